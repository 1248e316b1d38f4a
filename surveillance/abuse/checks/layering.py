"""Large orders on one side, a trade on the other, and then the orders withdrawn."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial

import numpy as np
from django.utils.translation import gettext_lazy as _

from surveillance.abuse.check import Check, Dial, Finding, Values
from surveillance.abuse.scene import BUY, Scene, usual
from trading.orders.codes import Event
from vorvel.base import clock

KIND = "layering"
MOSTLY_UNFILLED = 0.2
LOPSIDED = 2  # A firm that shows half as much on its other side, near the market, is quoting.
NEAR = (0.025, 0.06)  # For a bond, and for another instrument.
# Some orders of a firm that withdraws this many will surround its trades by chance, so each must be large too.
ROUTINE, ROUTINE_MULTIPLE = 30, 2


def _entries(scene: Scene) -> np.ndarray:
    return scene.events.is_sent & (scene.events.event == Event.NEWO)


def measure(scene: Scene) -> float | None:
    """The day's usual size of an order."""
    sizes = scene.events.after[_entries(scene)]
    return float(np.median(sizes)) if len(sizes) else None


def _usual_size(scene: Scene, member: int) -> float:
    """Other firms' orders set it. A specialist's own quotes count too, where they are larger."""
    events, entries = scene.events, _entries(scene)
    others, own = (events.after[entries & (test(events.member, member))] for test in (np.not_equal, np.equal))
    size = usual(scene.history(KIND)) or (float(np.median(others)) if len(others) else 0)
    return max(size, float(np.median(own))) if scene.members[member] in scene.terms.appointed else size


def find(scene: Scene, limit: Values) -> Iterator[Finding]:
    events = scene.events
    fills = np.flatnonzero(events.traded > 0)
    if not (len(fills) and scene.edition.matching):
        return
    firsts = np.flatnonzero(events.born)
    ends = np.append(firsts[1:], len(events.born)) - 1
    sizes, filled = np.maximum.reduceat(events.after, firsts), np.add.reduceat(events.traded, firsts)
    before, after = limit["seconds_before"] * clock.SECOND, limit["seconds_after"] * clock.SECOND
    pulled = (events.event[ends] == Event.CAME) & events.is_sent[ends] & _entries(scene)[firsts]
    pulled &= (filled <= MOSTLY_UNFILLED * sizes) & (events.time[ends] - events.time[firsts] <= before + after)
    for member in np.intersect1d(events.member[firsts[pulled]], events.member[fills]).tolist():
        orders = np.flatnonzero(pulled & (events.member[firsts] == member))
        orders = orders[np.argsort(events.time[ends[orders]], kind="stable")]
        own = fills[events.member[fills] == member]
        own = own[np.argsort(events.time[own], kind="stable")]
        found = list(_episodes(scene, limit, member, own, firsts[orders], ends[orders], sizes[orders]))
        if len(found) >= max(limit["times"], 1):
            yield _finding(scene, member, found)


Episode = tuple[float, np.ndarray, np.ndarray, np.ndarray, float]  # Strength, fills, layers' firsts and ends, size.


def _episodes(
    scene: Scene, limit: Values, member: int, fills: np.ndarray, firsts: np.ndarray, ends: np.ndarray, sizes: np.ndarray
) -> Iterator[Episode]:
    events, size, showing = scene.events, None, cache(partial(_showing, scene, member))
    is_routine = len(firsts) >= ROUTINE or scene.members[member] in scene.terms.appointed
    entered, ended, times = events.time[firsts], events.time[ends], events.time[fills]
    low, high = np.searchsorted(ended, times), np.searchsorted(ended, times + limit["seconds_after"] * 1e6, "right")
    sums, used = np.append(0, np.cumsum(sizes)), np.zeros(len(firsts), bool)
    worth = np.flatnonzero(sums[high] - sums[low] >= np.maximum(limit["ratio"] * events.traded[fills], 1e-9))
    for place in worth.tolist():
        fill, moment, near = fills[place], times[place], np.arange(low[place], high[place])
        near = near[(events.sign[firsts[near]] != events.sign[fill]) & (entered[near] <= moment) & ~used[near]]
        near = near[entered[near] >= moment - limit["seconds_before"] * clock.SECOND]
        if (price := events.price[fill]) and len(near):
            near = near[100 * abs(events.price[firsts[near]] - price) <= limit["distance_pct"] * price]
        if not len(near):
            continue
        size = _usual_size(scene, member) if size is None else size
        if sizes[near].sum() < min(limit["multiple"], limit["single_multiple"]) * size:
            continue
        if owner := scene.owner(fill):  # One client's orders are nothing to another's trade.
            near = near[[scene.owner(first) in ("", owner) for first in firsts[near]]]
        least = size * limit["multiple" if len(near) > 1 else "single_multiple"]
        if not len(near) or (total := sizes[near].sum()) < least:
            continue
        if is_routine and total < ROUTINE_MULTIPLE * size * len(near):
            continue
        done = fills[np.searchsorted(times, moment) : np.searchsorted(times, ended[near].max(), "right")]
        done = done[events.sign[done] == events.sign[fill]]
        changes, shown = showing(int(events.sign[fill]))
        against = max(limit["ratio"] * events.traded[done].sum(), LOPSIDED * shown[np.searchsorted(changes, moment)])
        if total >= against:
            used[near] = True
            strength = min(total / (against or total), total / least if least else np.inf)
            yield float(strength), done, firsts[near], ends[near], float(total)


def _showing(scene: Scene, member: int, sign: int) -> tuple[np.ndarray, np.ndarray]:
    """When the firm's orders on one side changed, and how much it showed before each change and after the last."""
    events = scene.events
    rows = np.flatnonzero((events.member == member) & (events.sign == sign))
    counts = events.in_book[rows]
    if scene.priced:
        market = np.interp(events.time[rows], [d.time for d in scene.priced], [d.price for d in scene.priced])
        counts = counts & (abs(events.price[rows] - market) <= scene.floor(*NEAR) * market)
    shown = events.after[rows] * counts
    changes = shown - np.where(events.born[rows], 0, np.roll(shown, 1))
    order = np.argsort(events.time[rows], kind="stable")
    return events.time[rows][order], np.append(0, np.cumsum(changes[order]))


def _finding(scene: Scene, member: int, episodes: list[Episode]) -> Finding:
    events, name = scene.events, scene.members[member]
    strength, fills, firsts, ends, total = max(episodes, key=lambda episode: episode[0])
    moments = defaultdict(set)
    for fill in np.concatenate([episode[1] for episode in episodes]):
        moments[int(events.sign[fill])].add(scene.log.order_id(events.place[fill]))
    spans = [(events.time[each[1]].min(), events.time[each[3]].max()) for each in episodes]
    deals = [
        deal
        for deal in scene.deals
        for sign, orders in moments.items()
        if deal.leg(sign).member == name and deal.leg(sign).order_id in orders
        if any(start - clock.SECOND <= deal.time <= end for start, end in spans)
    ]
    layers = [np.arange(first, end + 1) for each in episodes for first, end in zip(each[2], each[3], strict=True)]
    facts = {
        "orders": len(firsts),
        "size": total,
        "quantity": float(events.traded[fills].sum()),
        "times": len(episodes),
    }
    facts["seconds"] = float(events.time[ends].max() - events.time[fills].min()) / clock.SECOND
    facts |= {"first_at": events.time[firsts].min(), "last_at": events.time[ends].max()}
    positions = np.unique(np.concatenate([*layers, *(each[1] for each in episodes), scene.of_orders(deals, name)]))
    sentence = "bought" if events.sign[fills[0]] == BUY else "sold"
    return Finding(name, strength + (len(episodes) - 1) / 2, sentence, facts, deals, positions, count=len(episodes))


CHECK = Check(
    KIND,
    _("Layering"),
    "(EU) 2016/522, Annex II, 5(e)",
    {
        "seconds_before": Dial(_("Longest time from an order's entry to the trade, in seconds"), 600, 36_000),
        "seconds_after": Dial(_("Longest time from the trade to its withdrawal, in seconds"), 120, 36_000),
        "multiple": Dial(_("Least size of the orders together, as a multiple of the instrument's usual order"), 5),
        "single_multiple": Dial(_("The same for a single order"), 10),
        "ratio": Dial(_("Least multiple of what the firm traded on the other side"), 3),
        "distance_pct": Dial(_("Greatest distance of an order from the trade's price, in per cent"), 5, 100),
        "times": Dial(_("Fewest occasions in a day"), 1),
    },
    {
        "bought": _(
            "%(member)s offered %(size)s (orders: %(orders)s), bought %(quantity)s, and withdrew the offers within "
            "%(seconds)s s (occasions that day: %(times)s)."
        ),
        "sold": _(
            "%(member)s bid for %(size)s (orders: %(orders)s), sold %(quantity)s, and withdrew the bids within "
            "%(seconds)s s (occasions that day: %(times)s)."
        ),
    },
    find,
    measure,
    is_about_orders=True,
)
