"""What a day's order log says of a few orders."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from trading.models import OrderPart, TradingDay
from trading.orders import store

Key = tuple[str, str, str]
KEY = ("member", "isin", "order_id")


def carried_into(day: TradingDay) -> dict[str, str]:
    """By group, the files of the orders that the latest earlier close left open."""
    earlier = TradingDay.objects.filter(segment=day.segment, date__lt=day.date).exclude(current=None)
    return earlier.values_list("current__orders_out", flat=True).first() or {}


def rows_of(day: TradingDay, orders: Collection[Key], names: Sequence[str]) -> Iterator[tuple[Key, dict[str, Any]]]:
    parts = OrderPart.objects.as_of(day, day.revision).filter(group__in=_groups(orders))
    return _read(parts.values_list("file", flat=True), orders, names)


def stated(day: TradingDay, orders: Collection[Key], names: Sequence[str]) -> dict[Key, dict[str, str]]:
    """For each order, the last value that it was given in each of these columns."""
    found: dict[Key, dict[str, str]] = defaultdict(dict)
    if orders:
        carried = [file for group, file in carried_into(day).items() if int(group) in _groups(orders)]
        for key, row in (*_read(carried, orders, names), *rows_of(day, orders, names)):
            found[key] |= {name: row[name] for name in names if row[name]}
    return found


def _groups(orders: Collection[Key]) -> set[int]:
    return {store.group_of(isin) for isin in {isin for _member, isin, _order in orders}}


def _read(files: Iterable[str], orders: Collection[Key], names: Sequence[str]) -> Iterator[tuple[Key, dict[str, Any]]]:
    ids = pa.array({order for _member, _isin, order in orders}, pa.string())
    for file in files:
        table = store.read(file, [*KEY, *names])
        for row in table.filter(pc.is_in(table["order_id"], ids)).to_pylist():
            if (key := (row["member"], row["isin"], row["order_id"])) in orders:
                yield key, row
