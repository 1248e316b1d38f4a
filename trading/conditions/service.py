"""What the venue's interventions make of an instrument's day."""

from datetime import date, datetime, timedelta
from decimal import Decimal

from listing.models import Listing
from trading.conditions.models import Intervention
from trading.matching.terms import Bound, Change
from vorvel.base import clock
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import InterventionKind as Kind


class Conditions:
    """A segment's interventions on one day, read once. Of two that set the same thing, the later entry holds."""

    def __init__(self, segment: str, day: date, known_at: datetime | None = None) -> None:
        self.day, self.hours = day, Segment(segment).edition(day).hours
        if known_at:
            then = Intervention.history.as_of(known_at).filter(segment=segment, withdrawn=False)
            self.rows = list(then.exclude(ends_at__lte=clock.at(day)).order_by("id"))
        else:
            self.rows = list(Intervention.objects.on(day).filter(segment=segment).order_by("pk"))

    def of(self, listing: Listing, *kinds: str) -> list[Intervention]:
        return [row for row in self.rows if (not kinds or row.kind in kinds) and row.reaches(listing)]

    def at(self, listing: Listing, kind: str, moment: datetime) -> Intervention | None:
        return next((row for row in reversed(self.of(listing, kind)) if row.covers(moment)), None)

    def halts(self, listing: Listing) -> list[Intervention]:
        return [row for row in self.of(listing) if row.kind == Kind.HALT or row.stops_trading]

    def shifts(self, listing: Listing) -> tuple[timedelta, timedelta]:
        """How much later than usual trading starts, and ends. The phases around it move with it."""
        shifts = [timedelta(), timedelta()]
        for row in self.of(listing, Kind.HOURS):
            for place, shift in row.shifts(self.day, self.hours.trading).items():
                shifts[place] = shift
        return shifts[0], shifts[1]

    def longer_entry(self, listing: Listing) -> tuple[timedelta, timedelta]:
        """How much sooner orders are taken, and how much later the closing auction ends, than `shifts` has it."""
        shifts, own = self.shifts(listing), dict[int, timedelta]()
        for row in self.of(listing, Kind.HOURS):
            own |= row.entry_shifts(self.day, self.hours)
        sooner, later = shifts[0] - own.get(0, shifts[0]), own.get(1, shifts[1]) - shifts[1]
        return max(sooner, timedelta()), max(later, timedelta())

    def is_prolonged_past(self, moment: datetime) -> bool:
        """Whether some instrument's day, made longer than usual, has still to end."""
        closing = clock.at(self.day, self.hours.closes.value) - clock.at(self.day, self.hours.trading[1])
        ends = [
            row.trading_until for row in self.rows if row.trading_until and row.trading_until > self.hours.trading[1]
        ]
        closes = clock.at(self.day, self.hours.closes.value)
        auctions = [closes + shift for row in self.rows if (shift := row.entry_shifts(self.day, self.hours).get(1))]
        return any(moment < end for end in (*auctions, *(clock.at(self.day, end) + closing for end in ends)))

    def opening(self, listing: Listing) -> datetime:
        return clock.at(self.day, self.hours.trading[0]) + self.shifts(listing)[0]

    def price(self, listing: Listing, moment: datetime) -> Decimal | None:
        row = self.at(listing, Kind.PRICE, moment)
        return row.price if row else None

    def limit_pct(self, listing: Listing, moment: datetime) -> Decimal | None:
        change = self.first_limit(listing, moment)
        return change.value if change else None

    def first_limit(self, listing: Listing, moment: datetime) -> Change | None:
        changes = [change for row in self.of(listing) if row.covers(moment) for change in row.changes]
        return next((change for change in reversed(changes) if change.bound == Bound.FIRST), None)

    def narrows(self, listing: Listing, moment: datetime) -> bool:
        """Whether `limit_pct` holds even where the usual limit is wider."""
        change = self.first_limit(listing, moment)
        return bool(change and change.value and not change.only_widens)

    def method(self, listing: Listing) -> Intervention | None:
        """For this day's reference price: the one in force as trading ends."""
        ends = clock.at(self.day, self.hours.trading[1]) + self.shifts(listing)[1]
        return self.at(listing, Kind.METHOD, ends - clock.MICROSECOND)
