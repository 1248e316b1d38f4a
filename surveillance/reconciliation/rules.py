"""Whether the order log's fills and the trades tell the same story."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from trading.orders.rules import Lives

SIDES = ("BUYI", "SELL")


class Leg(NamedTuple):
    """One side of a trade, as either file has it. Quantities are in their smallest step."""

    trade_id: str | None
    side: str
    member: str | None
    quantity: int
    optional: bool = False  # A negotiated trade need not pass through the book.


class Gap(NamedTuple):
    kind: str
    trade_id: str
    side: str
    traded: int
    filled: int
    trade_member: str = ""
    fill_member: str = ""


def fills(lives: Lives) -> dict[str, list[Leg]]:
    places = np.flatnonzero(lives.is_fill)
    ids = lives.table["trade_id"].take(lives.rows[places]).to_pylist()
    columns = (lives.pair[places].tolist(), lives.codes("side")[places].tolist(), lives.traded[places].tolist())
    found = defaultdict(list)
    for trade_id, pair, side, quantity in zip(ids, *columns, strict=True):
        member, isin = lives.pairs[pair]
        found[isin].append(Leg(trade_id, SIDES[side], member, quantity))
    return found


def gaps(trades: Sequence[Leg], filled: Sequence[Leg]) -> Iterator[Gap]:
    """For one instrument: trade by trade where its fills name their trades, and else by each side's total."""
    if len(trades) == len(filled) == len(both := set(trades)) and both == set(filled):  # As nearly always.
        return
    if any(fill.trade_id is None for fill in filled):
        for side in SIDES:
            needed, extra = (
                sum(t.quantity for t in trades if t.side == side and t.optional == o) for o in (False, True)
            )
            total = sum(fill.quantity for fill in filled if fill.side == side)
            if total not in (needed, needed + extra):
                yield Gap("total", "", side, needed, total)
        return
    by_trade = defaultdict(list)
    for fill in filled:
        by_trade[fill.trade_id or "", fill.side].append(fill)
    for trade_id, side, member, quantity, optional in trades:
        own = by_trade.pop((trade_id or "", side), None)
        if own is None:
            if not optional:
                yield Gap("no_fill", trade_id or "", side, quantity, 0, member or "")
            continue
        total = sum(fill.quantity for fill in own)
        filler = next((fill.member for fill in own if fill.member != member), member)
        if total != quantity or (member and filler != member):
            kind = "quantity" if total != quantity else "member"
            yield Gap(kind, trade_id or "", side, quantity, total, member or "", filler or "")
    for (trade_id, side), own in by_trade.items():
        yield Gap("no_trade", trade_id, side, 0, sum(fill.quantity for fill in own), "", own[0].member or "")
