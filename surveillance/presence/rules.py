"""A specialist's or market maker's presence (Bonds Order Driven Art. 20 to 22; AIM Sec. 400, 403; AIM 2011 Art. 14).

The day is cut at the ends of every span of an order, and each slice gets the best bid and ask that cover it.
Times are microseconds since midnight.
"""

from collections.abc import Sequence
from decimal import Decimal
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from surveillance.presence import spans
from surveillance.presence.spans import NEVER, Obligation, Periods
from trading.orders import arrays
from trading.orders.rules import TIME_BITS, Lives
from vorvel.base import clock
from vorvel.rulebook.rules import Presence

NO_ORDER = np.iinfo(np.int64).min
SPREAD_SCALE = 10**6  # A percentage with four decimals, as a whole number.


class State(IntEnum):
    COMPLIANT = 0
    GRACE = 1
    RELIEVED = 2
    DONE = 3
    EXCUSED = 4
    ABSENT = 5
    NO_BID = 6
    NO_ASK = 7
    TOO_SMALL = 8
    TOO_WIDE = 9
    UNEVEN = 10


class Book(NamedTuple):
    """The best prices in each slice, or 0."""

    bid: np.ndarray
    ask: np.ndarray
    is_even: np.ndarray | bool


class Timeline:
    """The slices of some obligations' windows, in order, with the prices that count in each."""

    def __init__(self, lives: Lives, obligations: Sequence[Obligation], rules: Presence) -> None:
        self.obligations, self.rules = obligations, rules
        self.opens, self.closes = np.array([o.window for o in obligations], np.int64).reshape(-1, 2).T
        owners = spans.owners(lives, obligations, rules.quotes_only.value if rules.quotes_only else ())
        grace = rules.grace_minutes.value * 60 * clock.SECOND if rules.grace_minutes else 0
        self.spans = orders = spans.spans(lives, owners, obligations, grace)
        kinds: list[list[Periods]] = [
            [(o.window,) for o in obligations],
            [o.excused for o in obligations],
            [o.stressed for o in obligations],
            [(o.window,) if o.bid_only else o.bids_suffice for o in obligations],
            spans.times_done(lives, owners, obligations),
        ]
        periods = [self._period_keys(kind) for kind in kinds]
        begins, ends = self._key(orders.owner, orders.start), self._key(orders.owner, orders.end)
        apart = ends != np.roll(begins, -1)  # Most spans end where the next begins, which halves the search.
        cuts = np.sort(np.concatenate([begins, ends[apart], *(keys.ravel() for keys in periods)]))
        self.cuts = cuts[arrays.starts(cuts)]
        self.first = np.searchsorted(self.cuts, begins)
        self.past = np.roll(self.first, -1)
        self.past[apart] = np.searchsorted(self.cuts, ends[apart])
        self.owner, self.start = self.cuts >> TIME_BITS, self.cuts & NEVER
        self.length = np.where(self.start == self.closes[self.owner], 0, np.roll(self.start, -1) - self.start)
        self.excused, self.stressed, self.bid_only, self.done = map(self._within, periods[1:])

        self.book = self._best(orders.full | orders.graced)
        self.is_ordinary = self.compliant = self._complies(self.book)
        if self.stressed.any() and rules.stress_quantity_factor and rules.stress_spread_factor:
            least = np.array([o.least(rules.stress_quantity_factor.value) for o in obligations], np.int64)
            eased = self._best((orders.size >= least[orders.owner]) | orders.graced)
            use = self.stressed & ~self.is_ordinary
            self.compliant = np.where(use, self._complies(eased, rules.stress_spread_factor.value), self.compliant)
            self.book = Book(*(np.where(use, new, old) for new, old in zip(eased, self.book, strict=True)))
        self.required = ~(self.excused | self.done)

    def _key(self, owner: np.ndarray, time: np.ndarray) -> np.ndarray:
        return np.asarray((owner << TIME_BITS) | np.clip(time, self.opens[owner], self.closes[owner]))

    def _period_keys(self, each: list[Periods]) -> np.ndarray:
        rows = np.array([(n, *period) for n, periods in enumerate(each) for period in periods], np.int64).reshape(-1, 3)
        return self._key(rows[:, :1], rows[:, 1:])

    def _within(self, keys: np.ndarray) -> np.ndarray:
        inside = np.zeros(len(self.cuts), bool)
        for first, past in np.searchsorted(self.cuts, keys).tolist():
            inside[first:past] = True
        return inside

    def _best(self, chosen: np.ndarray) -> Book:
        """The highest bid and lowest ask of some spans. Of two orders at one price, the larger stands for it."""
        prices, sizes, share = [], [], self.rules.smaller_side_pct
        for side, sign in ((chosen & self.spans.is_bid, 1), (chosen & ~self.spans.is_bid, -1)):
            rows = np.flatnonzero(side)
            first, past, price = self.first[rows], self.past[rows], self.spans.price[rows]
            if share:
                order = np.lexsort((self.spans.size[rows], sign * price))
                best = np.maximum(highest(first[order], past[order], np.arange(len(order)), len(self.cuts)), -1)
                prices.append(np.append(price[order], 0)[best])
                sizes.append(np.append(self.spans.size[rows][order], 0)[best])
            else:
                best = highest(first, past, sign * price, len(self.cuts))
                prices.append(np.where(best == NO_ORDER, 0, sign * best))
        if not share:
            return Book(prices[0], prices[1], True)
        part, whole = (Fraction(share.value) / 100).as_integer_ratio()
        return Book(prices[0], prices[1], np.minimum(*sizes) * whole >= np.maximum(*sizes) * part)

    def _is_narrow(self, book: Book, factor: Decimal | int) -> np.ndarray:
        spreads = [
            2 * SPREAD_SCALE if o.max_spread_pct is None else int(o.max_spread_pct * factor * SPREAD_SCALE / 100)
            for o in self.obligations
        ]
        bid, ask, limit = book.bid, book.ask, np.array(spreads, np.int64)[self.owner]
        if max(bid.max(initial=0), ask.max(initial=0)) >= 2**62 // max([SPREAD_SCALE, *spreads]):
            bid, ask, limit = (a.astype(object) for a in (bid, ask, limit))  # Python's integers cannot overflow.
        return np.asarray((ask - bid) * (2 * SPREAD_SCALE) <= twice_the_base(bid, ask, self.rules) * limit, bool)

    def _complies(self, book: Book, spread_factor: Decimal | int = 1) -> np.ndarray:
        both_sides = (book.ask > 0) & self._is_narrow(book, spread_factor) & book.is_even
        return np.asarray((book.bid > 0) & (both_sides | self.bid_only))

    def totals(self) -> list[tuple[int, int]]:
        """Each obligation's required and compliant microseconds."""
        count, required = len(self.obligations), self.length * self.required
        sums = (arrays.exact_sums(self.owner, lengths, count) for lengths in (required, required * self.compliant))
        return list(zip(*sums, strict=True))

    def states(self) -> np.ndarray:
        """Why each slice complies or does not."""
        live, book, factor = self._best(self.spans.end > self.spans.start), self.book, self.rules.stress_spread_factor
        any_bid, any_ask = live.bid > 0, (live.ask > 0) | (self.bid_only & (live.bid > 0))
        is_narrow = np.where(
            self.stressed, self._is_narrow(book, factor.value if factor else 1), self._is_narrow(book, 1)
        )
        cases = {
            State.EXCUSED: self.excused,
            State.DONE: self.done,
            State.COMPLIANT: self._complies(self._best(self.spans.full)),
            State.GRACE: self.is_ordinary,
            State.RELIEVED: self.compliant,
            State.UNEVEN: (book.bid > 0) & (book.ask > 0) & is_narrow,
            State.TOO_WIDE: (book.bid > 0) & (book.ask > 0),
            State.TOO_SMALL: any_bid & any_ask,
            State.NO_ASK: any_bid,
            State.NO_BID: any_ask,
        }
        return np.select(list(cases.values()), list(cases), State.ABSENT)


def twice_the_base(bid: np.ndarray, ask: np.ndarray, rules: Presence) -> np.ndarray:
    """Twice the price of which the spread is a share. That keeps a mid price whole."""
    return np.asarray(ask + (bid if rules.spread_base.value == "mid" else ask))


def is_met(required: int | Decimal, compliant: int | Decimal, required_pct: Decimal) -> bool:
    """Judged before rounding. With no required time, the day is met."""
    return 100 * Fraction(compliant) >= Fraction(required_pct) * Fraction(required)


def highest(first: np.ndarray, past: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """For each of `size` slices, the highest value among the ranges [first, past) that cover it.

    A range is two blocks of one power-of-two length. Blocks are laid longest first, and each length hands its
    values down to its halves, so the work is n log n however many orders are live at once.
    """
    best = np.full(size, NO_ORDER)
    levels = np.frexp(np.maximum(past - first, 0).astype(np.float64))[1].astype(np.int8) - 1  # Empty ranges get -1.
    for level in range(int(levels.max(initial=-1)), -1, -1):
        rows, length = np.flatnonzero(levels == level), 1 << level
        np.maximum.at(best, first[rows], values[rows])
        np.maximum.at(best, past[rows] - length, values[rows])
        if half := length // 2:
            best[half:] = np.maximum(best[half:], best[:-half])
    return best
