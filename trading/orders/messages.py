"""Rows of an order log as the matching engine's messages."""

from datetime import timedelta
from typing import Any

import numpy as np
import pyarrow as pa

from trading.matching.records import Message
from trading.orders import arrays
from trading.orders.codes import BLANK, Event, is_event
from trading.orders.rules import CARRIED, UNIX_DAY


def texts(table: pa.Table, name: str) -> list[Any]:
    """With the empty string for an empty cell. Each distinct text is made once."""
    if name not in table.column_names:
        return [""] * len(table)
    numbers, values = arrays.factorise(table[name])
    return list(np.array([value or "" for value in values.to_pylist()], object)[numbers])


def messages_of(table: pa.Table, rows: np.ndarray) -> list[Message]:
    """Those rows, in that order. The quantity of an amendment, or of a carried order, is its remaining one."""
    if not len(rows):
        return []
    table = table.take(rows)

    def whole(name: str) -> np.ndarray:
        return np.maximum(arrays.integers(table, name), 0)

    carried = arrays.integers(table, "revision") == CARRIED
    asks = is_event(arrays.codes(table, "event"), Event.NEWO, Event.REMO, Event.CAME) & ~carried
    expiry = arrays.integers(table, "expires_on").tolist()
    days = {number: UNIX_DAY + timedelta(number) for number in set(expiry) - {BLANK}}
    numbers = {
        "time": whole("time"),
        "quantity": np.where(asks, whole("initial_quantity"), whole("remaining_quantity")),
        "price": whole("price"),
        "stop_price": whole("stop_price"),
        "peak": whole("displayed_quantity"),
        "initial": whole("initial_quantity") * carried,
        "row": rows,
    }
    made = {name: values.tolist() for name, values in numbers.items()} | {"expires_on": list(map(days.get, expiry))}
    columns = [made[name] if name in made else texts(table, name) for name in Message._fields]
    return [tuple.__new__(Message, cells) for cells in zip(*columns, strict=True)]
