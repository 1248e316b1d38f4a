from typing import Any

from django import template

from listing.models import Listing
from trading.conditions.service import Conditions
from trading.prices import charts, service
from trading.prices.explanation import latest_prices
from vorvel.accounts.models import User
from vorvel.base import clock
from vorvel.web.pages import visible

register = template.Library()

DAYS_SHOWN = 90


@register.inclusion_tag("trading/price_history.html")
def price_history(listing: Listing, user: User) -> dict[str, Any]:
    prices = list(visible(latest_prices(listing.pk), user)[:DAYS_SHOWN])
    return {"listing": listing, "latest": prices[0] if prices else None, "chart": charts.history(prices[::-1])}


@register.inclusion_tag("trading/conditions.html")
def conditions(listing: Listing) -> dict[str, Any]:
    rows = Conditions(listing.segment, clock.today()).of(listing)
    return {"rows": rows, "limit": service.limit_at(listing, clock.now()) if rows else None}
