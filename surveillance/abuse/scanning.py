"""One pass over one group of instruments. It needs the stored files and no database."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from surveillance.abuse.check import Check, Finding, Values
from surveillance.abuse.checks import CHECKS
from surveillance.abuse.reading import MORE_COLUMNS, Log, Owners, Traded
from surveillance.abuse.scene import Scene, Terms
from trading.orders import store
from vorvel.base import clock, exact
from vorvel.rulebook.rules import Edition
from vorvel.tabular.export import text_of

MOST_KEPT = 2000  # Of one finding's order events, and of its trades.
PRICES = ("start", "end", "price")
Settings = Mapping[str, Values]  # By check.


@dataclass(frozen=True)
class Group:
    day: date
    edition: Edition
    trading_days: Sequence[date]
    parts: list[store.Part]
    open_orders: str | None
    owners: Owners
    terms: list[Terms]
    trades: Mapping[str, list[Traded]] | None  # By ISIN. None if the day has no file of trades.
    cancelled: list[str]  # Trade ids.
    earlier: Mapping[str, list[Traded]]
    settings: Sequence[Settings]  # The checks run once with each.


@dataclass
class Outcome:
    found: list[list[dict[str, Any]]]  # For each of the settings.
    measures: dict[str, dict[str, Any]] = field(default_factory=dict)


def scan(group: Group) -> Outcome:
    log = Log(store.lives(group.parts, group.open_orders, group.day, more=MORE_COLUMNS), group.owners, group.cancelled)
    outcome = Outcome([[] for _settings in group.settings])
    for terms in group.terms:
        trades = log.trades(terms) if group.trades is None else group.trades.get(terms.isin, ())
        if not (trades or terms.isin in log.slices or terms.past):
            continue
        deals, earlier = (log.deals(terms, rows) for rows in (trades, group.earlier.get(terms.isin, ())))
        scene = Scene(group.day, group.edition, group.trading_days, terms, log, log.events(terms.isin), deals, earlier)
        measures = {kind: check.measure(scene) for kind, check in CHECKS.items()}
        scene.measures = {kind: measure for kind, measure in measures.items() if measure not in (None, [], {})}
        if scene.measures:
            outcome.measures[terms.isin] = scene.measures
        for found, settings in zip(outcome.found, group.settings, strict=True):
            for kind, values in settings.items():
                found += [_kept(scene, CHECKS[kind], finding) for finding in CHECKS[kind].find(scene, values)]
    return outcome


def _kept(scene: Scene, check: Check, finding: Finding) -> dict[str, Any]:
    """With a copy of its orders and trades, which no later file changes."""
    events, midnight = scene.events, scene.log.lives.midnight
    positions = np.asarray(finding.events, int)
    positions = positions[np.argsort(scene.log.lives.turn[events.place[positions]])]
    times = events.time[positions].tolist() if check.is_about_orders else [deal.time for deal in finding.deals]
    first = min(times) if finding.time is None else finding.time
    # Where not all can be kept, the worst occasion must be.
    early = np.count_nonzero(events.time[positions] < finding.facts.get("first_at", 0))
    skipped = min(int(early), max(len(positions) - MOST_KEPT, 0))
    facts = {name: _fact(name, value, midnight) for name, value in finding.facts.items()}
    return {
        "isin": scene.terms.isin,
        "kind": check.kind,
        **{name: getattr(finding, name) for name in ("member", "other", "episode", "score", "count", "sentence")},
        "time": clock.from_micros(midnight + first),
        "until": clock.from_micros(midnight + max([first, *times])),
        "facts": facts,
        "order_count": len(positions),
        "trade_count": len(finding.deals),
        "orders": [_as_text(row) for row in scene.log.rows(events.place[positions[skipped:][:MOST_KEPT]])],
        "trades": [
            _as_text(
                deal.record._asdict()
                | {"buyer": deal.buy.member, "buy_order": deal.buy.order_id, "buyer_capacity": deal.buy.capacity}
                | {"seller": deal.sell.member, "sell_order": deal.sell.order_id, "seller_capacity": deal.sell.capacity}
            )
            for deal in finding.deals[:MOST_KEPT]
        ],
    }


def _fact(name: str, value: Any, midnight: int) -> Any:
    if name.endswith("_at"):
        return text_of(clock.from_micros(midnight + int(value)))
    return round(float(value), 4 if name in PRICES else 2) if isinstance(value, float) else value


def _as_text(row: Mapping[str, Any]) -> dict[str, str]:
    return {name: text_of(exact.trimmed(cell) if isinstance(cell, Decimal) else cell) for name, cell in row.items()}
