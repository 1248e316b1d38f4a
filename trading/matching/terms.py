"""All that the engine knows of one instrument on one day, besides its messages."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from decimal import Decimal
from enum import StrEnum
from typing import Any, Generic, NamedTuple, TypeVar

from listing.bonds.rules import Bond
from trading.matching.reasons import Reason
from vorvel.base import exact
from vorvel.rulebook.rules import Edition, Ladder, Matching

T = TypeVar("T")


def price_units(price: Decimal | None) -> int:
    return exact.to_units(price, exact.PRICE_PLACES) if price else 0


def quantity_units(quantity: Decimal | None) -> int:
    return exact.to_units(quantity, exact.QUANTITY_PLACES) if quantity else 0


class Period(NamedTuple, Generic[T]):
    start: int
    end: int
    value: T


def in_force(periods: Sequence[Period[T]], time: int) -> list[T]:
    return [period.value for period in periods if period.start <= time < period.end]


class Bound(StrEnum):
    """What the venue can change for a period. Each value is the field of an intervention that does so."""

    FIRST = "limit_pct"  # On AIM, the static limit.
    STEP = "step_pct"  # From one trade to the next.
    ORDER = "order_pct"
    AUCTION_TO_CONTINUOUS = "auction_continuous_pct"
    AUCTION_TO_REFERENCE = "auction_reference_pct"
    NEGOTIATED = "negotiated_pct"
    LARGE_NEGOTIATED = "large_negotiated_pct"
    SIZE = "maximum_size"


class Change(NamedTuple):
    bound: Bound
    value: Decimal | None  # With none, it is lifted.
    only_widens: bool = False

    def applied_to(self, usual: Decimal | None) -> Decimal | None:
        return usual and self.value and max(usual, self.value) if self.only_widens else self.value


class Duty(NamedTuple):
    """A specialist's obligation to quote."""

    minimum: Decimal | None
    spread_pct: Decimal | None
    excused: Sequence[Period[bool]] = ()


class Offer(NamedTuple):
    """A placement that is under way."""

    price: int
    amount: int
    minimum: int
    sellers: Collection[str]
    hours: tuple[time, time]
    last_day: date
    ends: int
    auction_from: int | None = None
    pro_rata: bool = False
    sold: int = 0  # On earlier days.


@dataclass(frozen=True, kw_only=True)
class Terms:
    isin: str
    edition: Edition
    day: date
    next_day: date
    type: str
    lot: Decimal
    ticks: Ladder | None = None
    percent: bool = False
    ems: Decimal | None = None
    per_euro: Decimal | None = Decimal(1)  # Without it, no limit in euro applies.
    maturity: date | None = None
    liquid: bool = False
    on_market: bool = True
    is_last_day: bool = False
    lot_changed: bool = False
    placement: Offer | None = None

    # For requests for quote
    bond: Bond | None = None
    settlement_day: date | None = None  # The usual one.
    settles_on: Callable[[date], bool] = bool

    # From earlier days
    reference: Decimal | None = None
    reference_day: date | None = None
    average_price: Decimal | None = None
    is_waived: Callable[[], bool] = bool  # Whether the last auction failed on the reference price. Seldom asked.

    # Firms. One that is not named is an ordinary member.
    outsiders: Mapping[str, Reason] = field(default_factory=dict)
    lacking: Mapping[str, Collection[Reason]] = field(default_factory=dict)  # The roles that a member does not hold.
    specialists: Collection[str] = ()
    quoters: Collection[str] = ()
    duties: Mapping[str, Duty] = field(default_factory=dict)
    offered_by: str = ""
    barred: Sequence[Period[str]] = ()  # Its orders go at the start, and it enters none until the end.

    # The venue's interventions and parameters. Of two periods that set the same thing, the later holds.
    shifts: tuple[timedelta, timedelta] = (timedelta(), timedelta())
    longer_entry: tuple[timedelta, timedelta] = (timedelta(), timedelta())  # Beyond `shifts`: sooner, and later.
    stops: Sequence[Period[Reason]] = ()
    venue_prices: Sequence[Period[Decimal]] = ()
    venue_pcts: Sequence[Period[Decimal]] = ()  # Short for changes that widen the first limit.
    venue_changes: Sequence[Period[Change]] = ()
    called_auctions: Sequence[Period[int]] = ()  # Each with its earliest end.
    parameters: Mapping[str, Decimal] = field(default_factory=dict)

    @property
    def rules(self) -> Matching:
        assert self.edition.matching
        return self.edition.matching

    @property
    def is_offer(self) -> bool:
        """Whether these are unexercised rights, which the issuer sells off."""
        types = self.edition.matching and self.edition.matching.offered_types
        return bool(types and self.type in types.value)

    def venue_figures(self, time: int) -> tuple[Decimal | None, Decimal | None]:
        """The reference price and the widened limit that the venue has in force."""
        prices, pcts = in_force(self.venue_prices, time), in_force(self.venue_pcts, time)
        return prices[-1] if prices else None, pcts[-1] if pcts else None

    def changed_bounds(self, time: int) -> dict[Bound, Change]:
        return {change.bound: change for change in in_force(self.venue_changes, time)}

    def changes(self) -> list[int]:
        """When a period starts or ends."""
        periods: list[Period[Any]] = [*self.barred, *self.stops, *self.venue_prices, *self.venue_pcts]
        periods += [*self.venue_changes, *self.called_auctions]
        return sorted({time for period in periods for time in (period.start, period.end)})
