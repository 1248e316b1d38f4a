"""The notice of automatic halts (Bonds Order Driven Art. 72). A log does not mark them, so they come from a replay."""

from collections.abc import Collection
from datetime import timedelta
from functools import partial

from django.utils.translation import gettext as _

from listing.models import Instrument
from surveillance.models import Replay, ReplayPart
from trading.models import TradingDay
from vorvel.base import clock
from vorvel.base.jobs import State
from vorvel.cases.papers import cited
from vorvel.notices import service as notices
from vorvel.notices.paper import Text
from vorvel.web.display import shown

Halt = tuple[str, int]  # The ISIN, and when it began.


def announce(replay: Replay) -> None:
    """Those that no earlier replay of the day has found."""
    parts = ReplayPart.objects.filter(replay__day=replay.day, replay__state=State.DONE)
    found: dict[bool, set[Halt]] = {True: set(), False: set()}
    for run, outcome in parts.values_list("replay", "outcome"):
        found[run == replay.pk] |= {(isin, time) for isin, time in (outcome or {}).get("halts", ())}
    if new := found[True] - found[False]:
        notices.issue(replay.day.segment, partial(_text, replay.day, new))


def _text(day: TradingDay, halts: Collection[Halt]) -> Text:
    assert day.edition.bands
    minutes = day.edition.bands.halt_minutes
    names = dict(Instrument.objects.filter(isin__in={isin for isin, _time in halts}).values_list("isin", "name"))
    lines = []
    for isin, time in sorted(halts):
        start = clock.from_micros(time)
        times = {"start": f"{start:%H:%M:%S}", "end": f"{start + timedelta(minutes=minutes.value):%H:%M:%S}"}
        lines.append(f"{names[isin]}, {isin}: " + _("from %(start)s to %(end)s") % times)
    first = _("Trading in these instruments was halted automatically, as a trade would have passed a price limit.")
    return Text(
        _("Automatic halts of %(day)s") % {"day": shown(day.date)}, [cited(first, minutes.article), "\n".join(lines)]
    )
