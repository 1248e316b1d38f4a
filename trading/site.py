from typing import Any

from django.urls import path

from trading.prices import api as prices_api
from trading.prices import views as prices
from trading.review import views as review
from trading.review.professional import PROFESSIONAL
from trading.trades import api as trades_api
from trading.trades import views as trades
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.web.site import Entry, Panel, Section, Site

SHOWN = 20


def issuer_panel(user: User) -> dict[str, Any]:
    if user.can(Can.READ_FIRM):
        return {}
    rows = prices.PriceFilter({}, prices.PriceList.queryset.visible_to(user)).qs
    return {"table": prices.PriceTable(list(rows[:SHOWN]), user=user, orderable=False)}


site = Site(
    pages=[
        path("prices/", prices.PriceList.as_view(), name="prices"),
        path("prices/<int:pk>/", prices.PriceDetail.as_view(), name="price"),
        path("trades/", trades.TradeList.as_view(), name="trades"),
        path("instruments/untraded/", review.UntradedList.as_view(), name="untraded"),
        path("instruments/aim-review/", review.AimReview.as_view(), name="aim-review"),
    ],
    api={"prices": prices_api.Prices, "trades": trades_api.Trades},
    menu=[
        Entry(Section.MARKET, prices.PriceList.title, "prices", "chart-line", place=2),
        Entry(Section.MARKET, trades.TradeList.title, "trades", "arrow-left-right", place=9),
    ],
    panels=[Panel(Can.READ_MARKET, "trading/panel.html", issuer_panel)],
    searched=["trades"],
    procedures=[PROFESSIONAL],
)
