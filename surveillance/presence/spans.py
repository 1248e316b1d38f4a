"""Each order as spans of time in which it counts at a price. Times are microseconds since midnight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from trading.orders import arrays
from trading.orders.codes import BLANK, REMOVALS, Event, is_event
from trading.orders.rules import TIME_BITS, Lives
from vorvel.base import exact

NEVER = (1 << TIME_BITS) - 1

Periods = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Obligation:
    member: str
    isin: str
    role: str
    min_quantity: Decimal | None
    max_spread_pct: Decimal | None
    bid_only: bool
    daily_quantity: Decimal | None  # Once it has traded this much, the firm is free.
    window: tuple[int, int]
    excused: Periods = ()  # Neither required nor compliant.
    stressed: Periods = ()
    bids_suffice: Periods = ()

    def least(self, factor: Decimal | int = 1) -> int:
        """The smallest order that counts, in the smallest step of a quantity."""
        return max(1, math.ceil(exact.to_units(self.min_quantity or Decimal(), exact.QUANTITY_PLACES) * factor))


class Spans(NamedTuple):
    owner: np.ndarray  # The obligation's place in the list.
    start: np.ndarray
    end: np.ndarray
    price: np.ndarray
    size: np.ndarray
    is_bid: np.ndarray
    full: np.ndarray  # At least the minimum quantity.
    graced: np.ndarray


def owners(lives: Lives, obligations: Sequence[Obligation], quotes_only: Sequence[str]) -> np.ndarray:
    """For each event, the obligation towards which its order counts, or `BLANK`."""
    places = {(obligation.member, obligation.isin): n for n, obligation in enumerate(obligations)}
    owner = np.array([places.get(pair, BLANK) for pair in lives.pairs], np.int64)[lives.pair]
    eligible = lives.has("capacity", "DEAL")
    if quotes_only:
        quotes = lives.has("order_type", "quote") & ~lives.has("capacity", "AOTC", "MTCH")
        needs_quotes = np.array([obligation.role in quotes_only for obligation in obligations] + [False])[owner]
        eligible = quotes | (eligible & ~needs_quotes)
    return np.where(eligible & ~lives.has("restriction", "VFAR"), owner, BLANK)


def spans(lives: Lives, owner: np.ndarray, obligations: Sequence[Obligation], grace: int) -> Spans:
    eligible = owner != BLANK
    minimum = np.array([*(obligation.least() for obligation in obligations), 1], np.int64)[owner]
    time, is_bid, price = lives.time, lives.has("side", "BUYI"), lives.price
    full = lives.after >= minimum
    end = np.where(lives.last, NEVER, np.roll(time, -1))

    # Grace starts when a fill takes an order below the minimum, and survives smaller fills and amendments.
    depleted = eligible & lives.is_fill & (lives.before >= minimum) & ~full
    deadline = np.zeros(len(time), np.int64)
    restores = eligible & full & is_event(lives.event, Event.NEWO, Event.REME)
    book, by_turn = (owner * 2 + is_bid) << 32 | lives.turn, np.empty_like(time)
    by_turn[lives.turn] = time
    deadline[depleted] = np.minimum(time[depleted] + grace, _next_time(book[depleted], book[restores], by_turn))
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
        owner[rows],
        time[rows],
        ends,
        price[rows],
        lives.after[rows],
        is_bid[rows],
        full[rows],
        np.repeat([False, True], [len(plain), len(graced)]),
    )


def times_done(lives: Lives, owner: np.ndarray, obligations: Sequence[Obligation]) -> list[Periods]:
    """For each obligation, the rest of the day after it has traded its daily quantity (AIM 2011, Art. 14)."""
    found: list[Periods] = [()] * len(obligations)
    wanted = [exact.to_units(o.daily_quantity or Decimal(), exact.QUANTITY_PLACES) for o in obligations]
    if not any(wanted):
        return found
    rows = np.flatnonzero((owner != BLANK) & lives.is_fill)
    rows = rows[np.argsort(lives.time[rows], kind="stable")]
    trades = list(zip(owner[rows].tolist(), lives.table["trade_id"].take(lives.rows[rows]).to_pylist(), strict=True))
    sides = set(zip(trades, lives.has("side", "BUYI")[rows].tolist(), strict=True))
    for trade, time, quantity in zip(trades, lives.time[rows].tolist(), lives.traded[rows].tolist(), strict=True):
        place, trade_id = trade
        with_itself = trade_id and {(trade, True), (trade, False)} <= sides
        if wanted[place] > 0 and not with_itself:
            wanted[place] -= quantity
            found[place] = ((time, NEVER),) if wanted[place] <= 0 else ()
    return found


def _next_time(keys: np.ndarray, later_keys: np.ndarray, times: np.ndarray) -> np.ndarray:
    """For each key, the time of the next of `later_keys` with the same upper half, or `NEVER`.

    A key's lower half is its place in `times`.
    """
    if not len(keys) or not len(later_keys):
        return np.full(len(keys), NEVER)
    ordered = np.sort(later_keys)
    following = ordered[np.minimum(np.searchsorted(ordered, keys), len(ordered) - 1)]
    return np.where((following > keys) & (following >> 32 == keys >> 32), times[following & 0xFFFFFFFF], NEVER)
