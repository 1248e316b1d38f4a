"""Each member's daily report: Art. 91 and 92. It is the one place where a firm learns its counterparties."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any

from django import forms
from django.db.models import Q, QuerySet, Value
from django.utils.translation import gettext_lazy as _

from listing.instruments.edits import listings_mark
from listing.models import Instrument
from membership.models import Firm
from trading.models import Instruction, Trade, TradingDay
from trading.orders import lookup
from trading.settlement.terms import Settled, SettlementDay, incomplete_bonds, standing_among, standing_trades
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.base.keeping import kept, last_edits
from vorvel.base.lookups import any_of
from vorvel.web import reports
from vorvel.web.forms import DayField

BUYS, SELLS = "C", "V"  # Art. 92 d: compra, vende.
SEARCHED = ("trade_id", "listing__instrument__isin")
FEW = 500
Place = tuple[int, int, str]  # The ids of a day and a trade, and the side. The collector passes over plain values.
Values = dict[str, dict[int, Any]]  # One column's, by side and trade.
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
    yield from _lines_of(list(trades_of(day, firm).filter(Q() if only is None else any_of("pk", only))), day, firm)


def _lines_of(trades: list[Trade], day: TradingDay, firm: Firm | None) -> Iterator[Line]:
    few = [trade.trade_id for trade in trades] if len(trades) <= FEW else None
    for settled in SettlementDay(day, only=few).settle(trades):
        trade = settled.trade
        buying = Line(settled, BUYS, trade.buyer, trade.seller, settled.buyer_account)
        selling = Line(settled, SELLS, trade.seller, trade.buyer, settled.seller_account)
        yield from (line for line in (buying, selling) if firm in (None, line.member))


def _worked_out(day: TradingDay, firm: Firm | None, edits: Any) -> dict[str, Values]:
    """Each of `WORKED_OUT`. It only puts lines in order: those shown are worked out afresh."""

    def work_out() -> dict[str, Values]:
        found: dict[str, Values] = {path: {BUYS: {}, SELLS: {}} for path in WORKED_OUT}
        for line in lines(day, firm):
            for path, read in WORKED_OUT.items():
                found[path][line.side][line.trade.pk] = read(line)
        return found

    sent = Instruction.objects.filter(day=day).marks()
    mark = day.trades_mark, sent, lookup.carried_into(day), edits
    return kept(f"settled-{day.pk}-{firm and firm.pk}", mark, work_out)


def _places(day: TradingDay, firm: Firm | None, words: str) -> list[Place]:
    trades, key = trades_of(day, firm).prefetch_related(None), day.pk
    rows = list(trades.values_list("pk", "buyer", "seller", *SEARCHED if words else ()))
    if words:
        rows = [row for row in rows if reports.mentions(words, *row[3:])]
    sides = ((BUYS, 1), (SELLS, 2))
    return [(key, row[0], side) for row in rows for side, place in sides if not firm or row[place] == firm.pk]


class Lines(Sequence[Line]):
    """Some days' lines. Finding them is quick, and only those that are read are worked out."""

    def __init__(self, days: Iterable[TradingDay], firm: Firm | None, words: str) -> None:
        self.firm = firm
        self.days: list[TradingDay] = []  # Those that have lines.
        self.places: list[Place] = []
        for day in days:
            read = partial(_places, day, firm, words)
            if found := read() if words or firm else kept(f"lines-{day.pk}", day.trades_mark, read):
                self.places += found
                self.days.append(day)

    def __len__(self) -> int:
        return len(self.places)

    def __iter__(self) -> Iterator[Line]:
        return iter(self[:])

    def __getitem__(self, part: Any) -> Any:
        return self._at(self.places[part]) if isinstance(part, slice) else self._at([self.places[part]])[0]

    def _at(self, places: list[Place]) -> list[Line]:
        if not places:
            return []
        wanted = defaultdict(list)
        for trade in standing_among(self._trades.filter(any_of("pk", {pk for _day, pk, _side in places}))):
            wanted[trade.day_id].append(trade)
        days = (_lines_of(wanted[day.pk], day, self.firm) for day in self.days if day.pk in wanted)
        found = {(line.trade.pk, line.side): line for of_day in days for line in of_day}
        return [found[pk, side] for _day, pk, side in places if (pk, side) in found]  # A file may have come since.

    def sort_by(self, path: str, *, descending: bool) -> bool:
        """Whether it could, without working every line out again."""
        if path not in SORTED_BY and path not in WORKED_OUT:
            return False
        values = self._values(path)
        known = [place for place in self.places if place[1] in values[place[2]]]  # A file may have come since.
        empty = [place for place in known if values[place[2]][place[1]] is None]
        others = [place for place in known if values[place[2]][place[1]] is not None]
        others.sort(key=lambda place: values[place[2]][place[1]], reverse=descending)
        self.places = others + empty if descending else empty + others
        return True

    def _values(self, path: str) -> Values:
        if path in SORTED_BY:
            mark = [day.trades_mark for day in self.days], last_edits(Instrument, Firm)
            key = f"line-values-{path}-{min((day.date for day in self.days), default=None)}"
            return kept(key, mark, partial(self._stored, *SORTED_BY[path]))
        found: Values = {BUYS: {}, SELLS: {}}
        edits = listings_mark()
        for day in self.days:
            for side, of_side in _worked_out(day, self.firm, edits)[path].items():
                found[side] |= of_side
        return found

    def _stored(self, of_buyer: Any, of_seller: Any) -> Values:
        rows = list(self._trades.values_list("pk", *dict.fromkeys([of_buyer, of_seller])))
        return {BUYS: {row[0]: row[1] for row in rows}, SELLS: {row[0]: row[-1] for row in rows}}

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
