"""Order events as the lives of orders: what each order was before and after each event.

One sort serves every figure of the close. Instruments are independent, so any group of them can be taken alone.
"""

from collections.abc import Mapping
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pyarrow as pa

from trading.orders import arrays
from trading.orders.codes import BLANK, FILLS, REMOVALS, VOCABULARY, Event, among, is_event
from vorvel.base import clock
from vorvel.rulebook.rules import Orders

CARRIED = 0  # The revision of a row that stands for an order left open by an earlier day.
TIME_BITS = 37  # A day's microseconds fit in these.
CLOCK_DRIFT = 60 * clock.SECOND  # A longer step back in time means that the numbering started again.
UNIX_DAY = date(1970, 1, 1)
CARRIED_COLUMNS = ("time", "member", "isin", "order_id", "side", "validity", "capacity", "order_type", "price")
COLUMNS = (*CARRIED_COLUMNS, "sequence", "event", "restriction", "expires_on", "trade_id", "cancel_reason")
COLUMNS += ("initial_quantity", "remaining_quantity", "traded_quantity", "stop_price", "displayed_quantity")  # type: ignore[assignment]


class Lives:
    """Arrays with a place for each event, order by order and oldest first.

    A rejection changes no order, so those rows are kept apart, in `rejected`.
    """

    def __init__(self, table: pa.Table, day: date) -> None:
        """`table` has the events by revision and then as their file had them, with a `revision` column."""
        self.table, self.day = table, day
        self._inherited: dict[str, np.ndarray] = {}
        self.midnight = clock.to_micros(clock.at(day))
        instruments, isins = arrays.factorise(table["isin"])
        members, member_codes = arrays.factorise(table["member"])
        self._pairs, found = arrays.factorise(instruments * len(member_codes) + members)
        isins, member_codes = isins.to_pylist(), member_codes.to_pylist()
        self.pairs = [(member_codes[n % len(member_codes)], isins[n // len(member_codes)]) for n in found.to_pylist()]

        events = arrays.codes(table, "event")
        self.history = history = _in_time(table, instruments)  # All rows, each instrument's in their order.
        is_rejection = events[history] == Event.REMO
        self.rejected = history[is_rejection]
        history = history[~is_rejection]
        orders = (arrays.factorise(table["order_id"])[0] * len(self.pairs) + self._pairs)[history]
        self.turn = _stable_order(orders)  # Within an instrument, a later event has a higher turn.
        self.rows = history[self.turn]
        self.first = arrays.starts(orders[self.turn])
        self.last = np.roll(self.first, -1)
        self.pair, self.event = self._pairs[self.rows], events[self.rows]
        self.carried = (table["revision"].to_numpy() == CARRIED)[self.rows]
        self.born = self.first | (self.event == Event.NEWO)

        self.initial = self.integers("initial_quantity")
        self.after = np.where(is_event(self.event, Event.FILL, *REMOVALS), 0, self.integers("remaining_quantity"))
        # An order that was not seen before is taken to have had its initial quantity open.
        self.before = np.where(self.first, self.initial, np.roll(self.after, 1))
        self.is_fill = is_event(self.event, *FILLS)

    def integers(self, name: str) -> np.ndarray:
        if arrays.is_empty(self.table, name):
            return np.full(len(self.rows), BLANK, np.int64)
        return arrays.integers(self.table, name)[self.rows]

    def codes(self, name: str) -> np.ndarray:
        if arrays.is_empty(self.table, name):
            return np.full(len(self.rows), BLANK, np.int8)
        return arrays.codes(self.table, name)[self.rows]

    def has(self, name: str, *words: str) -> np.ndarray:
        if name not in self._inherited:
            self._inherited[name] = self.inherited(self.codes(name))
        return among(self._inherited[name], name, *words)

    def inherited(self, values: np.ndarray) -> np.ndarray:
        """An empty cell leaves the order's attribute as it was."""
        blank = values == BLANK
        return values[arrays.latest(~blank | self.born)] if blank.any() and not blank.all() else values

    @property
    def rejected_pair(self) -> np.ndarray:
        return self._pairs[self.rejected]

    @cached_property
    def time(self) -> np.ndarray:
        """Microseconds since midnight. Within an order it never runs backwards."""
        order = np.cumsum(self.first) << TIME_BITS
        return np.maximum.accumulate(order + np.maximum(self.integers("time") - self.midnight, 0)) - order

    @cached_property
    def traded(self) -> np.ndarray:
        stated = self.integers("traded_quantity")
        return np.where(self.is_fill, np.where(stated == BLANK, np.maximum(self.before - self.after, 0), stated), 0)

    @cached_property
    def price(self) -> np.ndarray:
        return self.inherited(self.integers("price"))

    @cached_property
    def stop_price(self) -> np.ndarray:
        """`BLANK` once the order has been triggered."""
        triggered = self.event == Event.TRIG
        waits = self.has("order_type", "stop", "stop_limit") & ~triggered[arrays.latest(triggered | self.born)]
        return np.where(waits, self.inherited(self.integers("stop_price")), BLANK)

    @cached_property
    def placed(self) -> np.ndarray:
        """For each event, the one that gave the order its place in the queue (Art. 44; Rules 2023, 2025, 2026)."""
        old_price, old_stop = np.roll(self.price, 1), np.roll(self.stop_price, 1)
        changed = ((self.price != old_price) & (old_price != BLANK)) | (self.after > self.before)
        moved = is_event(self.event, Event.REME, Event.REMA, Event.REMH) & changed
        new_peak = (self.event == Event.REMA) & self.has("order_type", "iceberg")
        return arrays.latest(self.born | moved | new_peak | (self.stop_price != old_stop))

    def outliving(self, rules: Orders, offers: Mapping[str, date] = {}) -> tuple[np.ndarray, np.ndarray]:
        """Which events leave an order open beyond the day, and each order's last day.

        `offers` has the last day of each ISIN that is being placed. All its orders last until then (Art. 65).
        """
        if not (rules.dated_validities and rules.dated_days):
            return np.zeros(len(self.rows), bool), np.full(len(self.rows), BLANK)
        staying = (self.after > 0) & self.has("validity", *rules.dated_validities.value)
        staying &= ~self.has("restriction", "VFAR", "VFCR") & ~self.has("order_type", "rfq", "response", "market")
        if (is_stop := self.has("order_type", "stop")).any():
            staying &= ~is_stop | (self.stop_price != BLANK)  # Once triggered, it is a market order.
        expiry = self.inherited(self.integers("expires_on"))
        expiry = np.where(expiry == BLANK, (self.day + timedelta(rules.dated_days.value) - UNIX_DAY).days, expiry)
        if offers:
            last_days = [(offers[isin] - UNIX_DAY).days if isin in offers else BLANK for _member, isin in self.pairs]
            last_day = np.array(last_days, np.int64)[self.pair]
            staying = np.where(last_day == BLANK, staying, self.after > 0)
            expiry = np.where(last_day == BLANK, expiry, last_day)
        return staying & (expiry > (self.day - UNIX_DAY).days), expiry

    def left_open(self, rules: Orders, offers: Mapping[str, date] = {}) -> pa.Table | None:
        """The orders that outlive the day, by priority, as rows that start the next one."""
        staying = self.outliving(rules, offers)[0][self.last][np.cumsum(self.first) - 1]
        if not staying.any():
            return None
        stayers = Lives(self.table.take(self.rows[staying][np.argsort(self.turn[staying])]), self.day)
        return stayers._as_entries(stayers.outliving(rules, offers)[1])

    def _as_entries(self, expiry: np.ndarray) -> pa.Table:
        places = np.flatnonzero(self.last)
        places = places[np.argsort(self.turn[self.placed[places]])]
        last, schema = self.table.take(self.rows[places]), self.table.schema
        columns = {name: last[name].cast(pa.string()) for name in ("member", "isin", "order_id")}
        for name in ("side", "validity", "capacity", "order_type"):
            codes = self.inherited(self.codes(name))[places]
            columns[name] = pa.array(VOCABULARY[name]).take(pa.array(codes, mask=codes == BLANK))
        stated = is_event(self.event, Event.NEWO, Event.REME) & self.has("order_type", "iceberg")
        peak = self.inherited(np.where(stated, self.integers("displayed_quantity"), BLANK))
        for name, values in {"price": self.price, "stop_price": self.stop_price, "displayed_quantity": peak}.items():
            if name == "price" or (values[places] != BLANK).any():
                columns[name] = pa.array(values[places], mask=values[places] == BLANK).view(schema.field(name).type)
        columns |= {
            "time": self.table["time"].take(self.rows[self.placed[places]]),
            "event": pa.repeat(Event.NEWO.name, len(places)),
            "initial_quantity": last["initial_quantity"],
            "remaining_quantity": last["remaining_quantity"],
            "expires_on": pa.array(expiry[places].astype(np.int32)).view(pa.date32()),
        }
        return pa.table(columns).sort_by("isin")


def _in_time(table: pa.Table, instruments: np.ndarray) -> np.ndarray:
    """The rows in the order in which each instrument's events happened.

    That is the order of their sequence numbers. Where an instrument's are missing, repeated, or start again
    during the day, it is by time, then sequence, then place.
    """
    revision, time, sequence = (arrays.integers(table, name) for name in ("revision", "time", "sequence"))
    carried = int(np.count_nonzero(revision == CARRIED))
    time, sequence, instruments = (a[carried:] for a in (time, sequence, instruments))
    if (np.diff(time) >= 0).all() and ((np.diff(sequence) > 0).all() or (sequence == BLANK).all()):
        return np.arange(len(table))
    order = np.lexsort((sequence, instruments))
    restarts = np.diff(time[order]) < -CLOCK_DRIFT
    clashes = (np.diff(instruments[order]) == 0) & ((np.diff(sequence[order]) == 0) | restarts)
    doubtful = np.union1d(instruments[order][1:][clashes], instruments[sequence == BLANK])
    if len(doubtful):
        order = np.lexsort((sequence, np.where(np.isin(instruments, doubtful), time, 0), instruments))
    return np.concatenate([np.arange(carried), order + carried])


def _stable_order(keys: np.ndarray) -> np.ndarray:
    """A stable argsort. Sorting keys with their place packed in is several times faster, where they fit."""
    bits = len(keys).bit_length()
    if not len(keys) or int(keys.max()).bit_length() + bits > 62:
        return np.argsort(keys, kind="stable")
    return np.sort((keys << bits) | np.arange(len(keys))) & ((1 << bits) - 1)
