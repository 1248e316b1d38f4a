"""A large close, shared among the workers by groups of instruments.

The worker that has the close offers each group as a job, and takes whatever no other worker does. So it waits only
for groups that are under way, and one worker is enough. A close that starts again finds the groups already done.
"""

import time
from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db import transaction

from surveillance.close.measure import Group, Measures, in_this_process, measure
from surveillance.close.terms import checksum
from surveillance.models import ClosePart
from surveillance.presence.models import PERIODS
from surveillance.presence.spans import Obligation
from surveillance.ratios.rules import Tally
from surveillance.reconciliation.rules import Leg
from trading.models import TradingDay
from vorvel.base import locks
from vorvel.base.jobs import State
from vorvel.rulebook import editions

POLL_SECONDS = 0.2
FIGURES = ("min_quantity", "max_spread_pct", "daily_quantity")


def over_workers(day: TradingDay, groups: list[Group]) -> Iterator[Measures]:
    if sum(group.events for group in groups) < settings.VORVEL_SPREAD_EVENTS:
        yield from in_this_process(day, groups)
        return
    waiting = _offer(day, groups)
    while waiting:
        parts = list(ClosePart.objects.filter(pk__in=waiting).defer("given", "outcome").order_by("pk"))
        for pk in waiting.keys() - {part.pk for part in parts}:  # Another close of the day has cleared it away.
            yield measure(waiting.pop(pk))
        for part in (part for part in parts if not part.is_active):
            group = waiting.pop(part.pk)
            outcome = ClosePart.objects.filter(pk=part.pk).values_list("outcome", flat=True).first()
            yield _measures(group, outcome) if outcome else measure(group)  # A fault then shows in the close itself.
        if free := next((part for part in parts if part.state == State.QUEUED), None):
            if free.message:  # It met a fault that may pass.
                yield measure(waiting.pop(free.pk))
            else:
                ClosePart(pk=free.pk).run()
        elif waiting:
            time.sleep(POLL_SECONDS)
            ClosePart.resume()


@transaction.atomic
def _offer(day: TradingDay, groups: list[Group]) -> dict[int, Group]:
    """The largest first, so that the workers end together."""
    locks.hold(f"close parts {day.pk}")
    offered = {}
    for group in sorted(groups, key=lambda group: -group.events):
        given = _given(group)
        key = checksum(day.pk, given)
        if not (part := day.close_parts.defer("given", "outcome").filter(key=key).first()):
            part = ClosePart(day=day, group=group.number, key=key, given=given)
            part.enqueue()
        offered[part.pk] = group
    return offered


def outcome_of(given: dict[str, Any]) -> dict[str, Any]:
    """What a worker does with one group."""
    found = measure(_group(given))
    return {name: getattr(found, name) for name in ("tallies", "fills", "presence", "open_orders")}


def _given(group: Group) -> dict[str, Any]:
    def plain(obligation: Obligation) -> dict[str, Any]:
        facts = asdict(obligation)
        return facts | {name: str(facts[name]) for name in FIGURES if facts[name] is not None}

    return vars(group) | {
        "day": str(group.day),
        "edition": group.edition.key,
        "obligations": list(map(plain, group.obligations)),
        "offers": {isin: str(day) for isin, day in group.offers.items()},
    }


def _group(given: dict[str, Any]) -> Group:
    def typed(facts: dict[str, Any]) -> Obligation:
        figures: dict[str, Any] = {name: Decimal(facts[name]) for name in FIGURES if facts[name] is not None}
        return Obligation(**facts | figures | {name: _as_tuples(facts[name]) for name in PERIODS})

    values: dict[str, Any] = {
        "day": date.fromisoformat(given["day"]),
        "edition": editions.every()[given["edition"]],
        "obligations": list(map(typed, given["obligations"])),
        "offers": {isin: date.fromisoformat(day) for isin, day in given["offers"].items()},
    }
    return Group(**given | values)


def _measures(group: Group, outcome: dict[str, Any]) -> Measures:
    return Measures(
        group,
        [Tally(*tally) for tally in outcome["tallies"]],
        {isin: [Leg(*leg) for leg in legs] for isin, legs in outcome["fills"].items()},
        list(_as_tuples(outcome["presence"])),
        outcome["open_orders"],
    )


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value
