"""The instrument's trades around a sighting, with the firm's activity marked."""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any

from django.utils import formats
from django.utils.translation import gettext as _

from surveillance.abuse import evidence
from surveillance.abuse.checks import CHECKS
from surveillance.models import Sighting
from trading.models import Trade
from vorvel.base import clock
from vorvel.web.charts import Chart, padded
from vorvel.web.display import clock_time, shown

MOST_DOTS = 600
STEPS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 43_200, 86_400, 172_800)  # Seconds.
LABELS = 9


def _period(sighting: Sighting) -> tuple[datetime, datetime]:
    """Orders come and go in seconds, so a chart about them is a close-up of the worst occasion."""
    start, end, hours = sighting.time, sighting.until, sighting.day.edition.hours
    if "first_at" in sighting.facts:
        start, end = (datetime.fromisoformat(sighting.facts[name]) for name in ("first_at", "last_at"))
        margin = max((end - start) / 4, timedelta(seconds=2))
        return start - margin, end + margin
    return min(start, clock.at(clock.day_of(start), hours.opens.value)), max(end, sighting.day.ends_at)


def _thinned(rows: list[Any]) -> list[Any]:
    return rows[:: -(-len(rows) // MOST_DOTS) or 1]


def around(sighting: Sighting) -> Chart | None:
    start, end = _period(sighting)
    own = [row for row in evidence.trades([sighting]) if start <= row["time"] <= end]
    orders = [row for row in evidence.orders([sighting]) if row["price"] and start <= row["time"] <= end]
    trades = Trade.objects.live().filter(listing=sighting.alert.listing, cancelled_in=None, time__range=(start, end))
    known = {(row["time"], row["trade_id"]) for row in own}
    rest = list(trades.order_by("time").values("time", "trade_id", "price", "quantity"))
    rest = [row for row in rest if (row["time"], row["trade_id"]) not in known]
    if not (prices := [row["price"] for row in (*own, *orders, *rest)]):
        return None
    chart = Chart(_("Prices and the firm's activity"), (start.timestamp(), end.timestamp()), padded(prices))
    chart.label_y()
    _label_times(chart, start, end)
    if CHECKS[sighting.alert.kind].is_about_orders:
        _draw_orders(chart, orders)
    if news := sighting.facts.get("news_at"):
        chart.line("level", [(datetime.fromisoformat(news).timestamp(), price) for price in chart.y_range])
        chart.legend.append(("level", _("The disclosure")))
    for style, label, rows in (("carried-dot", _("Other trades"), rest), ("disputed", _("The alert's trades"), own)):
        for row in _thinned(rows):
            title = f"{clock_time(row['time'])}: {shown(row['quantity'])} × {shown(row['price'])}"
            chart.dot(style, row["time"].timestamp(), row["price"], title)
        chart.legend += [(style, label)] * bool(rows)
    return chart


def _draw_orders(chart: Chart, orders: list[evidence.Row]) -> None:
    """Each order is a line for as long as it stood at a price."""
    for side, style, label in (("BUYI", "bids", _("The firm's bids")), ("SELL", "offers", _("The firm's offers"))):
        runs: dict[str, list[tuple[float, Any]]] = defaultdict(list)
        for row in (row for row in orders if row["side"] == side):
            run, moment = runs[row["order_id"]], row["time"].timestamp()
            run += [(moment, run[-1][1] if run else row["price"]), (moment, row["price"])]
        chart.line(style, *runs.values())
        chart.legend += [(style, label)] * bool(runs)


def _label_times(chart: Chart, start: datetime, end: datetime) -> None:
    span = (end - start).total_seconds()
    step = next((step for step in STEPS if span / step <= LABELS), STEPS[-1] * 2)
    midnight = clock.at(clock.day_of(start))
    first = midnight + timedelta(seconds=-(-(start - midnight).total_seconds() // step) * step)
    moments = (moment for n in range(LABELS + 1) if (moment := first + timedelta(seconds=n * step)) <= end)
    form = "H:i:s" if step < 60 else "H:i" if span < 86_400 else "j M H:i" if step < 86_400 else "j M"
    chart.label_x((moment.timestamp(), formats.date_format(moment, form)) for moment in moments)
