from typing import Any

from django import template

from listing.models import Listing
from trading.prices import charts
from trading.prices.explanation import latest_prices

register = template.Library()
DAYS_SHOWN = 90


@register.inclusion_tag("trading/price_history.html")
def price_history(listing: Listing) -> dict[str, Any]:
    prices = list(latest_prices(listing.pk)[:DAYS_SHOWN])
    return {"listing": listing, "latest": prices[0] if prices else None, "chart": charts.history(prices[::-1])}
