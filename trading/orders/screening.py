"""Checks on a block of an order log that need no other rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
from django.utils.translation import gettext_lazy as _

from trading.days import importer as common
from trading.orders import arrays
from trading.orders.codes import BLANK, FILLS, Event, among, is_event
from vorvel.base import exact
from vorvel.tabular import export
from vorvel.tabular.findings import EXAMPLES, Findings, Problem

OTHER_SEGMENT = _("A request for quote or its answer on an order book, so check the segment")


@dataclass
class Notes:
    """Findings made in a worker thread, for the main one to take in."""

    problems: list[Problem] = field(default_factory=list)
    warnings: list[tuple[Any, int, list[tuple[int, Any]]]] = field(default_factory=list)

    def refuse(self, table: pa.Table, places: np.ndarray, column: str, cause: Any) -> None:
        self.problems += [
            Problem(line, column, export.text_of(value), cause) for line, value in _cells(table, places, column)
        ]

    def warn(self, table: pa.Table, places: np.ndarray, column: str, cause: Any) -> None:
        if len(places):
            self.warnings.append((cause, len(places), list(_cells(table, places[:EXAMPLES], column))))

    def hand_to(self, findings: Findings) -> None:
        findings.add(self.problems)
        for cause, count, examples in self.warnings:
            findings.warn(cause, count=count - len(examples))
            for line, value in examples:
                findings.warn(cause, line, value)


def _cells(table: pa.Table, places: np.ndarray, column: str) -> Iterator[tuple[int, Any]]:
    lines, values = (table[name].take(places).to_pylist() for name in ("line", column))
    return zip(lines, map(arrays.readable, values), strict=True)


class Screen:
    """The registers on one day, as arrays in the order of the file's dictionaries."""

    def __init__(self, importer: common.DayImporter, day: date) -> None:
        listings = importer.listings.values()
        ladders = [importer.ticks(isin, day) for isin in importer.listings]
        self.takes_requests = bool(importer.segment.edition(day).requests)
        self.ladders = list(dict.fromkeys(ladders))
        self.ladder = np.array([self.ladders.index(ladder) for ladder in ladders])
        self.lot = np.array([exact.to_units(listing.lot, exact.QUANTITY_PLACES) for listing in listings])
        self.on_market = np.array([importer.is_on_market(isin, day) for isin in importer.listings])
        self.is_member = np.array([importer.is_member(code, day) for code in importer.memberships])

    def check(self, table: pa.Table, instruments: np.ndarray, notes: Notes) -> None:
        events, prices = arrays.codes(table, "event"), arrays.integers(table, "price")
        members = table["member"].combine_chunks().indices.to_numpy()
        entered = is_event(events, Event.NEWO, Event.REME)
        if "traded_quantity" in table.column_names:
            empty_fills = is_event(events, *FILLS) & (arrays.integers(table, "traded_quantity") == 0)
            notes.refuse(table, np.flatnonzero(empty_fills), "traded_quantity", _("it must be positive"))
        oddities = [
            (entered & (prices != BLANK) & (prices % self._ticks(instruments, prices) != 0), "price", common.OFF_TICK),
            (
                entered & (arrays.integers(table, "initial_quantity") % self.lot[instruments] != 0),
                "initial_quantity",
                common.ODD_LOT,
            ),
            (entered & ~self.on_market[instruments], "isin", common.OFF_MARKET),
            (entered & ~self.is_member[members], "member", common.NOT_MEMBER_THEN),
        ]
        if not self.takes_requests:
            is_rfq = among(arrays.codes(table, "order_type"), "order_type", "rfq", "response")
            oddities.append((entered & is_rfq, "order_type", OTHER_SEGMENT))
        for odd, column, cause in oddities:
            notes.warn(table, np.flatnonzero(odd), column, cause)

    def _ticks(self, instruments: np.ndarray, prices: np.ndarray) -> np.ndarray:
        ticks, numbers = np.ones(len(prices), np.int64), self.ladder[instruments]
        for number, ladder in enumerate(self.ladders):
            if ladder:
                bounds, values = (
                    np.array([exact.to_units(n, exact.PRICE_PLACES) for n in row], np.int64)
                    for row in (ladder.bounds, ladder.values)
                )
                rows = numbers == number
                ticks[rows] = values[
                    np.searchsorted(bounds, prices[rows], "left" if ladder.bound_belongs_below else "right")
                ]
        return ticks
