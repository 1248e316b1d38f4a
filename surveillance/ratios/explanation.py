"""The counts behind a stored ratio, and the events behind the counts."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from django.utils.translation import gettext_lazy as _

from surveillance.close.records import lives_behind
from surveillance.models import Ratio
from surveillance.ratios import rules
from surveillance.ratios.rules import Kind
from trading.orders import arrays
from vorvel.base import exact

KINDS = {
    Kind.ENTRY: (_("Entries"), _("Initial quantity")),
    Kind.REJECTION: (_("Rejections"), _("Initial quantity")),
    Kind.AMENDMENT: (_("Amendments"), _("Open quantity before and after")),
    Kind.CANCELLATION: (_("Cancellations"), _("Open quantity before")),
    Kind.KILLED: (_("Killed rests of immediate orders"), _("Open quantity before")),
    Kind.FILL: (_("Fills"), _("Traded quantity")),
    Kind.IGNORED: (_("The venue's actions, and cancellations with a reason"), _("Not counted")),
}
SHOWN = (
    "time",
    "sequence",
    "order_id",
    "event",
    "side",
    "price",
    "initial_quantity",
    "remaining_quantity",
    "cancel_reason",
)
EVENTS_SHEET = {name: lambda row, name=name: row[name] for name in (*SHOWN, "counted_as", "orders", "volume")}


class Count(NamedTuple):
    kind: str
    label: Any
    measure: Any
    events: int
    weight: int
    orders: int
    volume: Decimal


def counts(ratio: Ratio) -> list[Count]:
    weights = rules.weights(ratio.version.edition.ratios)
    return [
        Count(kind.name.lower(), *KINDS[kind], events, weight, events * weight, _quantity(volume))
        for kind, weight, events, volume in zip(Kind, weights, *ratio.tally, strict=True)
    ]


def events(ratio: Ratio) -> Iterator[dict[str, Any]]:
    lives, weights = lives_behind(ratio), rules.weights(ratio.version.edition.ratios)
    counted = rules.classify(lives)
    order = np.lexsort(
        (counted.rows, *(arrays.integers(lives.table, name)[counted.rows] for name in ("sequence", "time")))
    )
    rows = (
        row
        for batch in lives.table.select(SHOWN).take(counted.rows[order]).to_batches(10_000)
        for row in batch.to_pylist()
    )
    for row, kind, volume in zip(rows, counted.kind[order].tolist(), counted.volume[order].tolist(), strict=True):
        verdict = {"counted_as": Kind(kind).name.lower(), "orders": weights[kind], "volume": _quantity(volume)}
        yield {name: arrays.readable(value) for name, value in row.items()} | verdict


def _quantity(units: int) -> Decimal:
    return exact.trimmed(exact.from_units(units, exact.QUANTITY_PLACES))
