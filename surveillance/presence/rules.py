"""A specialist's presence by its best own-account orders (Bonds Order Driven, Art. 20).

Each order becomes spans of time in which it counts at a price. The day is cut at every span's ends, and each
slice gets the best bid and ask that cover it. Times are microseconds since midnight.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from trading.orders import arrays
from trading.orders.codes import BLANK, REMOVALS, Event, is_event
from trading.orders.rules import TIME_BITS, Lives
from vorvel.base import clock, exact
from vorvel.rulebook.rules import Presence

NEVER = (1 << TIME_BITS) - 1
NO_ORDER = np.iinfo(np.int64).min
SPREAD_SCALE = 10**6  # A percentage with four decimals, as a whole number.


@dataclass(frozen=True)
class Obligation:
    member: str
    isin: str
    min_quantity: Decimal | None
    max_spread_pct: Decimal | None
    bid_only: bool
    excused: tuple[tuple[int, int], ...] = ()  # Periods that are neither required nor compliant.


class State(IntEnum):
    COMPLIANT = 0
    GRACE = 1
    EXCUSED = 2
    ABSENT = 3
    NO_BID = 4
    NO_ASK = 5
    TOO_SMALL = 6
    TOO_WIDE = 7


class Spans(NamedTuple):
    owner: np.ndarray  # The obligation's place in the list.
    start: np.ndarray
    end: np.ndarray
    price: np.ndarray
    is_bid: np.ndarray
    full: np.ndarray  # At least the minimum quantity.
    graced: np.ndarray


class Timeline:
    """The slices of some obligations' windows, in order, with the prices that count in each."""

    def __init__(self, lives: Lives, obligations: Sequence[Obligation], rules: Presence) -> None:
        self.obligations = obligations
        self.opens, self.closes = window(rules, lives.day)
        grace = rules.grace_minutes.value * 60 * clock.SECOND if rules.grace_minutes else 0
        self.spans = spans = _spans(lives, obligations, grace)
        excused = [(n, *period) for n, obligation in enumerate(obligations) for period in obligation.excused]
        windows = [(n, self.opens, self.closes) for n in range(len(obligations))]
        owner, start, end = np.array(excused + windows, np.int64).reshape(-1, 3).T
        ends = [self._key(spans.owner, spans.start), self._key(spans.owner, spans.end)]
        cuts = np.sort(np.concatenate([*ends, self._key(owner, start), self._key(owner, end)]))
        self.cuts = cuts[arrays.starts(cuts)]
        self.first, self.past = (np.searchsorted(self.cuts, keys) for keys in ends)
        self.owner, self.start = self.cuts >> TIME_BITS, self.cuts & NEVER
        self.length = np.where(self.start == self.closes, 0, np.roll(self.start, -1) - self.start)
        self.excused = np.zeros(len(self.cuts), bool)
        for number, *period in excused:
            first, past = np.searchsorted(self.cuts, self._key(np.int64(number), np.array(period)))
            self.excused[first:past] = True
        self.bid, self.ask = self._best(spans.full | spans.graced)
        self.compliant = self._complies(self.bid, self.ask) & ~self.excused

    def _key(self, owner: np.ndarray | np.int64, time: np.ndarray) -> np.ndarray:
        return np.asarray((owner << TIME_BITS) | np.clip(time, self.opens, self.closes))

    def _best(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The highest bid and lowest ask of some spans in each slice, or 0."""
        bids, asks = chosen & self.spans.is_bid, chosen & ~self.spans.is_bid
        bid = _highest(self.first[bids], self.past[bids], self.spans.price[bids], len(self.cuts))
        ask = _highest(self.first[asks], self.past[asks], -self.spans.price[asks], len(self.cuts))
        return np.maximum(bid, 0), np.where(ask == NO_ORDER, 0, -ask)

    def _complies(self, bid: np.ndarray, ask: np.ndarray) -> np.ndarray:
        spreads = [
            SPREAD_SCALE if o.max_spread_pct is None else int(o.max_spread_pct * SPREAD_SCALE / 100)
            for o in self.obligations
        ]
        limit = np.array(spreads, np.int64)[self.owner]
        if max(bid.max(initial=0), ask.max(initial=0)) >= 2**63 // SPREAD_SCALE:
            bid, ask, limit = (a.astype(object) for a in (bid, ask, limit))  # Python's integers cannot overflow.
        narrow = (ask > 0) & ((ask - bid) * SPREAD_SCALE <= ask * limit)
        return np.asarray((bid > 0) & (narrow | self._bid_only), bool)

    @property
    def _bid_only(self) -> np.ndarray:
        return np.array([obligation.bid_only for obligation in self.obligations], bool)[self.owner]

    def totals(self) -> list[tuple[int, int]]:
        """Each obligation's required and compliant microseconds."""
        count = len(self.obligations)
        required = arrays.exact_sums(self.owner, self.length * ~self.excused, count)
        return list(zip(required, arrays.exact_sums(self.owner, self.length * self.compliant, count), strict=True))

    def states(self) -> np.ndarray:
        """Why each slice complies or does not."""
        any_bid, any_ask = (best > 0 for best in self._best(self.spans.end > self.spans.start))
        any_ask |= self._bid_only & any_bid
        cases = {
            State.EXCUSED: self.excused,
            State.COMPLIANT: self._complies(*self._best(self.spans.full)),
            State.GRACE: self.compliant,
            State.TOO_WIDE: (self.bid > 0) & (self.ask > 0),
            State.TOO_SMALL: any_bid & any_ask,
            State.NO_ASK: any_bid,
            State.NO_BID: any_ask,
        }
        return np.select(list(cases.values()), list(cases), State.ABSENT)


def window(rules: Presence, day: date) -> tuple[int, int]:
    opens, closes = (clock.to_micros(clock.at(day, bound.value)) for bound in (rules.window_from, rules.window_until))
    midnight = clock.to_micros(clock.at(day))
    return opens - midnight, closes - midnight


def is_met(required: int, compliant: int, required_pct: Decimal) -> bool:
    """Judged before rounding. With no required time, the day is met."""
    return 100 * compliant >= Fraction(required_pct) * required


def _spans(lives: Lives, obligations: Sequence[Obligation], grace: int) -> Spans:
    places = {(obligation.member, obligation.isin): n for n, obligation in enumerate(obligations)}
    owner = np.array([places.get(pair, BLANK) for pair in lives.pairs], np.int64)[lives.pair]
    eligible = (owner != BLANK) & lives.has("capacity", "DEAL") & ~lives.has("restriction", "VFAR")
    minimums = [exact.to_units(o.min_quantity, exact.QUANTITY_PLACES) if o.min_quantity else 1 for o in obligations]
    minimum = np.array([*minimums, 1], np.int64)[owner]
    time, is_bid, price = lives.time, lives.has("side", "BUYI"), lives.inherited(lives.integers("price"))
    full = lives.after >= minimum
    end = np.where(lives.last, NEVER, np.roll(time, -1))

    # Grace starts when a fill takes an order below the minimum, and survives smaller fills and amendments.
    depleted = eligible & lives.is_fill & (lives.before >= minimum) & ~full
    deadline = np.zeros(len(time), np.int64)
    restores = eligible & full & is_event(lives.event, Event.NEWO, Event.REME)
    book = (owner * 2 + is_bid) << 32 | lives.turn
    deadline[depleted] = np.minimum(time[depleted] + grace, _next_time(book[depleted], book[restores], time[restores]))
    turning = depleted | full | lives.born | is_event(lives.event, *REMOVALS)
    deadline = deadline[arrays.latest(turning)]
    graced = deadline > time

    # What an immediate order did not fill is gone, whether or not the log says so.
    killed = (lives.after > 0) & lives.last & lives.has("validity", "IOCV", "FOKV")
    counts = eligible & (price > 0) & ~killed
    plain, graced = np.flatnonzero(counts & (lives.after > 0)), np.flatnonzero(counts & graced)
    # A new order under the id of a filled one is another order, and leaves that one's grace alone.
    grace_end = np.minimum(np.where(np.roll(lives.born, -1) & (lives.after == 0), NEVER, end), deadline)
    rows = np.concatenate([plain, graced])
    ends = np.concatenate([end[plain], grace_end[graced]])
    return Spans(
        owner[rows], time[rows], ends, price[rows], is_bid[rows], full[rows], np.arange(len(rows)) >= len(plain)
    )


def _next_time(keys: np.ndarray, later_keys: np.ndarray, later_times: np.ndarray) -> np.ndarray:
    """For each key, the time of the next of `later_keys` with the same upper half, or `NEVER`."""
    if not len(keys) or not len(later_keys):
        return np.full(len(keys), NEVER)
    order = np.argsort(later_keys)
    place = order[np.minimum(np.searchsorted(later_keys[order], keys), len(order) - 1)]
    found = (later_keys[place] > keys) & (later_keys[place] >> 32 == keys >> 32)
    return np.where(found, later_times[place], NEVER)


def _highest(first: np.ndarray, past: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """For each of `size` slices, the highest value among the ranges [first, past) that cover it.

    A range is two blocks of one power-of-two length. Blocks are laid longest first, and each length hands its
    values down to its halves, so the work is n log n however many orders are live at once.
    """
    best = np.full(size, NO_ORDER)
    covering = past > first
    first, past, values = first[covering], past[covering], values[covering]
    levels = (np.frexp(past - first)[1] - 1).astype(np.int8)
    for level in range(int(levels.max(initial=-1)), -1, -1):
        rows, length = np.flatnonzero(levels == level), 1 << level
        np.maximum.at(best, first[rows], values[rows])
        np.maximum.at(best, past[rows] - length, values[rows])
        if half := length // 2:
            best[half:] = np.maximum(best[half:], best[:-half])
    return best
