from typing import Any

from django.urls import path

from trading.placements import api as placements_api
from trading.placements import views as placements
from trading.placements.steps import PLACEMENT
from trading.prices import api as prices_api
from trading.prices import views as prices
from trading.public import api as public_api
from trading.public import views as public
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
        path("placements/", placements.PlacementList.as_view(), name="placements"),
        path("placements/<int:pk>/", placements.PlacementDetail.as_view(), name="placement"),
        path("market/", public.Home.as_view(), name="market"),
        path("market/placements/", public.Placements.as_view(), name="market-placements"),
        path("market/placements/<int:pk>/", public.PlacementPage.as_view(), name="market-placement"),
        path("market/rfq/", public.Quotes.as_view(), name="market-quotes"),
        path("instruments/untraded/", review.UntradedList.as_view(), name="untraded"),
        path("instruments/aim-review/", review.AimReview.as_view(), name="aim-review"),
    ],
    api={
        "prices": prices_api.Prices,
        "trades": trades_api.Trades,
        "placements": placements_api.Placements,
        "market-placements": public_api.Placements,
        "market-quotes": public_api.Quotes,
    },
    menu=[
        Entry(Section.MARKET, prices.PriceList.title, "prices", "chart-line", place=2),
        Entry(Section.MARKET, trades.TradeList.title, "trades", "arrow-left-right", place=9),
        Entry(Section.MARKET, placements.PLACEMENTS[0], "placements", "chart-pie", place=8),
    ],
    panels=[Panel(Can.READ_MARKET, "trading/panel.html", issuer_panel)],
    searched=["trades"],
    procedures=[PROFESSIONAL, PLACEMENT],
)
