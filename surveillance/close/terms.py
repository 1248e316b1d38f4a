"""What the registers, parameters and calendars say about one day: all that a close reads besides the records."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from listing.life.models import LOT_CHANGES
from listing.models import Appointment, Listing, Suspension
from membership.models import Firm, Restriction
from membership.standing.models import CLEARING
from surveillance.presence.rules import NEVER, Obligation
from surveillance.ratios.rules import Maxima
from trading.models import TradingDay
from trading.prices import rules as prices
from trading.prices.service import terms_of
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.models import Name, Parameter


def checksum(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()


@dataclass(frozen=True)
class Instrument:
    pk: int
    currency: str
    lot: Decimal
    trading_start: date
    on_market: bool
    prices: prices.Terms


class Terms:
    def __init__(self, day: TradingDay) -> None:
        calendars = VenueCalendars()
        self.day, self.edition = day.date, day.edition
        self.next_day = calendars.trading.shift(day.date, 1)
        self.firms = dict(Firm.objects.values_list("code", "pk"))
        self.instruments = {
            listing.instrument.isin: Instrument(
                listing.pk,
                listing.instrument.currency,
                listing.lot_on(day.date),
                listing.trading_start,
                listing.is_on_market(day.date, calendars),
                terms_of(listing, day.date),
            )
            for listing in Listing.objects.filter(segment=day.segment)
            .select_related("instrument")
            .prefetch_related(LOT_CHANGES)
        }
        suspended = Suspension.objects.on(day.date).filter(listing__segment=day.segment)
        by_isin = _periods(suspended, "listing__instrument__isin", day.date)
        barred = Restriction.objects.on(day.date).of_kind(CLEARING, day.segment)
        by_member = _periods(barred, "membership__firm__code", day.date)
        appointments = Appointment.objects.on(day.date).filter(listing__segment=day.segment)
        rows = appointments.values_list(
            "firm__code", "listing__instrument__isin", "min_quantity", "max_spread_pct", "bid_only"
        )
        self.obligations = [
            Obligation(*row, (*by_isin[row[1]], *by_member[row[0]]))
            for row in sorted(rows)
            if self.instruments[row[1]].on_market
        ]
        self.specialists = {(obligation.member, obligation.isin) for obligation in self.obligations}
        values = Parameter.objects.values_on(day.segment, day.date)
        self.general = Maxima(values.get(Name.OTR_NUMBER), values.get(Name.OTR_VOLUME))
        self.for_specialists = Maxima(
            values.get(Name.SPECIALIST_OTR_NUMBER, self.general.number),
            values.get(Name.SPECIALIST_OTR_VOLUME, self.general.volume),
        )

    def maxima(self, member: str, isin: str) -> Maxima:
        return self.for_specialists if (member, isin) in self.specialists else self.general

    @property
    def checksum(self) -> str:
        on_market = sorted((isin, row) for isin, row in self.instruments.items() if row.on_market)
        return checksum(
            self.edition.key, self.next_day, on_market, self.obligations, self.general, self.for_specialists
        )


def _periods(rows: QuerySet, key: str, day: date) -> dict[str, list[tuple[int, int]]]:
    midnight, periods = clock.to_micros(clock.at(day)), defaultdict(list)
    for code, start, end in rows.values_list(key, "starts_at", "ends_at"):
        until = min(clock.to_micros(end) - midnight, NEVER) if end else NEVER
        periods[code].append((max(clock.to_micros(start) - midnight, 0), until))
    return periods
