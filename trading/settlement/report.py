"""Each member's daily report: Art. 91 and 92. It is the one place where a firm learns its counterparties."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Any

from django import forms
from django.db.models import Q, QuerySet, Value
from django.utils.translation import gettext_lazy as _

from listing.models import Instrument
from membership.models import Firm
from trading.models import Trade, TradingDay
from trading.settlement.terms import Settled, SettlementDay, lacking_terms, standing_trades
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.base.lookups import any_of
from vorvel.web import reports
from vorvel.web.forms import DayField

BUYS, SELLS = "C", "V"  # Art. 92 d: compra, vende.
SEARCHED = ("trade_id", "listing__instrument__isin")
FEW = 500
OF_TRADE = ("trade_id", "time", "price", "quantity", "listing__segment", "listing__instrument__isin")
# A line's values that are stored with its trade: where the buyer's is, and the seller's.
SORTED_BY: dict[str, Any] = {
    **{f"trade__{name}": (name, name) for name in OF_TRADE},
    "side": (Value(BUYS), Value(SELLS)),
    "member__code": ("buyer__code", "seller__code"),
    "counterparty__code": ("seller__code", "buyer__code"),
}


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


def trades_of(day: TradingDay, firm: Firm | None) -> QuerySet[Trade]:
    trades = standing_trades(day)
    return trades.filter(Q(buyer=firm) | Q(seller=firm)) if firm else trades


def lines(day: TradingDay, firm: Firm | None = None, only: Collection[int] | None = None) -> Iterator[Line]:
    """`only` narrows them to the trades with these keys."""
    trades = list(trades_of(day, firm).filter(Q() if only is None else any_of("pk", only)))
    few = [trade.trade_id for trade in trades] if len(trades) <= FEW else None
    for settled in SettlementDay(day, only=few).settle(trades):
        trade = settled.trade
        buying = Line(settled, BUYS, trade.buyer, trade.seller, settled.buyer_account)
        selling = Line(settled, SELLS, trade.seller, trade.buyer, settled.seller_account)
        yield from (line for line in (buying, selling) if firm in (None, line.member))


class Lines(Sequence[Line]):
    """Some days' lines. Finding them is quick, and only those that are read are worked out."""

    def __init__(self, days: Iterable[TradingDay], firm: Firm | None, words: str) -> None:
        self.firm = firm
        self.places: list[tuple[TradingDay, int, str]] = []
        for day in days:
            trades = trades_of(day, firm).prefetch_related(None)
            for pk, buyer, seller, *names in trades.values_list("pk", "buyer", "seller", *SEARCHED if words else ()):
                if not words or reports.mentions(words, *names):
                    sides = ((BUYS, buyer), (SELLS, seller))
                    self.places += [(day, pk, side) for side, member in sides if not firm or member == firm.pk]

    def __len__(self) -> int:
        return len(self.places)

    def __iter__(self) -> Iterator[Line]:
        return iter(self[:])

    def __getitem__(self, part: Any) -> Any:
        return self._at(self.places[part]) if isinstance(part, slice) else self._at([self.places[part]])[0]

    def _at(self, places: list[tuple[TradingDay, int, str]]) -> list[Line]:
        found = {
            (line.trade.pk, line.side): line
            for day, group in groupby(places, itemgetter(0))
            for line in lines(day, self.firm, {pk for _day, pk, _side in group})
        }
        return [found[pk, side] for _day, pk, side in places if (pk, side) in found]  # A file may have come since.

    def sort_by(self, path: str, *, descending: bool) -> bool:
        """Whether it could, without working the lines out."""
        if not (fields := SORTED_BY.get(path)):
            return False
        values = {pk: {BUYS: buyers, SELLS: sellers} for pk, buyers, sellers in self._trades.values_list("pk", *fields)}
        self.places.sort(key=lambda place: reports.empty_first(values[place[1]][place[2]]), reverse=descending)
        return True

    @property
    def _trades(self) -> QuerySet[Trade]:
        return Trade.objects.filter(any_of("pk", {pk for _day, pk, _side in self.places})).order_by()

    @property
    def segments(self) -> set[str]:
        return {day.segment for day, _group in groupby(self.places, itemgetter(0))}

    def unpriced(self) -> list[str]:
        """The ISINs of the lines that have no amount."""
        trades = self._trades
        lacking = lacking_terms(Instrument.objects.filter(pk__in=trades.values("listing__instrument")))
        doubtful = (
            set(trades.filter(any_of("listing__instrument", lacking)).values_list("pk", flat=True)) if lacking else ()
        )
        found = self._at([place for place in self.places if place[1] in doubtful])
        return sorted({line.trade.listing.instrument.isin for line in found if line.settled.cash.amount is None})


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

    def work_out(self) -> Lines:
        asked = self.cleaned_data
        days = TradingDay.objects.filter(date=asked["date"])
        return Lines((day for day in days if asked["segment"] in ("", day.segment)), asked["member"], asked["q"])
