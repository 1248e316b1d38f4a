"""Each member's daily report: Art. 91 and 92. It is the one place where a firm learns its counterparties."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from django import forms
from django.db.models import Q, QuerySet, Value
from django.utils.translation import gettext_lazy as _

from listing.instruments.edits import listings_mark
from membership.models import Firm
from trading.models import Instruction, Trade, TradingDay
from trading.orders import lookup
from trading.settlement.terms import Settled, SettlementDay, incomplete_bonds, standing_trades
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.base.keeping import kept
from vorvel.base.lookups import any_of
from vorvel.web import reports
from vorvel.web.forms import DayField

BUYS, SELLS = "C", "V"  # Art. 92 d: compra, vende.
SEARCHED = ("trade_id", "listing__instrument__isin")
FEW = 500
Place = tuple[int, int, str]  # The ids of a day and a trade, and the side. The collector passes over plain values.
OF_TRADE = ("trade_id", "time", "price", "quantity", "listing__segment", "listing__instrument__isin")
# A line's values that are stored with its trade: where the buyer's is, and the seller's.
SORTED_BY: dict[str, Any] = {
    **{f"trade__{name}": (name, name) for name in OF_TRADE},
    "side": (Value(BUYS), Value(SELLS)),
    "member__code": ("buyer__code", "seller__code"),
    "counterparty__code": ("seller__code", "buyer__code"),
}
WORKED_OUT: dict[str, Callable[["Line"], Any]] = {
    "account": attrgetter("account"),
    "settled__settlement_date": attrgetter("settled.settlement_date"),
    "settled__cash__accrued": attrgetter("settled.cash.accrued"),
    "settled__cash__amount": attrgetter("settled.cash.amount"),
    "settled__sent__batch__number": lambda line: line.settled.sent and line.settled.sent.batch.number,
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


def _worked_out(day: TradingDay, firm: Firm | None, edits: Any) -> dict[str, dict[int, dict[str, Any]]]:
    """Each of `WORKED_OUT`, by trade and side. It only puts lines in order: those shown are worked out afresh."""

    def work_out() -> dict[str, dict[int, dict[str, Any]]]:
        found: dict[str, dict[int, dict[str, Any]]] = {path: defaultdict(dict) for path in WORKED_OUT}
        for line in lines(day, firm):
            for path, read in WORKED_OUT.items():
                found[path][line.trade.pk][line.side] = read(line)
        return found

    sent = Instruction.objects.filter(day=day).marks()
    mark = day.revision, day.trades_at, sent, lookup.carried_into(day), edits
    return kept(f"settled-{day.pk}-{firm and firm.pk}", mark, work_out)


class Lines(Sequence[Line]):
    """Some days' lines. Finding them is quick, and only those that are read are worked out."""

    def __init__(self, days: Iterable[TradingDay], firm: Firm | None, words: str) -> None:
        self.firm = firm
        self.days: list[TradingDay] = []  # Those that have lines.
        self.places: list[Place] = []
        for day in days:
            trades = trades_of(day, firm).prefetch_related(None)
            for pk, buyer, seller, *names in trades.values_list("pk", "buyer", "seller", *SEARCHED if words else ()):
                if not words or reports.mentions(words, *names):
                    sides = ((BUYS, buyer), (SELLS, seller))
                    self.places += [(day.pk, pk, side) for side, member in sides if not firm or member == firm.pk]
            if self.places and self.places[-1][0] == day.pk:
                self.days.append(day)

    def __len__(self) -> int:
        return len(self.places)

    def __iter__(self) -> Iterator[Line]:
        return iter(self[:])

    def __getitem__(self, part: Any) -> Any:
        return self._at(self.places[part]) if isinstance(part, slice) else self._at([self.places[part]])[0]

    def _at(self, places: list[Place]) -> list[Line]:
        wanted = defaultdict(set)
        for day, pk, _side in places:
            wanted[day].add(pk)
        days = (day for day in self.days if day.pk in wanted)
        found = {(line.trade.pk, line.side): line for day in days for line in lines(day, self.firm, wanted[day.pk])}
        return [found[pk, side] for _day, pk, side in places if (pk, side) in found]  # A file may have come since.

    def sort_by(self, path: str, *, descending: bool) -> bool:
        """Whether it could, without working every line out again."""
        if fields := SORTED_BY.get(path):
            rows = self._trades.values_list("pk", *dict.fromkeys(fields))
            values = {row[0]: {BUYS: row[1], SELLS: row[-1]} for row in rows}
        elif path in WORKED_OUT:
            edits = listings_mark()
            values = {pk: both for day in self.days for pk, both in _worked_out(day, self.firm, edits)[path].items()}
        else:
            return False
        self.places = [place for place in self.places if place[1] in values]  # A file may have come since.
        self.places.sort(key=lambda place: reports.empty_first(values[place[1]][place[2]]), reverse=descending)
        return True

    @property
    def _trades(self) -> QuerySet[Trade]:
        return Trade.objects.live().filter(day__in=self.days).order_by()

    @property
    def segments(self) -> set[str]:
        return {day.segment for day in self.days}

    def unpriced(self) -> list[str]:
        """The ISINs of the lines that have no amount."""
        lacking = Trade.objects.filter(any_of("listing__instrument", incomplete_bonds()), day__in=self.days)
        doubtful = set(lacking.order_by().values_list("pk", flat=True))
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
