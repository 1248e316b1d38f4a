"""Who is told of what by mail. A mail names the case and what happened; the content stays behind the sign-in."""

from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext as _

from vorvel.accounts.models import User
from vorvel.base import clock
from vorvel.cases.declaration import Act, Step
from vorvel.cases.models import Case, Deadline
from vorvel.cases.parties import CLOCK, FIRM, MANAGER, PARTIES, TRADER, Party, is_outside
from vorvel.notices import outbox
from vorvel.web.display import shown


def people(case: Case, party: Party) -> list[User]:
    """Where the case is assigned to one of the party, that one alone."""
    if party is CLOCK:
        return []
    if party is FIRM:
        sides = {"firm": case.firm_id, "issuer": case.issuer_id, "pk": case.opened_by_id or 0}
        own = User.objects.filter(**dict([next(side for side in sides.items() if side[1] is not None)]))
        return own.holding(party.roles)
    return [case.assignee] if case.assignee and party.includes(case.assignee) else User.objects.holding(party.roles)


def announce(act: Act, step: Step, *, turn_changed: bool) -> None:
    case = act.case
    if not case.received_at or (step.aside and not act.user):
        return
    readers = [case.assignee] if case.assignee and not step.deliberation else []
    readers += [user for party in step.tells for user in people(case, party)]
    if not step.internal:
        readers += people(case, FIRM)
        readers += [case.opened_by] if case.opened_by and TRADER.includes(case.opened_by) else []
    if case.turn in PARTIES and case.turn != FIRM.key and turn_changed:
        readers += people(case, PARTIES[case.turn])
    elif is_outside(act.user):
        readers += people(
            case, case.stage.turn if case.stage.turn and case.stage.turn is not FIRM else case.procedure.desk
        )
    for limit in step.starts:
        if not limit.term and limit.owed_by is not FIRM and case.running(limit):  # A task.
            readers += people(case, limit.owed_by)

    def write() -> tuple[str, str]:
        lines = [f"{case.procedure.title}, {case.get_segment_display()}: {case.stage.label}."]
        lines += [_due(deadline) for deadline in case.deadlines.running().filter(internal=False)]
        what = _("News for the Collegio") if step.deliberation else step.done  # The venue's staff read the outbox.
        return f"{case.reference}: {what}", "\n".join(lines)

    # A firm gets word of its own step only where that brought it a letter, such as a receipt.
    keep_actor = bool(step.letters) and is_outside(act.user)
    _post(f"event {act.event.pk}", case, [user for user in readers if keep_actor or user != act.user], write)


def remind(deadline: Deadline) -> None:
    case = deadline.case

    def write() -> tuple[str, str]:
        return _("%(case)s: a time limit is near") % {"case": case}, _due(deadline)

    _post(f"reminder {deadline.pk} {clock.today()}", case, people(case, PARTIES[deadline.owed_by]), write)


def escalate(deadline: Deadline) -> None:
    """The desk hears that a firm is late, and the general manager that the venue is."""
    case, party = deadline.case, PARTIES[deadline.owed_by]
    above = people(case, case.procedure.desk) if party is FIRM else User.objects.holding(MANAGER.roles)

    def write() -> tuple[str, str]:
        return _("%(case)s: a time limit has passed") % {"case": case}, _due(deadline)

    _post(f"late {deadline.pk}", case, [*people(case, party), *above, *filter(None, [case.assignee])], write)


def _due(deadline: Deadline) -> str:
    facts = {"what": deadline, "who": deadline.get_owed_by_display(), "day": shown(deadline.due_on)}
    return _("%(what)s (%(who)s): by %(day)s.") % facts


def _post(occasion: str, case: Case, users: Iterable[User], write: Any) -> None:
    readers = [user for user in dict.fromkeys(users) if Case.objects.visible_to(user).concerning(user).contains(case)]

    def hint() -> tuple[str, str]:
        return _("%(case)s needs your attention") % {"case": case}, _("Sign in to see why.")

    outbox.post(occasion, readers, hint if case.procedure.is_secret else write, case.get_absolute_url())
