"""A day's order events, each with what its order's earlier rows say. Only one group is in memory at a time."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reporting.regulator.gaps import Cause, Gap
from reporting.regulator.scope import Scope
from trading.models import OrderPart, TradingDay
from trading.orders import arrays, lookup, store
from trading.orders.codes import BLANK, Event
from trading.orders.rules import CARRIED, Lives
from vorvel.base import clock

BLOCK = 10_000
CODES = ("client_code", "decision_code", "execution_code")
INHERITED = ("validity", "restriction", "capacity", "order_type", "expires_on", "price", "stop_price", *CODES)


class Record(NamedTuple):
    """Figures are whole steps, or `BLANK`."""

    number: int
    time: str
    priority: str
    received: date | None
    member: str
    isin: str
    order_id: str
    event: str
    side: str
    trade_id: str | None
    initial_quantity: int
    remaining_quantity: int
    displayed_quantity: int
    traded_quantity: int
    min_quantity: int
    validity: str | None
    restriction: str | None
    capacity: str | None
    order_type: str | None
    expires_on: date | None
    price: int
    stop_price: int
    client_code: str | None
    decision_code: str | None
    execution_code: str | None


class Log:
    """For each row of a group's table, the rows that complete it. A rejection stands for itself."""

    def __init__(self, lives: Lives) -> None:
        self.table, self.day, self.history = lives.table, lives.day, lives.history
        table, size = lives.table, len(lives.table)

        def by_row(places: np.ndarray) -> np.ndarray:
            rows = np.arange(size, dtype=np.int32)
            rows[lives.rows] = lives.rows[places]
            return rows

        self.first, self.placed = by_row(arrays.latest(lives.born)), by_row(lives.placed)
        self.sources = {
            name: by_row(arrays.latest(table[name].is_valid().to_numpy()[lives.rows] | lives.born))
            for name in INHERITED
            if 0 < table[name].null_count < size
        }
        self.traded = np.full(size, BLANK)
        self.traded[lives.rows] = np.where(lives.is_fill, lives.traded, BLANK)
        self.numbers, self.times = arrays.integers(table, "sequence").copy(), arrays.integers(table, "time")
        events = arrays.codes(table, "event")
        self.is_carried, self.is_rejection = arrays.integers(table, "revision") == CARRIED, events == Event.REMO
        self.is_entry = ~self.is_carried & (events == Event.NEWO)

    def records(self, rows: np.ndarray) -> Iterator[Record]:
        own, first = _take(self.table, rows), self.first[rows]
        columns = {
            name: _values(
                _take(self.table.select([name]), self.sources[name][rows]) if name in self.sources else own, name
            )
            for name in {*Record._fields} & {*own.column_names} - {"time"}
        }
        has_place = self.is_entry[first] | self.is_carried[first]
        columns |= {
            "number": self.numbers[rows].tolist(),
            "time": _stamps(self.times[rows]),
            "priority": np.where(has_place, _stamps(self.times[self.placed[rows]]), "").tolist(),
            "received": [self.day if today else None for today in self.is_entry[first] | self.is_rejection[rows]],
            "traded_quantity": self.traded[rows].tolist(),
        }
        return map(Record._make, zip(*(columns[name] for name in Record._fields), strict=True))


class Events:
    def __init__(self, scope: Scope) -> None:
        self.scope, self.day = scope, scope.stored_day("orders_at")
        self.only = {
            name: value for name, value in (("isin", scope.isin), ("member", scope.firm and scope.firm.code)) if value
        }
        self.parts: dict[int, list[store.Part]] = {}
        for part in OrderPart.objects.as_of(self.day, self.day.revision):
            self.parts.setdefault(part.group, []).append((part.file, part.added_in))
        self.numbers = self._numbers()
        if scope.isin:
            self.parts = {group: parts for group, parts in self.parts.items() if group == store.group_of(scope.isin)}
        files = (file for parts in self.parts.values() for file, _revision in parts)
        self.count = sum(int(self._wanted(store.read(file, lookup.KEY[:2])).sum()) for file in files)

    def _numbers(self) -> dict[int, np.ndarray]:
        """Places in the day's order of time, for a log that lacks sequence numbers of its own."""
        times, is_numbered, has_numbers = {}, True, False
        for group, parts in self.parts.items():
            table = pa.concat_tables(store.read(file, ["time", "sequence"]) for file, _revision in parts)
            times[group] = arrays.integers(table, "time")
            stated = arrays.integers(table, "sequence") > 0
            is_numbered, has_numbers = is_numbered and bool(stated.all()), has_numbers or bool(stated.any())
        if is_numbered:
            return {}
        if has_numbers:  # They are lost, as the rest cannot be fitted in between.
            self.scope.gaps.add(Gap("sequence", Cause.NOT_IN_LOG, ""))
        everything = np.concatenate(list(times.values()))
        places = np.empty(len(everything), np.int64)
        places[np.argsort(everything, kind="stable")] = np.arange(1, len(everything) + 1)
        return dict(zip(times, np.split(places, np.cumsum([len(part) for part in times.values()])[:-1]), strict=True))

    def _wanted(self, table: pa.Table) -> np.ndarray:
        wanted = np.ones(len(table), bool)
        for name, value in self.only.items():
            wanted &= pc.equal(table[name], value).to_numpy()
        return wanted

    def of_group(self, group: int) -> Iterator[Record]:
        carried = lookup.carried_into(self.day).get(str(group))
        log = Log(store.lives(self.parts[group], carried, self.day.date, more=[*CODES, "min_quantity"]))
        if self.numbers:
            log.numbers[~log.is_carried] = self.numbers[group]
        rows = log.history[(self._wanted(log.table) & ~log.is_carried)[log.history]]
        earlier = self._entries(_take(log.table, np.unique(log.first[rows][log.is_carried[log.first[rows]]])))
        for block in np.split(rows, range(BLOCK, len(rows), BLOCK)):
            for record in log.records(block):
                if not record.received and (entry := earlier.get((record.member, record.isin, record.order_id))):
                    record = record._replace(**{name: getattr(record, name) or value for name, value in entry.items()})
                yield record

    def _entries(self, carried: pa.Table) -> dict[lookup.Key, dict[str, Any]]:
        """For orders of earlier days: when each came, and its codes. It came no later than it took its place."""
        rows = carried.select([*lookup.KEY, "time"]).to_pylist()
        latest = {(row["member"], row["isin"], row["order_id"]): clock.day_of(row["time"]) for row in rows}
        found: dict[lookup.Key, dict[str, Any]] = {}
        longest = self.day.edition.orders.dated_days
        since = min(latest.values(), default=self.day.date) - timedelta(longest.value if longest else 0)
        for day in (
            TradingDay.objects.filter(segment=self.day.segment, date__range=(since, self.day.date - clock.DAY))
            if latest
            else ()
        ):
            sought = {key for key, last in latest.items() if key not in found and day.date <= last}
            for key, row in lookup.rows_of(day, sought, ["event", *CODES]):
                if row["event"] == Event.NEWO.name:
                    found[key] = {"received": day.date, **{name: row[name] for name in CODES}}
        return found


def _take(table: pa.Table, rows: np.ndarray) -> pa.Table:
    """Arrow joins a column's chunks to take from it, so it is given only the stretch that holds the rows."""
    low = int(rows.min(initial=len(table)))
    return table.slice(low, int(rows.max(initial=low)) - low + 1).take(rows - low)


def _values(table: pa.Table, name: str) -> list[Any]:
    if pa.types.is_decimal(table[name].type):
        return arrays.integers(table, name).tolist()
    return (table[name].cast(pa.string()) if pa.types.is_dictionary(table[name].type) else table[name]).to_pylist()


def _stamps(micros: np.ndarray) -> list[str]:
    return np.datetime_as_string(micros.astype("datetime64[us]"), timezone="UTC").tolist()
