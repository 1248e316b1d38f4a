"""One pass over one group of instruments' order events. It needs the stored files and no database."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date

from surveillance.presence import rules as presence
from surveillance.presence.spans import Obligation
from surveillance.ratios import rules as ratios
from surveillance.reconciliation import rules as reconciliation
from trading.models import TradingDay
from trading.orders import store
from vorvel.base import storage
from vorvel.base.parallel import as_they_end
from vorvel.base.scratch import scratch_folder
from vorvel.rulebook.rules import Edition


@dataclass(frozen=True)
class Group:
    number: int
    day: date
    edition: Edition
    parts: list[store.Part]
    open_orders: str | None
    obligations: list[Obligation]
    offers: dict[str, date] = field(default_factory=dict)
    events: int = 0


@dataclass
class Measures:
    group: Group
    tallies: list[ratios.Tally]
    fills: dict[str, list[reconciliation.Leg]]
    presence: list[tuple[int, int]] = field(default_factory=list)
    open_orders: str | None = None


def measure(group: Group) -> Measures:
    lives = store.lives(group.parts, group.open_orders, group.day, coded=["order_id"])
    measures = Measures(group, list(ratios.tallies(lives)), reconciliation.fills(lives))
    if group.obligations and group.edition.presence:
        measures.presence = presence.Timeline(lives, group.obligations, group.edition.presence).totals()
    if (left_open := lives.left_open(group.edition.orders, group.offers)) is not None:
        with scratch_folder() as scratch:
            store.write(store.conform(left_open, left_open.column_names), scratch / "open")
            measures.open_orders = storage.keep(scratch / "open", "open-orders", suffix=".parquet")
    return measures


Measurer = Callable[[TradingDay, list[Group]], Iterator[Measures]]  # In any order.


def in_this_process(day: TradingDay, groups: list[Group]) -> Iterator[Measures]:
    """The largest first, so that the threads end together."""
    return as_they_end(measure, sorted(groups, key=lambda group: -group.events))
