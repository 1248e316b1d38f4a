"""Two firms whose like orders keep arriving together. Firms that also meet in the ordinary way do so by chance."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext_lazy as _

from surveillance.abuse.check import Check, Dial, Finding, Values
from surveillance.abuse.scene import Deal, Scene, move
from vorvel.base import clock

KIND = "matched_orders"
LONGEST_SECONDS, WIDEST_PCT = 60, 50  # No threshold can go beyond what is remembered.
Gaps = tuple[float, float, float]  # Between two orders: in seconds, and in per cent of size and of price.


def _meetings(scene: Scene) -> dict[tuple[str, str], list[tuple[Deal, Gaps]]]:
    found = defaultdict(list)
    for deal in scene.priced:
        buy, sell = deal.buy, deal.sell
        if buy.since is None or sell.since is None or buy.is_quote or sell.is_quote or deal.phase == "rfq":
            continue
        if buy.member != sell.member:
            sizes = 100 * abs(buy.size - sell.size) / max(buy.size, sell.size, deal.quantity)
            prices = abs(move(buy.limit or deal.price, sell.limit or deal.price))
            gaps = (abs(buy.since - sell.since) / clock.SECOND, round(sizes, 2), round(prices, 2))
            found[min(buy.member, sell.member), max(buy.member, sell.member)].append((deal, gaps))
    return found


def measure(scene: Scene) -> Any:
    """For each pair that met: how often, and the gaps of the closer meetings."""
    return [
        [*pair, len(met), [gaps for _deal, gaps in met if gaps[0] <= LONGEST_SECONDS and gaps[1] <= WIDEST_PCT]]
        for pair, met in _meetings(scene).items()
    ]


def find(scene: Scene, limit: Values) -> Iterator[Finding]:
    def is_close(gaps: Gaps) -> bool:
        return all(gap <= limit[name] for gap, name in zip(gaps, ("seconds", "size_pct", "price_pct"), strict=True))

    recent = [day for day in scene.trading_days if day <= scene.day][-max(int(limit["days"]), 1) :]
    past = [row for day, measures in scene.terms.past if day in recent for row in measures.get(KIND, ())]
    for pair, met in _meetings(scene).items():
        if not (close := [(deal, gaps) for deal, gaps in met if is_close(gaps)]):
            continue
        before = [row[2:] for row in past if tuple(row[:2]) == pair]
        earlier = sum(is_close(gaps) for _count, listed in before for gaps in listed)
        if 100 * (len(close) + earlier) < limit["share_pct"] * (len(met) + sum(count for count, _listed in before)):
            earlier = 0  # Then today must stand by itself.
            if 100 * len(close) < limit["share_pct"] * len(met):
                continue
        if (times := len(close) + earlier) >= limit["meetings"]:
            deals = [deal for deal, _gaps in close]
            facts = {"today": len(close), "earlier": earlier, "seconds": max(gaps[0] for _deal, gaps in close)}
            strength, events = times / max(limit["meetings"], 1), scene.of_orders(deals, *pair)
            yield Finding(pair[0], strength, "days" if earlier else "day", facts, deals, events, pair[1], len(close))


CHECK = Check(
    KIND,
    _("Matched orders"),
    "(EU) 2016/522, Annex II, 3(c)",
    {
        "seconds": Dial(_("Longest gap between the two orders, in seconds"), 5, LONGEST_SECONDS),
        "size_pct": Dial(_("Largest difference in their sizes, in per cent"), 10, WIDEST_PCT),
        "price_pct": Dial(_("Largest difference in their prices, in per cent"), 0.5, 100),
        "meetings": Dial(_("Fewest such meetings"), 3),
        "days": Dial(_("Trading days over which they are counted"), 5, 20),
        "share_pct": Dial(_("Least share of all the two firms' trades with each other, in per cent"), 40, 100),
    },
    {
        "day": _("%(member)s and %(other)s met %(today)s times with like orders, sent at most %(seconds)s s apart."),
        "days": _(
            "%(member)s and %(other)s met again with like orders, sent at most %(seconds)s s apart (meetings that day: "
            "%(today)s; in the days before: %(earlier)s)."
        ),
    },
    find,
    measure,
)
