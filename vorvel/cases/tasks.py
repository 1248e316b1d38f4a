"""The scheduler's round of the deadlines. Running it twice, or days late, does no harm."""

import logging

from celery import shared_task
from django.db import transaction

from vorvel.base import clock, locks
from vorvel.cases import deadlines, door, telling
from vorvel.cases.common import LATE
from vorvel.cases.models import Case, Deadline

logger = logging.getLogger(__name__)


@shared_task
def watch_deadlines() -> None:
    due, tried = Deadline.objects.filter(alarm_on__lte=clock.today()), set()
    # A lapse may start a limit that has run out as well.
    while found := next((row for row in due.values_list("pk", "case") if row not in tried), None):
        tried.add(found)
        pk, case = found
        try:
            with transaction.atomic():
                locks.hold_registers()
                Case.objects.select_for_update().get(pk=case)
                if deadline := due.filter(pk=pk).first():
                    _sound(deadline)
        except Exception:  # One case's fault must not hold up the others.
            logger.exception("Deadline %s could not be handled", pk)


def _sound(deadline: Deadline) -> None:
    deadline.alarm_on = None if deadline.is_late else deadlines.next_alarm(deadline)
    deadline.save()
    if not deadline.is_late:
        telling.remind(deadline)
    elif lapse := deadline.case.procedure.step(deadline.limit.lapse):
        door.take(deadline.case, lapse, None)
    else:
        door.take(deadline.case, LATE, None, {"limit": deadline.name})
        telling.escalate(deadline)
