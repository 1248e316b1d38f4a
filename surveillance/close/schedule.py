"""What the scheduler's tick does about the close. Running it twice, or late, does no harm."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Min
from django.utils import timezone

from surveillance.close.service import request_close
from surveillance.models import CloseRequest
from trading.conditions.service import Conditions
from trading.models import TradingDay
from vorvel.base import clock
from vorvel.base.jobs import ACTIVE, State
from vorvel.calendars.models import VenueCalendars

LOOK_BACK = timedelta(days=30)
RETRY_AFTER = timedelta(minutes=15)


def expect_days() -> None:
    """Give each recent trading day a row, from a segment's first file on, so that a day with no files shows as late."""
    today, trading = clock.today(), VenueCalendars().trading
    recent = [day for n in range(LOOK_BACK.days + 1) if trading.is_open(day := today - n * clock.DAY)]
    firsts = TradingDay.objects.filter(revision__gt=0).values_list("segment").annotate(Min("date")).order_by()
    known = TradingDay.objects.filter(date__gte=today - LOOK_BACK)
    present = set(known.values_list("segment", "date"))
    missing = [(s, day) for s, first in firsts for day in recent if day > first and (s, day) not in present]
    TradingDay.objects.bulk_create([TradingDay(segment=s, date=day) for s, day in missing], ignore_conflicts=True)
    # A day that was declared a holiday afterwards is expected no longer.
    known.filter(revision=0, current=None, close_requests=None, date__lte=today).exclude(date__in=recent).delete()


def close_due_days() -> None:
    """Ask for the earliest ready day of each segment. Closes of one segment build on each other, so they take turns."""
    busy = set(CloseRequest.objects.filter(state__in=ACTIVE).values_list("day__segment", flat=True))
    for day in TradingDay.objects.pending().order_by("date"):
        failed = day.close_requests.filter(
            state__in=[State.FAILED, State.REFUSED], revision=day.revision, finished_at__gt=timezone.now() - RETRY_AFTER
        )
        if day.segment not in busy and is_due(day) and not failed.exists():
            request_close(day.segment, day.date)
            busy.add(day.segment)


def is_due(day: TradingDay) -> bool:
    if day.current_id and day.outdated_at:
        return True
    return not (day.missing or Conditions(day.segment, day.date).is_prolonged_past(clock.now()))


def close_again_soon() -> None:
    """After a decision that outdates a close. If this is lost, the next tick does the same."""
    transaction.on_commit(close_due_days, robust=True)
