from collections.abc import Sequence

from django.utils import formats
from django.utils.translation import gettext as _

from trading.models import Price
from trading.prices.explanation import Explanation
from vorvel.web.charts import Chart, hours_of, padded
from vorvel.web.display import clock_time, shown

DATE_LABELS = 8
MOST_DOTS = 1500


def history(prices: Sequence[Price], *, linked: bool = True) -> Chart | None:
    """Day by day, oldest first. Each day stands in the limits that the close before it set, and so does the next."""
    points = [
        (n, price, value) for n, price in enumerate(prices) if (value := price.reference_price or price.average_price)
    ]
    if not points:
        return None
    limits = [(n + 0.5, n + 1.5, price.next_low, price.next_high) for n, price in enumerate(prices) if price.next_low]
    ranges = [[(n, price.low), (n, price.high)] for n, price in enumerate(prices) if price.low]
    values = (
        [value for *_rest, value in points]
        + [y for run in ranges for _x, y in run]
        + [y for box in limits for y in box[2:]]
    )
    has_next = prices[-1].next_low is not None
    chart = Chart(_("Prices day by day"), (-0.5, len(prices) - 0.5 + has_next), padded(values))
    chart.boxes("band", limits[: len(limits) - has_next])
    chart.boxes("band-next", limits[len(limits) - has_next :])
    chart.label_y()
    chart.line("range", *ranges)
    chart.line("price", [(n, value) for n, _price, value in points])
    for n, price, value in points:
        title = f"{shown(price.version.day.date)}: {shown(value)}"
        chart.dot(
            "price-dot" if price.low else "carried-dot", n, value, title, price.get_absolute_url() if linked else ""
        )
    every = -(-len(prices) // DATE_LABELS)
    chart.label_x(
        (n, formats.date_format(prices[n].version.day.date, "j M")) for n in range(len(prices) - 1, -1, -every)
    )
    has_reference = any(price.reference_price for price in prices)
    chart.legend = [
        ("price", _("Reference price") if has_reference else _("Average price")),
        ("range", _("Low to high")),
    ]
    chart.legend += [("band", _("Limits in force")), ("band-next", _("Next day's limits"))] if limits else []
    return chart


def trades(explanation: Explanation) -> Chart | None:
    """The day's trades, with those behind the reference price marked."""
    if not explanation.trades:
        return None
    hours, reference = explanation.edition.hours, explanation.price.reference_price
    shown_trades = explanation.trades[:: -(-len(explanation.trades) // MOST_DOTS)]
    times = [
        hours_of(hours.opens.value),
        hours_of(hours.closes.value),
        *(hours_of(trade.time) for trade in shown_trades),
    ]
    values = [trade.price for trade in shown_trades] + ([reference] if reference else [])
    chart = Chart(_("The day's trades"), (min(times), max(times)), padded(values), height=220)
    chart.label_y()
    chart.label_hours()
    for trade in shown_trades:
        style = "price-dot" if trade.pk in explanation.counted else "carried-dot"
        chart.dot(
            style,
            hours_of(trade.time),
            trade.price,
            f"{clock_time(trade.time)}: {shown(trade.quantity)} × {shown(trade.price)}",
        )
    if reference:
        chart.level("level", reference)
        chart.legend = [
            ("level", _("Reference price")),
            ("price-dot", _("Behind it")),
            ("carried-dot", _("Not counted")),
        ]
    return chart
