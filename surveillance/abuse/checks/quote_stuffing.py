"""A burst of orders that are changed or withdrawn at once. Laying out a large book, or clearing it, is not that."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from django.utils.translation import gettext_lazy as _

from surveillance.abuse.check import Check, Dial, Finding, Values
from surveillance.abuse.scene import Scene, usual
from trading.orders.codes import Event, is_event
from trading.orders.rules import TIME_BITS
from vorvel.base import clock

KIND = "quote_stuffing"
SECONDS = 10
WINDOW = SECONDS * clock.SECOND
KEPT_UP = 150  # A rate that is reached in this many windows of a day is a steady one.
NOTABLE = 10


def _bursts(scene: Scene) -> tuple[np.ndarray, np.ndarray]:
    """Short-lived messages by member and time, each with how many of its firm's fall in the window that it starts."""
    events = scene.events
    undone = np.roll(is_event(events.event, Event.REME, Event.CAME, Event.EXPI), -1) & ~events.last
    undone &= (np.roll(events.time, -1) - events.time <= WINDOW) & (events.traded == 0)
    rows = np.flatnonzero(events.is_sent & (undone | np.roll(undone, 1)))
    keys = events.member[rows].astype(np.int64) << TIME_BITS | events.time[rows]
    order = np.argsort(keys)
    return rows[order], np.searchsorted(keys[order], keys[order] + WINDOW) - np.arange(len(rows))


def _steady(times: np.ndarray) -> int:
    counts = np.bincount(times // WINDOW, minlength=KEPT_UP)
    return int(np.partition(counts, -KEPT_UP)[-KEPT_UP])


def measure(scene: Scene) -> Any:
    """The instrument's steady rate, and each firm's highest."""
    if not len(scene.events.time):
        return None
    rows, counts = _bursts(scene)
    peaks = np.zeros(len(scene.members), int)
    np.maximum.at(peaks, scene.events.member[rows], counts)
    firms = {scene.members[member]: int(peaks[member]) for member in np.flatnonzero(peaks >= NOTABLE)}
    return {"steady": _steady(scene.events.time[scene.events.is_sent]), "peaks": firms}


def find(scene: Scene, limit: Values) -> Iterator[Finding]:
    events, today, past = scene.events, scene.measures.get(KIND, {}), scene.history(KIND)
    for name, peak in today["peaks"].items() if today else ():
        rates = [
            today["steady"],
            usual([day["steady"] for day in past]),
            usual([d["peaks"].get(name, 0) for d in past]),
        ]
        ordinary = max(rate or 0 for rate in rates)
        floor = limit["specialist_messages" if name in scene.terms.appointed else "messages"]
        if peak < (least := max(floor, limit["multiple"] * ordinary, NOTABLE)):
            continue
        rows, counts = _bursts(scene)
        own = events.member[rows] == scene.members.index(name)
        rows, counts = rows[own], counts[own]
        start = events.time[rows[counts.argmax()]]
        everyone = np.count_nonzero(events.is_sent & (events.time >= start) & (events.time < start + WINDOW))
        if 100 * peak < limit["share_pct"] * everyone:  # The whole market was busy.
            continue
        places = np.arange(len(rows))
        within = np.maximum.accumulate(np.where(counts >= least, places + counts, 0)) > places
        times = 1 + int(np.count_nonzero(np.diff(events.time[rows[within]]) > WINDOW))
        facts = {"messages": peak, "seconds": SECONDS, "usual": float(ordinary), "times": times}
        facts |= {"first_at": start, "last_at": events.time[rows[counts.argmax() + peak - 1]]}
        yield Finding(name, peak / least, "burst", facts, events=rows[within], count=times)


CHECK = Check(
    KIND,
    _("Quote stuffing"),
    "(EU) 2016/522, Annex II, 4(e)",
    {
        "messages": Dial(_("Fewest short-lived messages in ten seconds"), 50),
        "specialist_messages": Dial(_("The same for the instrument's specialist"), 1000),
        "multiple": Dial(_("Least multiple of the firm's and the instrument's usual rate"), 5),
        "share_pct": Dial(_("The firm's least share of all messages in those seconds, in per cent"), 30, 100),
    },
    {
        "burst": _(
            "%(member)s sent %(messages)s short-lived messages in %(seconds)s seconds, against a usual rate of "
            "%(usual)s (bursts that day: %(times)s)."
        ),
    },
    find,
    measure,
    is_about_orders=True,
)
