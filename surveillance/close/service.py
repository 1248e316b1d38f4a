"""Closing a day, with the days before and after it that its figures are tied to."""

from collections.abc import Callable
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from surveillance.close.measure import Measurer, in_this_process
from surveillance.close.results import Results
from surveillance.close.spreading import over_workers
from surveillance.models import CloseRequest
from trading.models import DayVersion, TradingDay
from vorvel.base import clock, locks
from vorvel.base.errors import Overtaken, Refusal
from vorvel.base.jobs import ACTIVE
from vorvel.base.memory import seldom_collecting
from vorvel.calendars.models import VenueCalendars
from vorvel.web.display import in_refusal

Progress = Callable[[float], None]


def closable_day(segment: str, day: date) -> TradingDay:
    """A day's row, made if need be. Refuses a day that has no records and can have none yet."""
    row = TradingDay.objects.filter(segment=segment, date=day).first()
    if not (row and (row.revision or row.current_id)):
        if not VenueCalendars().trading.is_open(day):
            raise Refusal(_("The segment was closed on %(day)s.") % {"day": in_refusal(day)})
        if day > clock.today():
            raise Refusal(_("%(day)s has not come yet, and has no records.") % {"day": in_refusal(day)})
    return row or TradingDay.objects.get_or_create(segment=segment, date=day)[0]


@seldom_collecting()
def close_day(
    segment: str, day: date, by: str = "", progress: Progress = lambda share: None, *, spread: bool = False
) -> list[DayVersion]:
    """Close a day, and return the versions that this made: none if nothing has changed.

    Prices and open orders carry from day to day. So earlier days with records that no close has read come first,
    and later closed days are redone for as long as what they took over has changed.
    With `spread`, the running workers share a large day's groups of instruments.
    """
    closable_day(segment, day)
    made, done = [], False
    while (turn := _next_to_close(segment, None if done else day, day)) is not None:
        try:
            made += _close(*turn, by, progress, over_workers if spread else in_this_process)
        except Overtaken:
            continue
        done = done or turn[0].date == day
    return made


def _next_to_close(segment: str, wanted: date | None, day: date) -> tuple[TradingDay, DayVersion | None] | None:
    """The earliest day that is due, with the close before it."""
    days = list(TradingDay.objects.filter(segment=segment).select_related("current").order_by("date"))
    horizon, previous = max([day, *(row.date for row in days if row.current)]), None
    for row in days:
        if row.date > horizon:
            break
        if row.date == wanted or (row.revision and not row.current):
            return row, previous
        if row.current:
            # A later day's own new files wait for the scheduler: that day may still be trading.
            unread = row.current.revision < row.revision and row.date < day
            if unread or row.outdated_at or row.current.carried_in != (previous.carried_out if previous else ""):
                return row, previous
            previous = row.current
    return None


def _close(
    day: TradingDay, previous: DayVersion | None, by: str, progress: Progress, measurer: Measurer
) -> list[DayVersion]:
    results = Results(day, previous, progress, measurer)
    version = results.version(by)
    with transaction.atomic():
        locks.hold(f"close {day.segment}")
        closed = TradingDay.objects.filter(segment=day.segment, date__lte=day.date).exclude(current=None)
        expected = [row.pk for row in (day.current, previous) if row]
        if list(closed.values_list("current", flat=True)[: len(expected) + (previous is None)]) != expected:
            raise Overtaken
        day.close_parts.defer("given", "outcome").delete()
        TradingDay.objects.filter(pk=day.pk, outdated_at=day.outdated_at).update(outdated_at=None)
        if day.current and (day.current.results, day.current.carried_out) == (version.results, version.carried_out):
            DayVersion.objects.filter(pk=day.current.pk).update(terms=version.terms, carried_in=version.carried_in)
            return []
        results.store(version)
    return [version]


@transaction.atomic
def request_close(segment: str, day: date, by: str = "") -> CloseRequest:
    """Ask a worker to close a day, unless one is at it already."""
    locks.hold(f"request {segment} {day}")
    row = closable_day(segment, day)
    request = row.close_requests.filter(state__in=ACTIVE).first()
    if request is None:
        request = CloseRequest(day=row, revision=row.revision, requested_by=by)
        request.enqueue()
    return request
