"""A firm that quotes both ways on its own account for much of a calendar month, with no agreement to do so."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from django.utils.translation import gettext_lazy as _

from surveillance.abuse.check import Check, Dial, Finding, Values
from surveillance.abuse.scene import BUY, SELL, Scene
from surveillance.presence.rules import Timeline
from surveillance.presence.spans import Obligation

KIND = "hidden_market_making"
SAMPLE = 100


def measure(scene: Scene) -> dict[str, float]:
    """For each firm with no agreement, the share of the continuous phase in which it quoted both ways, in per cent."""
    events, presence, rules = scene.events, scene.edition.presence, scene.edition.market_making
    if not (rules and presence):
        return {}
    sides = (
        np.bincount(events.member[events.is_own & (events.sign == s)], None, len(scene.members)) for s in (BUY, SELL)
    )
    firms = [n for n in np.flatnonzero(np.minimum(*sides)) if scene.members[n] not in scene.terms.appointed]
    if not firms:
        return {}
    no_terms = (scene.terms.isin, "", None, None, False, None, scene.terms.hours)
    plain = replace(presence, smaller_side_pct=rules.smaller_side_pct, grace_minutes=None, quotes_only=None)
    lives = scene.lives(np.isin(events.member, firms))
    timeline = Timeline(lives, [Obligation(scene.members[n], *no_terms) for n in firms], plain)
    is_even = timeline.compliant | _is_even_in_all(timeline, float(rules.smaller_side_pct.value) / 100)
    phase, stood = (np.bincount(timeline.owner, timeline.length * part) for part in (1, is_even))
    return {scene.members[firm]: float(100 * stood[n] / phase[n]) for n, firm in enumerate(firms) if stood[n]}


def _is_even_in_all(timeline: Timeline, share: float) -> np.ndarray:
    """The sides may compare by their best orders or by their totals, so that a small order in front hides nothing."""
    spans, size = timeline.spans, len(timeline.cuts)
    bids, offers = (
        np.cumsum(np.bincount(timeline.first, sizes, size) - np.bincount(timeline.past, sizes, size))
        for sizes in (spans.size * spans.is_bid, spans.size * ~spans.is_bid)
    )
    return (
        (timeline.book.bid > 0)
        & (timeline.book.ask > 0)
        & (np.minimum(bids, offers) >= share * np.maximum(bids, offers))
    )


def find(scene: Scene, limit: Values) -> Iterator[Finding]:
    if not scene.edition.market_making:
        return
    month = [day for day in scene.trading_days if day.month == scene.day.month]
    days = [
        measures.get(KIND, {}) for day, measures in [*scene.terms.past, (scene.day, scene.measures)] if day in month
    ]
    for member in sorted({member for day in days for member in day} - scene.terms.appointed):
        shares = [day[member] for day in days if member in day and day[member] >= limit["presence_pct"]]
        if shares and 100 * len(shares) >= limit["days_pct"] * len(month):
            events = scene.events
            own = np.flatnonzero(events.is_own & np.isin(events.member, np.flatnonzero(np.isin(scene.members, member))))
            facts = {"days": len(shares), "month": len(month), "share": sum(shares) / len(shares)}
            strength = (
                len(shares) * facts["share"] / len(month) / max(limit["days_pct"] * limit["presence_pct"] / 100, 1)
            )
            sample = own[np.argsort(events.time[own], kind="stable")[:SAMPLE]]
            episode = f"{scene.day:%Y-%m}"
            yield Finding(member, strength, "month", facts, events=sample, episode=episode, time=scene.terms.hours[0])


CHECK = Check(
    KIND,
    _("Hidden market making"),
    "(EU) 2017/578, Art. 1",
    {
        "presence_pct": Dial(_("Least share of the continuous phase, in per cent"), "presence_pct", 100),
        "days_pct": Dial(_("Least share of the month's trading days, in per cent"), "days_pct", 100),
    },
    {
        "month": _(
            "With no agreement, %(member)s has quoted both ways on its own account on %(days)s of the month's "
            "%(month)s trading days, on average for %(share)s%% of the continuous phase."
        ),
    },
    find,
    measure,
    is_about_orders=True,
)
