"""What a day's order log says of a few orders."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from operator import itemgetter
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from trading.models import OrderPart, Trade, TradingDay
from trading.orders import store
from trading.orders.codes import Event

Key = tuple[str, str, str]
KEY = ("member", "isin", "order_id")


class Fill(NamedTuple):
    order: Key
    trade_id: str
    time: datetime


def fill_of(trade: Trade, member: str, order_id: str) -> Fill:
    return Fill((member, trade.listing.instrument.isin, order_id), trade.trade_id, trade.time)


def carried_into(day: TradingDay) -> dict[str, str]:
    """By group, the files of the orders that the latest earlier close left open."""
    earlier = TradingDay.objects.filter(segment=day.segment, date__lt=day.date).exclude(current=None)
    return earlier.values_list("current__orders_out", flat=True).first() or {}


def rows_of(day: TradingDay, orders: Collection[Key], names: Sequence[str]) -> Iterator[tuple[Key, dict[str, Any]]]:
    parts = OrderPart.objects.as_of(day, day.revision).filter(group__in=_groups(orders))
    return _read(parts.values_list("file", flat=True), orders, names)


def at_fills(
    day: TradingDay, fills: Collection[Fill], names: Sequence[str], *, look_back: bool = False
) -> dict[Fill, dict[str, str]]:
    """For each fill, the last value that its order had been given in each of these columns. A rejection gives none.

    The orders that a close left open have no codes. With `look_back`, the logs of earlier days give those too.
    """
    if not (orders := {fill.order for fill in fills}):
        return {}
    columns, lives = ["time", "event", "trade_id", *names], defaultdict(list)
    carried = [file for group, file in carried_into(day).items() if int(group) in _groups(orders)]
    for key, row in rows_of(day, orders, columns):
        lives[key].append(row)
    for earlier in dated_days_before(day) if look_back else ():
        if sought := {key for key in orders if not any(row["event"] == Event.NEWO.name for row in lives[key])}:
            for key, row in rows_of(earlier, sought, columns):
                lives[key].append(row)
    for key, row in _read(carried, orders, columns):
        lives[key].append(row)
    found: dict[Fill, dict[str, str]] = {fill: {} for fill in fills}
    for fill, values in found.items():
        rows = sorted((row for row in lives[fill.order] if row["event"] != Event.REMO.name), key=itemgetter("time"))
        until = next((row["time"] for row in rows if row["trade_id"] == fill.trade_id), fill.time)
        for row in [row for row in rows if row["time"] <= until] or rows[:1]:
            values |= {name: row[name] for name in names if row[name]}
    return found


def dated_days_before(day: TradingDay) -> Iterable[TradingDay]:
    """Those on which an order that is still open may have come, latest first."""
    longest = day.edition.orders.dated_days
    since = day.date - timedelta(longest.value if longest else 0)
    return TradingDay.objects.filter(segment=day.segment, date__gte=since, date__lt=day.date)


def _groups(orders: Collection[Key]) -> set[int]:
    return {store.group_of(isin) for isin in {isin for _member, isin, _order in orders}}


def _read(files: Iterable[str], orders: Collection[Key], names: Sequence[str]) -> Iterator[tuple[Key, dict[str, Any]]]:
    ids = pa.array({order for _member, _isin, order in orders}, pa.string())
    for file in files:
        table = store.read(file, [*KEY, *names])
        for row in table.filter(pc.is_in(table["order_id"], ids)).to_pylist():
            if (key := (row["member"], row["isin"], row["order_id"])) in orders:
                yield key, row
