"""An alert's orders and trades: for its page, for the report's annex, and for proceedings."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from membership.models import Code, Firm
from surveillance.abuse.reading import SHOWN
from surveillance.models import Alert, Sighting
from vorvel.base import clock
from vorvel.cases.models import Case
from vorvel.tabular import export

Row = dict[str, Any]
Paper = tuple[str, bytes]
FIGURES = ("price", "quantity", "initial_quantity", "remaining_quantity", "traded_quantity")
TRADE = ("time", "trade_id", "price", "quantity", "phase")
SIDES = {"BUYI": ("buyer", "buy_order", "buyer_capacity"), "SELL": ("seller", "sell_order", "seller_capacity")}


def typed(rows: Iterable[Row]) -> list[Row]:
    return [
        row
        | {name: Decimal(row[name]) if row[name] else None for name in FIGURES if name in row}
        | {"time": datetime.fromisoformat(row["time"])}
        for row in rows
    ]


def orders(sightings: Iterable[Sighting]) -> list[Row]:
    return typed(row for sighting in sightings for row in sighting.orders)


def trades(sightings: Iterable[Sighting]) -> list[Row]:
    return typed(row for sighting in sightings for row in sighting.trades)


def with_clients(rows: list[Row]) -> list[Row]:
    """Each order with the long code that its firm had declared."""
    days, shorts = {clock.day_of(row["time"]) for row in rows}, {row["client_code"] for row in rows}
    known = {
        (day, code.firm.code, code.short_code): code.long_code
        for day in days
        for code in Code.objects.on(day).filter(short_code__in=shorts).select_related("firm")
    }
    return [
        row | {"client": known.get((clock.day_of(row["time"]), row["member"], row["client_code"]), "")} for row in rows
    ]


def _csv(name: str, alert: Alert, columns: Sequence[str], rows: list[Row]) -> Iterator[Paper]:
    if rows:
        text, isin = io.StringIO(), alert.listing.instrument.isin
        export.write_rows(text, [["isin", *columns], *([isin, *(row[column] for column in columns)] for row in rows)])
        yield f"{name}-{isin}.csv", text.getvalue().encode()


def annex(alert: Alert) -> Iterator[Paper]:
    sightings = alert.standing()
    yield from _csv("orders", alert, [*SHOWN, "client"], with_clients(orders(sightings)))
    yield from _csv("trades", alert, [*TRADE, *SIDES["BUYI"], *SIDES["SELL"]], trades(sightings))


def extract(case: Case, firm: Firm | None) -> Iterator[Paper]:
    """A firm's own orders and its own sides of the trades. Nothing in them tells of an alert, or of another firm."""
    sightings, code = case.alert.standing(), firm and firm.code
    yield from _csv("orders", case.alert, SHOWN, [row for row in orders(sightings) if row["member"] == code])
    sides = [
        row | {"side": side, "order_id": row[order], "capacity": row[capacity]}
        for row in trades(sightings)
        for side, (member, order, capacity) in SIDES.items()
        if row[member] == code
    ]
    yield from _csv("trades", case.alert, [*TRADE, "side", "order_id", "capacity"], sides)
