"""When a trade is due to be public: Art. 89, RFQ Art. 20, AIM Rule 3033."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any

from django.db.models import QuerySet

from trading.models import Trade, TradingDay
from vorvel.base import clock
from vorvel.base.reading import once_a_page
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.models import Name, Parameter
from vorvel.rulebook.vocabulary import Phase

LONGEST_DEFERRAL = 5  # More trading days than any edition allows.


class Deferrals:
    def __init__(self, calendars: VenueCalendars | None = None) -> None:
        rows = Parameter.objects.filter(name=Name.DEFERRAL_DAYS, withdrawn=False).order_by("-valid_from")
        self.rows = once_a_page("deferrals", lambda: list(rows))
        self.calendars = calendars or VenueCalendars()

    def until(self, day: TradingDay) -> datetime | None:
        """When the day's negotiated trades become public, if they are deferred: at a later trading day's opening."""
        chosen = next((row.value for row in self.rows if row.segment == day.segment and row.valid_from <= day.date), 0)
        if not (chosen and (latest := day.edition.terms.get("deferred-publication"))):
            return None
        later = self.calendars.trading.shift(day.date, min(int(chosen), latest.count))
        return clock.at(later, day.edition.hours.opens.value)


def deferring_days(calendars: VenueCalendars | None = None) -> list[TradingDay]:
    """Those whose negotiated trades are not public yet."""
    deferrals, found = Deferrals(calendars), []
    for segment in {row.segment for row in deferrals.rows}:
        for day in TradingDay.objects.filter(segment=segment, date__lte=clock.today())[:LONGEST_DEFERRAL]:
            found += [day] if (public_at := deferrals.until(day)) and clock.now() < public_at else []
    return found


def public_trades(deferring: list[TradingDay]) -> QuerySet[Trade]:
    trades = Trade.objects.live().filter(day__date__lte=clock.today())
    return trades.exclude(day__in=deferring, phase=Phase.NEGOTIATED)


def lateness(day: TradingDay, trades: Iterable[tuple[datetime, str]]) -> dict[str, Any]:
    """Of trades that arrive now, each given as its time and phase."""
    now, deferred = clock.now(), Deferrals().until(day)
    # Moments are compared far quicker in one zone, and the trades' are in UTC.
    due = now.astimezone(UTC) - timedelta(minutes=day.edition.publication.delay_minutes.value)
    late = [
        moment
        for moment, phase in trades
        if (now > deferred if deferred and phase == Phase.NEGOTIATED else moment < due)
    ]
    longest = int((now - min(late)).total_seconds()) if late else None
    return {"arrived_at": now, "late_trades": len(late), "longest_delay": longest}
