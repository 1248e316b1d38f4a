"""What each specialist and market maker is held to on one day."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from decimal import ROUND_CEILING, Decimal
from operator import attrgetter
from typing import Any

from listing.models import Appointment, Listing, Suspension
from membership.models import Restriction
from membership.standing.models import CLEARING
from surveillance.models import Relief
from surveillance.presence.spans import NEVER, Obligation, Periods
from trading.conditions.service import Conditions
from trading.models import Trade, TradingDay
from vorvel.base import clock, exact
from vorvel.rulebook.rules import Presence
from vorvel.rulebook.vocabulary import InterventionKind, Measure, Phase

STEP = Decimal(1).scaleb(-exact.QUANTITY_PLACES)


class Duties:
    def __init__(self, day: TradingDay, rules: Presence, conditions: Conditions) -> None:
        self.day, self.rules, self.conditions = day, rules, conditions
        self.midnight = clock.to_micros(clock.at(day.date))
        self.suspensions = _by(Suspension.objects.on(day.date).filter(listing__segment=day.segment), "listing_id")
        measures = [*CLEARING, Measure.PARTIAL_SUSPENSION]
        barred = Restriction.objects.on(day.date).of_kind(measures, day.segment).select_related("membership")
        self.restrictions = _by(barred, "membership.firm_id")
        self.reliefs = _by(Relief.objects.on(day.date).filter(segment=day.segment), "firm_id", "listing_id")
        self.resumptions: dict[int, list[datetime]] = defaultdict(list)
        if rules.stress_after_auction_minutes:
            auctions = Trade.objects.as_of(day, day.revision).filter(phase=Phase.VOLATILITY_AUCTION)
            for listing, moment in auctions.order_by().values_list("listing", "time").distinct():
                self.resumptions[listing].append(moment)

    def obligations(self, on_market: Mapping[int, Listing]) -> list[Obligation]:
        rows = Appointment.objects.on(self.day.date).filter(listing__segment=self.day.segment).select_related("firm")
        found = [self._of(row, on_market[row.listing_id]) for row in rows if row.listing_id in on_market]
        return sorted(found, key=lambda obligation: (obligation.member, obligation.isin))

    def _of(self, appointment: Appointment, listing: Listing) -> Obligation:
        rules, day, conditions, firm = self.rules, self.day.date, self.conditions, appointment.firm_id
        ems, group = _ems_and_group(listing, day)
        opens, closes = (
            self._micros(clock.at(day, bound.value) + shift)
            for bound, shift in zip((rules.window_from, rules.window_until), conditions.shifts(listing), strict=True)
        )
        reliefs = [*self.reliefs[firm, listing.pk], *self.reliefs[firm, None]]
        excused = [
            *self.suspensions[listing.pk],
            *(restriction for restriction in self.restrictions[firm] if restriction.reaches(listing.instrument)),
            *conditions.halts(listing),
            *conditions.of(listing, InterventionKind.EXCEPTIONAL, InterventionKind.EXEMPTION),
            *(relief for relief in reliefs if not relief.bid_only),
        ]
        return Obligation(
            appointment.firm.code,
            listing.instrument.isin,
            appointment.role,
            *quoting_terms(appointment, listing, rules, day),
            appointment.bid_only,
            _times(ems, rules.group_daily_ems.value.values[group]) if rules.group_daily_ems else None,
            (opens, max(opens, closes)),
            self._periods((row.starts_at, row.ends_at) for row in excused),
            self._stress(appointment, listing),
            self._periods((relief.starts_at, relief.ends_at) for relief in reliefs if relief.bid_only),
        )

    def _stress(self, appointment: Appointment, listing: Listing) -> Periods:
        on_request, after = self.rules.stress_on_request, self.rules.stress_after_auction_minutes
        if on_request and appointment.role in on_request.value and not appointment.reduced_under_stress:
            return ()
        periods = [(row.starts_at, row.ends_at) for row in self.conditions.of(listing, InterventionKind.STRESS)]
        if after:
            moments = [moment for moment in self.resumptions[listing.pk] if not self._was_called(listing, moment)]
            periods += [(moment, moment + timedelta(minutes=after.value)) for moment in moments]
        return self._periods(periods)

    def _was_called(self, listing: Listing, matched_at: datetime) -> bool:
        """An auction that the venue called is no interruption for volatility, though the trades say so."""
        seconds = self.conditions.hours.random_end_seconds
        random_part = timedelta(seconds=seconds.value if seconds else 0)
        called = self.conditions.of(listing, InterventionKind.AUCTION)
        return any(row.ends_at and row.ends_at <= matched_at <= row.ends_at + random_part for row in called)

    def _periods(self, periods: Iterable[tuple[datetime, datetime | None]]) -> Periods:
        return tuple(sorted((self._micros(start), self._micros(end) if end else NEVER) for start, end in periods))

    def _micros(self, moment: datetime) -> int:
        return min(max(clock.to_micros(moment) - self.midnight, 0), NEVER)


def _ems_and_group(listing: Listing, day: date) -> tuple[Decimal | None, int]:
    return listing.figure_on("ems", day), int(listing.figure_on("turnover_group", day) or 1) - 1


def quoting_terms(
    appointment: Appointment, listing: Listing, rules: Presence, day: date
) -> tuple[Decimal | None, Decimal | None]:
    """The minimum quantity and the maximum spread: the appointment's own, or else the rulebook's."""
    ems, group = _ems_and_group(listing, day)
    minimum = _times(ems, rules.minimum_ems.value) if rules.minimum_ems else None
    spread = rules.spread_pct.value if rules.spread_pct else None
    spread = rules.group_spread_pct.value.values[group] if rules.group_spread_pct else spread
    return appointment.min_quantity or minimum, appointment.max_spread_pct or spread


def _times(ems: Decimal | None, factor: Decimal) -> Decimal | None:
    """No quantity lies between the product and this."""
    return exact.trimmed((ems * factor).quantize(STEP, ROUND_CEILING)) if ems else None


def _by(rows: Iterable[Any], *key: str) -> dict[Any, list[Any]]:
    found, read = defaultdict(list), attrgetter(*key)
    for row in rows:
        found[read(row)].append(row)
    return found
