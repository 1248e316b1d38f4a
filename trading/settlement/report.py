"""Each member's daily report: Art. 91 and 92. It is the one place where a firm learns its counterparties."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from membership.models import Firm
from trading.models import Trade, TradingDay
from trading.settlement.terms import Settled, SettlementDay, standing_trades
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.web import reports
from vorvel.web.forms import DayField

BUYS, SELLS = "C", "V"  # Art. 92 d: compra, vende.


@dataclass(frozen=True)
class Line:
    """One side of a trade."""

    settled: Settled
    side: str
    member: Firm | None
    counterparty: Firm | None
    account: str

    @property
    def trade(self) -> Trade:
        return self.settled.trade


SHEET = {
    "trade_id": "trade.trade_id",
    "member": "member.code",
    "isin": "trade.listing.instrument.isin",
    "time": "trade.time",
    "currency": "trade.listing.instrument.currency",
    "side": "side",
    "price": "trade.price",
    "quantity": "trade.quantity",
    "counterparty": "counterparty.code",
    "account": "account",
    "settlement_date": "settled.settlement_date",
    "consideration": "settled.cash.consideration",
    "accrued_interest": "settled.cash.accrued",
    "amount": "settled.cash.amount",
    "counterparty_name": "counterparty.name",
    "counterparty_lei": "counterparty.lei",
    "segment": "trade.listing.segment",
    "compartment": "settled.compartment",
    "batch": "settled.sent.batch.number",
}


def lines(day: TradingDay, firm: Firm | None = None) -> Iterator[Line]:
    trades = standing_trades(day)
    for settled in SettlementDay(day).settle(trades.filter(Q(buyer=firm) | Q(seller=firm)) if firm else trades):
        trade = settled.trade
        buying = Line(settled, BUYS, trade.buyer, trade.seller, settled.buyer_account)
        selling = Line(settled, SELLS, trade.seller, trade.buyer, settled.seller_account)
        yield from (line for line in (buying, selling) if firm in (None, line.member))


class FirmReport(reports.Report):
    """Staff name a member. A member has only its own."""

    member = forms.CharField(label=_("Member"), max_length=100, required=False)

    def __init__(self, query: Any, user: Any) -> None:
        super().__init__(query, user)
        if not user.can(Can.READ_VENUE):
            self.fields["member"].widget = forms.HiddenInput()

    def clean_member(self) -> Firm | None:
        firms, code = Firm.objects.visible_to(self.user), self.cleaned_data["member"]
        if self.user.can(Can.READ_VENUE) and not code:
            return None
        if firm := (firms.filter(code__iexact=code) if code else firms).first():
            return firm
        raise forms.ValidationError(_("No firm that you may see has this code."))


class DailyReport(FirmReport):
    date = DayField(label=_("Trading day"))
    segment = reports.segment_choice()
    q = reports.words(_("Trade id or ISIN"))

    field_order = ["date", "segment", "member", "q"]
    sheet = SHEET

    def defaults(self) -> dict[str, Any]:
        if "date" in self.given:
            return {}
        latest = Trade.objects.visible_to(self.user).live().values_list("day__date", flat=True).first()
        return {"date": str(latest or clock.today())}

    def work_out(self) -> list[Line]:
        asked = self.cleaned_data
        days = TradingDay.objects.filter(date=asked["date"])
        return [
            line
            for day in days
            if asked["segment"] in ("", day.segment)
            for line in lines(day, asked["member"])
            if reports.mentions(asked["q"], line.trade.trade_id, line.trade.listing.instrument.isin)
        ]
