"""A specialist's day as periods, each with the reason why it complied or fell short."""

from collections import Counter
from datetime import datetime, time
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from surveillance.close.records import lives_behind
from surveillance.models import Presence, Relief
from surveillance.presence.models import PERCENT_PLACES, SECONDS_PLACES
from surveillance.presence.rules import State, Timeline, twice_the_base
from trading.conditions.service import Conditions
from trading.models import Intervention
from trading.orders import arrays
from vorvel.base import clock, exact
from vorvel.web.charts import Chart

STATES = {
    State.COMPLIANT: (_("Compliant"), "compliant"),
    State.GRACE: (_("Compliant, in grace after a fill"), "grace"),
    State.RELIEVED: (_("Compliant, on the terms for stress"), "relieved"),
    State.DONE: (_("Daily quantity traded"), "done-for-the-day"),
    State.EXCUSED: (_("Not required"), "excused"),
    State.ABSENT: (_("No orders"), "absent"),
    State.NO_BID: (_("No bid"), "one-sided"),
    State.NO_ASK: (_("No ask"), "one-sided"),
    State.TOO_SMALL: (_("Under the minimum quantity"), "under"),
    State.TOO_WIDE: (_("Spread too wide"), "wide"),
    State.UNEVEN: (_("Sides too uneven"), "uneven"),
}
NOT_REQUIRED = (State.DONE, State.EXCUSED)
HOUR = 3600 * clock.SECOND
SAMPLES = 880
SPREAD_PLACES = 4


class Period(NamedTuple):
    """The prices are those that counted when it began."""

    start: datetime
    end: datetime
    seconds: Decimal
    state: str
    reason: Any
    style: str
    falls_short: bool
    bid: Decimal | None
    ask: Decimal | None
    spread_pct: Decimal | None


class Total(NamedTuple):
    reason: Any
    style: str
    seconds: Decimal
    share: Decimal | None


class Explanation:
    def __init__(self, presence: Presence) -> None:
        rules = presence.version.edition.presence
        assert rules
        self.presence, self.rules, lives = presence, rules, lives_behind(presence)
        self.timeline, self.midnight = Timeline(lives, [presence.obligation], rules), lives.midnight
        (self.opens, self.closes), self.required_pct = presence.obligation.window, rules.required_pct(presence.role)
        states = self.timeline.states()[:-1]  # The last cut only ends the window.
        self.places = np.flatnonzero(arrays.starts(states))
        self.states, self.starts = states[self.places], self.timeline.start[self.places]
        self.ends = np.append(self.starts[1:], self.closes)[: len(self.starts)]

    def periods(self) -> list[Period]:
        found = []
        bids, asks = self.timeline.book.bid[self.places], self.timeline.book.ask[self.places]
        prices = (column.tolist() for column in (bids, asks, twice_the_base(bids, asks, self.rules)))
        for start, end, state, bid, ask, base in zip(
            self.starts.tolist(), self.ends.tolist(), map(State, self.states), *prices, strict=True
        ):
            found.append(
                Period(
                    clock.from_micros(self.midnight + start),
                    clock.from_micros(self.midnight + end),
                    exact.divide(end - start, clock.SECOND, SECONDS_PLACES),
                    state.name.lower(),
                    *STATES[state],
                    state > State.EXCUSED,
                    _price(bid),
                    _price(ask),
                    exact.divide(200 * (ask - bid), base, SPREAD_PLACES) if bid and ask else None,
                )
            )
        return found

    @property
    def window(self) -> list[time]:
        return [clock.from_micros(self.midnight + bound).time() for bound in (self.opens, self.closes)]

    @property
    def quotes_only(self) -> bool:
        return bool(self.rules.quotes_only and self.presence.role in self.rules.quotes_only.value)

    def causes(self) -> list[Intervention | Relief]:
        """Today's record of what eased the obligation that day."""
        day, listing = self.presence.version.day, self.presence.listing
        reliefs = Relief.objects.on(day.date).filter(firm=self.presence.firm_id, segment=day.segment)
        return [*Conditions(day.segment, day.date).of(listing), *reliefs.filter(Q(listing=listing) | Q(listing=None))]

    def totals(self) -> list[Total]:
        lengths: Counter[int] = Counter()
        for state, length in zip(self.states.tolist(), (self.ends - self.starts).tolist(), strict=True):
            lengths[state] += length
        required = lengths.total() - sum(lengths[state] for state in NOT_REQUIRED)
        return [
            Total(
                *STATES[state],
                exact.divide(lengths[state], clock.SECOND, SECONDS_PLACES),
                None if state in NOT_REQUIRED else exact.divide(100 * lengths[state], required, PERCENT_PLACES),
            )
            for state in State
            if lengths[state]
        ]

    def strip(self) -> Chart:
        chart = Chart(_("The specialist's day"), (self.opens / HOUR, self.closes / HOUR), (0, 1), height=96)
        for state in State:
            chosen = self.states == state
            spans = zip(self.starts[chosen] / HOUR, self.ends[chosen] / HOUR, strict=True)
            chart.boxes(STATES[state][1], ((start, end, 0, 1) for start, end in spans))
        chart.label_hours()
        return chart

    def spread(self) -> Chart | None:
        timeline, maximum = self.timeline, self.presence.max_spread_pct
        times = np.linspace(self.opens, self.closes, SAMPLES, endpoint=False)
        slices = np.searchsorted(timeline.start, times, "right") - 1
        bid, ask = timeline.book.bid[slices], timeline.book.ask[slices]
        quoted = (bid > 0) & (ask > 0)
        if self.presence.bid_only or not quoted.any():
            return None
        spreads = np.maximum(200.0 * (ask - bid) / np.maximum(twice_the_base(bid, ask, self.rules), 1), 0)
        top = 1.1 * max(spreads[quoted].max(), float(maximum or 0.01))
        chart = Chart(_("The spread through the day"), (self.opens / HOUR, self.closes / HOUR), (0, top), height=170)
        chart.label_y(" %")
        chart.label_hours()
        runs = np.split(np.arange(SAMPLES), np.flatnonzero(arrays.starts(quoted))[1:])
        chart.line("spread", *(zip(times[run] / HOUR, spreads[run], strict=True) for run in runs if quoted[run[0]]))
        chart.legend = [("spread", _("Spread of the orders that count"))]
        if maximum:
            chart.level("limit", maximum)
            chart.legend.append(("limit", _("Maximum")))
        return chart


def _price(units: int) -> Decimal | None:
    return exact.trimmed(exact.from_units(units, exact.PRICE_PLACES)) if units else None
