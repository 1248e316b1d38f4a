from typing import Any

from django.urls import path

from trading.fails import steps as fail_steps
from trading.fails import views as fails
from trading.placements import api as placements_api
from trading.placements import views as placements
from trading.placements.steps import PLACEMENT
from trading.prices import api as prices_api
from trading.prices import views as prices
from trading.review import views as review
from trading.review.professional import PROFESSIONAL
from trading.settlement import api as settlement_api
from trading.settlement import views as settlement
from trading.settlement.corrections import WRONG_ENTRY
from trading.settlement.obstacles import OBSTACLE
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
        path("settlement/", settlement.DailyReportPage.as_view(), name="settlement"),
        path("settlement/batches/", settlement.BatchList.as_view(), name="batches"),
        path("settlement/batches/<int:pk>/", settlement.BatchDetail.as_view(), name="batch"),
        path("settlement/batches/<int:pk>/file/", settlement.BatchFile.as_view(), name="batch-file"),
        path("settlement/batches/next/", settlement.NextBatches.as_view(), name="next-batches"),
        path("settlement/batches/send/", settlement.Send.as_view(), name="batches-send"),
        path("settlement/fails/", fails.FailList.as_view(), name="fails"),
        path("instruments/untraded/", review.UntradedList.as_view(), name="untraded"),
        path("instruments/aim-review/", review.AimReview.as_view(), name="aim-review"),
    ],
    api={
        "prices": prices_api.Prices,
        "trades": trades_api.Trades,
        "placements": placements_api.Placements,
        "settlement": settlement_api.SettlementLines,
        "batches": settlement_api.Batches,
        "fails": fails.Fails,
    },
    menu=[
        Entry(Section.MARKET, prices.PriceList.title, "prices", "chart-line", place=2),
        Entry(Section.MARKET, trades.TradeList.title, "trades", "arrow-left-right", place=9),
        Entry(Section.MARKET, placements.PLACEMENTS[0], "placements", "chart-pie", place=8),
        Entry(Section.MARKET, settlement.SETTLEMENT[0], "settlement", "receipt-text", place=9),
    ],
    panels=[
        Panel(Can.READ_MARKET, "trading/panel.html", issuer_panel),
        Panel(Can.SETTLE, "trading/batches_panel.html", settlement.panel),
    ],
    searched=["trades"],
    procedures=[PROFESSIONAL, PLACEMENT, *fail_steps.PROCEDURES, OBSTACLE, WRONG_ENTRY],
)
