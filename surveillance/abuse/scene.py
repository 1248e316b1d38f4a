"""One instrument's day, as the checks see it.

Times are microseconds since the day's midnight. Prices and quantities are floats here, as they only decide what is
worth a look. What an alert shows of orders and trades is exact.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import groupby, pairwise
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from surveillance.presence.rules import NO_ORDER, highest
from trading.orders.rules import Lives
from vorvel.base import clock, exact
from vorvel.rulebook.rules import Edition

BUY, SELL = SIGNS = (1, -1)  # Which way each side pushes the price.
MINUTE = 60 * clock.SECOND
REMEMBERED_DAYS, ENOUGH_DAYS = 20, 5
PACE_MINUTES, PACE_TRADES = 15, 5
STEPS = 10**exact.PRICE_PLACES
UNPRICED = ("negotiated", "placement")


class Leg(NamedTuple):
    """One side of a trade, with what the order log adds."""

    member: str
    order_id: str = ""
    capacity: str = ""
    owner: str = ""  # The beneficiary, if it is known.
    since: int | None = None  # When the order was entered or last amended,
    size: float = 0  # and for how much,
    limit: float = 0  # and at what price.
    was_amended: bool = False
    is_quote: bool = False  # An appointed firm's own order, which was waiting in the book.


class Deal(NamedTuple):
    time: int
    price: float
    quantity: float
    phase: str
    buy: Leg
    sell: Leg
    record: Any  # A `reading.Traded`.

    def leg(self, sign: int) -> Leg:
        return self.buy if sign == BUY else self.sell


class Events(NamedTuple):
    """Arrays with a place for each event, order by order and oldest first."""

    place: np.ndarray  # In the group's `Lives`.
    member: np.ndarray  # Places in `Scene.members`.
    time: np.ndarray
    event: np.ndarray
    sign: np.ndarray
    price: np.ndarray  # 0 for an order with no limit.
    before: np.ndarray
    after: np.ndarray
    traded: np.ndarray
    born: np.ndarray
    last: np.ndarray
    is_own: np.ndarray
    in_book: np.ndarray  # Others can trade with it in the continuous phase.
    is_sent: np.ndarray  # An entry, amendment or cancellation that the member chose to send today.


class News(NamedTuple):
    """A price-sensitive disclosure."""

    reference: str
    at: int
    since: int  # The start of the day from which someone may have known.


@dataclass
class Terms:
    """What the registers and earlier days say of an instrument."""

    isin: str
    is_debt: bool
    hours: tuple[int, int]  # Of continuous trading, or of the whole day where there is none.
    reference: float | None
    appointed: set[str]
    past: list[tuple[date, Mapping[str, Any]]] = field(default_factory=list)  # Each check's measure, oldest first.
    news: list[News] = field(default_factory=list)


@dataclass
class Scene:
    day: date
    edition: Edition
    trading_days: Sequence[date]  # Those of the day's month, and of the two before it.
    terms: Terms
    log: Any  # A `reading.Log`.
    events: Events
    deals: list[Deal]
    earlier: list[Deal]  # Of earlier days, where there is news.
    measures: dict[str, Any] = field(default_factory=dict)

    @property
    def members(self) -> list[str]:
        return self.log.members

    def lives(self, chosen: np.ndarray) -> Lives:
        """Of some of the events."""
        return self.log.part(self.events.place[chosen])

    def owner(self, position: int) -> str:
        return self.log.owner(int(self.events.place[position]))

    def history(self, kind: str) -> list[Any]:
        return [measures[kind] for _day, measures in self.terms.past[-REMEMBERED_DAYS:] if kind in measures]

    def floor(self, debt: float, other: float) -> float:
        return debt if self.terms.is_debt else other

    @cached_property
    def priced(self) -> list[Deal]:
        return [deal for deal in self.deals if deal.phase not in UNPRICED]

    @cached_property
    def pace(self) -> float:
        """The usual change between one busy quarter of an hour and the next today, in per cent."""
        quarters = (list(deals) for _key, deals in groupby(self.priced, lambda d: d.time // (PACE_MINUTES * MINUTE)))
        prices = [average(deals) for deals in quarters if len(deals) >= PACE_TRADES]
        return usual([abs(move(*pair)) for pair in pairwise(prices)]) or 0

    def _moment(self, deal: Deal, sign: int) -> int:
        """Just before one side of a trade sent its order."""
        since = deal.leg(sign).since
        return min(deal.time if since is None else since, self.terms.hours[1]) - 1

    @cached_property
    def _until(self) -> np.ndarray:
        return np.where(self.events.last, np.iinfo(np.int64).max, np.roll(self.events.time, -1))

    def level(self, deal: Deal, sign: int, last: float) -> float:
        """Where the market stood for that side: the last price, corrected by the other firms' orders."""
        events, moment, member = self.events, self._moment(deal, sign), deal.leg(sign).member
        live = (events.time <= moment) & (self._until > moment) & events.in_book
        if member in self.members:
            live &= events.member != self.members.index(member)
        bid = events.price[live & (events.sign == BUY)].max(initial=0)
        ask = events.price[live & (events.sign == SELL)].min(initial=np.inf)
        if not 0 < bid < ask < np.inf:
            return last
        return float(sign * max(sign * min(max(last, bid), ask), sign * (bid + ask) / 2))

    def is_at_the_quote(self, deal: Deal, sign: int) -> bool:
        """Whether that side simply took the best price of a specialist that quotes both ways, however wide."""
        other = deal.leg(-sign)
        if not (other.is_quote and (quotes := self._best_quotes.get((other.member, -sign)))):
            return False
        if other.was_amended and self._firsts[sign, deal.leg(sign).member, deal.leg(sign).order_id] is deal:
            return True  # A quote that it keeps moving, and the taker went through no other to reach it.
        cuts, best = quotes
        place = np.searchsorted(cuts, self._moment(deal, sign), "right") - 1
        return bool(place >= 0 and best[place] != NO_ORDER and -sign * round(deal.price * STEPS) >= best[place])

    @cached_property
    def _firsts(self) -> dict[tuple[int, str, str], Deal]:
        """Each order's first trade."""
        return {(s, d.leg(s).member, d.leg(s).order_id): d for d in self.deals[::-1] for s in SIGNS}

    @cached_property
    def _best_quotes(self) -> dict[tuple[str, int], tuple[np.ndarray, np.ndarray]]:
        """For each side of such a specialist: when its orders changed, and its best price from then, with that sign."""
        events, found = self.events, {}
        for name in self.terms.appointed & set(self.members):
            own = events.in_book & (events.member == self.members.index(name))
            sides = {sign: np.flatnonzero(own & (events.sign == sign)) for sign in SIGNS}
            for sign, rows in sides.items() if all(map(len, sides.values())) else ():
                cuts, places = np.unique([events.time[rows], self._until[rows]], return_inverse=True)
                first, past = places.reshape(2, -1)
                prices = sign * np.rint(events.price[rows] * STEPS).astype(np.int64)
                found[name, sign] = cuts, highest(first, past, prices, len(cuts))
        return found

    def of_orders(self, deals: Iterable[Deal], *members: str) -> np.ndarray:
        """The events of these members' orders in some trades."""
        legs = [leg for deal in deals for leg in (deal.buy, deal.sell) if leg.member in members and leg.order_id]
        return self.log.positions(self.events, {(leg.member, leg.order_id) for leg in legs})


def move(start: float, end: float) -> float:
    return 100 * (end - start) / start


def volume(deals: Iterable[Deal]) -> float:
    return sum(deal.quantity for deal in deals)


def average(deals: Sequence[Deal]) -> float:
    return sum(deal.price * deal.quantity for deal in deals) / volume(deals)


def usual(values: Sequence[float]) -> float | None:
    """None until there are enough to tell."""
    return median(values) if len(values) >= ENOUGH_DAYS else None


def by_firm(deals: Iterable[Deal]) -> Iterator[tuple[str, int, list[Deal]]]:
    """Each firm's purchases, and its sales. A specialist that is traded against has not chosen to trade."""
    found: dict[tuple[str, int], list[Deal]] = {}
    for deal in deals:
        for sign, leg in ((BUY, deal.buy), (SELL, deal.sell)):
            if leg.member and not leg.is_quote:
                found.setdefault((leg.member, sign), []).append(deal)
    return ((member, sign, own) for (member, sign), own in found.items())
