"""Which of a stored day's messages came over their firm's limit. That takes every instrument's."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np
import pyarrow as pa

from surveillance.replay.log import row_ids
from trading.matching import negotiated
from trading.matching.clock import SECOND
from trading.matching.market import Throttle
from trading.orders import arrays, store
from trading.orders.codes import Event, among, is_event

COLUMNS = ("time", "sequence", "line", "member", "event", "rejected_event", "order_type")


def over_the_limit(parts: Sequence[store.Part], most: Decimal) -> set[int]:
    """By `row_ids`. A first pass finds the seconds in which a firm sent too many, and a second puts those in order."""
    firms: dict[str, int] = {}

    def counted() -> Iterator[tuple[pa.Table, int, np.ndarray]]:
        for name, revision in parts:
            table = store.read(name, COLUMNS)
            is_sent = is_event(arrays.codes(table, "event"), Event.NEWO, Event.REME, Event.REMO)
            is_sent &= ~among(arrays.codes(table, "rejected_event"), "rejected_event", "CAME")
            table = table.filter(is_sent & ~among(arrays.codes(table, "order_type"), "order_type", negotiated.PHASE))
            numbers, codes = arrays.factorise(table["member"])
            known = np.array([firms.setdefault(code, len(firms)) for code in codes.to_pylist()], np.int64)
            yield table, revision, known[numbers] << 36 | arrays.integers(table, "time") // SECOND

    counts: Counter[int] = Counter()
    for _table, _revision, keys in counted():
        counts.update(dict(zip(*(each.tolist() for each in np.unique(keys, return_counts=True)), strict=True)))
    busy, sent = [key for key, count in counts.items() if count > most], []
    for table, revision, keys in counted() if busy else ():
        rows = table.filter(np.isin(keys, busy))
        time, sequence, line = (arrays.integers(rows, name) for name in COLUMNS[:3])
        columns = time.tolist(), sequence.tolist(), row_ids(revision, line).tolist(), rows["member"].to_pylist()
        sent += list(zip(*columns, strict=True))
    throttle = Throttle(most)
    return {row for time, _sequence, row, member in sorted(sent) if throttle.stops(member, time)}
