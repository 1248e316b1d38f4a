"""An alert's own part of its case page."""

from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from surveillance.abuse import chart, evidence
from surveillance.abuse.checks import CHECKS
from trading.orders.links import book_url
from vorvel.accounts.roles import Can
from vorvel.cases.models import Case
from vorvel.web import tables

ROWS, EARLIER = 25, 10


def in_the_book(record: evidence.Row) -> str:
    about = {"trade": record["trade_id"], "order": record.get("order_id"), "member": record.get("member")}
    return book_url(record["listing"], record["time"], **about)


class TradeTable(tables.Table):
    day = tables.Column(_("Date"), accessor="time__date")
    time = tables.Clock(_("Time"), linkify=in_the_book)
    trade_id = tables.Code(_("Trade"))
    buyer = tables.Code(_("Buyer"))
    seller = tables.Code(_("Seller"))
    quantity = tables.Figure(_("Quantity"))
    price = tables.Price(_("Price"))


class OrderTable(tables.Table):
    time = tables.Clock(_("Time"), linkify=in_the_book)
    member = tables.Code(_("Member"))
    order_id = tables.Code(_("Order"))
    event = tables.Code(_("Event"))
    side = tables.Code(_("Side"))
    price = tables.Price(_("Price"))
    initial_quantity = tables.Figure(_("Quantity"))
    remaining_quantity = tables.Figure(_("Left"))
    capacity = tables.Code(_("Capacity"))
    client_code = tables.Code(_("Short code"))
    client = tables.Code(_("Client"))


def panel(case: Case, request: HttpRequest, offers: Any) -> dict[str, Any]:
    alert, user = case.alert, request.user
    sightings = list(alert.sightings.select_related("day").defer("orders", "trades").order_by("-time"))
    asked = request.GET.get("sighting")
    chosen = next(row for wanted in (asked, alert.worst_id) for row in sightings if str(row.pk) == str(wanted))
    trades, orders = evidence.trades([chosen])[:ROWS], evidence.orders([chosen])
    orders = evidence.with_clients(orders) if user.can(Can.READ_CODES) else orders  # type: ignore[union-attr]
    for row in (*trades, *orders):
        row["listing"] = alert.listing
    options: dict[str, Any] = {"user": user, "orderable": False}
    hidden = [name for name in ("client_code", "client") if not any(row.get(name) for row in orders)]
    earlier = alert.earlier()
    return {
        "alert": alert,
        "source": CHECKS[alert.kind].source,
        "sightings": sightings,
        "chosen": chosen,
        "chart": chart.around(chosen),
        "trades": TradeTable(trades, **options).show_page(1, ROWS),
        "orders": OrderTable(orders, exclude=hidden, **options).show_page(request.GET.get("page"), ROWS),
        "earlier": earlier[:EARLIER],
        "earlier_count": earlier.count(),
    }
