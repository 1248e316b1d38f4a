"""What a firm was charged in a month, and what it paid: Art. 13, 73 and 83, AIM Rule 1300."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db.models import Count, F, Q, QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from membership.models import Firm, Membership
from sanctions.measures.models import Entry, Item
from surveillance.models import Claim, Ratio
from surveillance.ratios.rules import Kind
from trading.models import Trade, TradingDay
from trading.settlement.report import FirmReport
from trading.settlement.rules import money
from vorvel.base import clock
from vorvel.base.keeping import kept
from vorvel.cases.models import Case
from vorvel.notices import paper
from vorvel.rulebook.models import Name, Parameter
from vorvel.rulebook.segments import Segment
from vorvel.tabular.export import columns
from vorvel.web.display import in_words, shown
from vorvel.web.forms import MonthField

TARIFF = (Name.MONTHLY_FEE, Name.TRADE_FEE, Name.OTR_FEE, Name.DAILY_ORDERS, Name.EXCESS_ORDER_FEE)
FIRMS_DAY = ("firm", "version__day__segment", "version__day__date")
PAID = (Item.PAYMENT, Item.REFUND)


@dataclass(frozen=True)
class Charge:
    firm: Firm
    day: date
    segment: str
    item: str
    description: Any
    amount: Decimal
    article: str = ""
    case: Case | None = None
    due_on: date | None = None

    @property
    def in_full(self) -> str:
        due = self.due_on and _("due by %(day)s") % {"day": shown(self.due_on)}
        return " · ".join(map(str, filter(None, [self.description, Segment(self.segment).label, self.case, due])))


def _sides_on(days: Collection[int], only: Firm | None) -> Counter[tuple[int, int]]:
    """How often each firm bought or sold on each of the days."""
    trades, found = Trade.objects.live().filter(day__in=days, cancelled_in=None).order_by(), Counter[tuple[int, int]]()
    for side in ("buyer", "seller"):
        own = trades.filter(**{side: only}) if only else trades.exclude(**{side: None})
        for firm, day, count in own.values_list(side, "day").annotate(sides=Count("*")):
            found[firm, day] += count
    return found


class Statement(FirmReport):
    month = MonthField(label=_("Month"))

    field_order = ["month"]
    sheet = {"member": "firm.code", "date": "day", "case": "case.reference"} | columns(
        "segment item description amount due_on"
    )

    def defaults(self) -> dict[str, Any]:
        return {"month": f"{clock.today():%Y-%m}"}

    @property
    def days(self) -> tuple[date, date]:
        first = self.cleaned_data["month"]
        return first, first + relativedelta(day=31)

    @property
    def title(self) -> str:
        return in_words(self.days[0]).partition(" ")[2]

    @property
    def is_over(self) -> bool:
        return self.days[1] < clock.today()

    def _own(self, path: str) -> Q:
        return (
            Q(**{path: self.cleaned_data["member"]}) if self.cleaned_data["member"] else Q(**{f"{path}__isnull": False})
        )

    def work_out(self) -> list[Charge]:
        charges = [
            *self._membership(),
            *self._trading(),
            *self._ratios(),
            *self._excess_orders(),
            *self._error_fees(),
            *self._proceedings(),
        ]
        return sorted(charges, key=lambda charge: (charge.firm.code, charge.day))

    @cached_property
    def _tariff(self) -> list[Parameter]:
        rows = Parameter.objects.filter(name__in=TARIFF, withdrawn=False)
        return list(rows.order_by("-valid_from"))

    def _rate(self, name: Name, segment: str, day: date) -> Decimal | None:
        return next(
            (p.value for p in self._tariff if (p.name, p.segment) == (name, segment) and p.valid_from <= day), None
        )

    @property
    def has_tariff(self) -> bool:
        return any(
            row.valid_from <= self.days[1] for row in self._tariff if row.name in (Name.MONTHLY_FEE, Name.TRADE_FEE)
        )

    def _membership(self) -> Iterator[Charge]:
        """A whole month's fee for any part of it, at the rate of the firm's first day in the month."""
        first, last = self.days
        rows = Membership.objects.filter(self._own("firm"), admitted_on__lte=min(last, clock.today()))
        rows = rows.exclude(ended_on__lt=first).select_related("firm").order_by("-admitted_on")
        for row in {(row.firm_id, row.segment): row for row in rows}.values() if first <= clock.today() else ():
            day = max(first, row.admitted_on)
            if rate := self._rate(Name.MONTHLY_FEE, row.segment, day):
                article = Segment(row.segment).edition(day).parameters[Name.MONTHLY_FEE]
                yield Charge(row.firm, day, row.segment, "membership_fee", _("Membership fee"), money(rate), article)

    def _trading(self) -> Iterator[Charge]:
        sides: Counter[tuple[int, str, Decimal]] = Counter()
        days = TradingDay.objects.filter(date__range=self.days).in_bulk()
        rates = {pk: rate for pk, one in days.items() if (rate := self._rate(Name.TRADE_FEE, one.segment, one.date))}
        member, mark = self.cleaned_data["member"], [days[pk].trades_mark for pk in rates]
        count_them = partial(_sides_on, rates, member)
        for (firm, pk), count in (count_them() if member else kept(f"sides-{self.days[0]}", mark, count_them)).items():
            sides[firm, days[pk].segment, rates[pk]] += count
        firms, day = Firm.objects.in_bulk({key[0] for key in sides}), min(self.days[1], clock.today())
        for (firm, segment, rate), count in sorted(sides.items()):
            words = _("Trading fee: %(count)s sides at %(rate)s euro") % {"count": shown(count), "rate": shown(rate)}
            article = Segment(segment).edition(day).parameters[Name.TRADE_FEE]
            yield Charge(firms[firm], day, segment, "trading_fee", words, money(count * rate), article)

    def _closed(self, fee: Name) -> QuerySet:
        """The month's ratios in each day's latest close, on the segments that have ever had this fee."""
        segments = {row.segment for row in self._tariff if row.name == fee}
        days = Q(version__day__date__range=self.days, version__day__segment__in=segments)
        return Ratio.objects.filter(self._own("firm"), days, version__day__current=F("version")).order_by()

    def _daily(self, key: tuple[int, str, date], fee: Name, item: str, words: Any, count: int) -> Iterator[Charge]:
        firm, segment, day = key
        if count > 0 and (rate := self._rate(fee, segment, day)):
            words %= {"count": shown(count), "rate": shown(rate)}
            article = Segment(segment).edition(day).parameters[fee]
            yield Charge(self._firms[firm], day, segment, item, words, money(count * rate), article)

    @cached_property
    def _firms(self) -> dict[int, Firm]:
        return Firm.objects.in_bulk()

    def _ratios(self) -> Iterator[Charge]:
        words = str(_("Exceeded order-to-trade ratios: %(count)s at %(rate)s euro"))
        for row in self._closed(Name.OTR_FEE).filter(exceeded=True).values_list(*FIRMS_DAY).annotate(Count("pk")):
            yield from self._daily(row[:3], Name.OTR_FEE, "ratio_fee", words, row[3])

    def _excess_orders(self) -> Iterator[Charge]:
        """Over all of a segment's instruments. Rejected messages are not counted."""
        ratios = self._closed(Name.EXCESS_ORDER_FEE)
        words = str(_("Entries and amendments beyond the day's most: %(count)s at %(rate)s euro"))
        for firm, segment, day, weighted in ratios.values_list(*FIRMS_DAY).annotate(Sum("orders")):
            most = self._rate(Name.DAILY_ORDERS, segment, day)
            if most is not None and weighted > most:  # No message weighs less than one order.
                key = (firm, segment, day)
                tallies = ratios.filter(**dict(zip(FIRMS_DAY, key, strict=True))).values_list("tally", flat=True)
                sent = sum(events[Kind.ENTRY] + events[Kind.AMENDMENT] for events, _volumes in tallies)
                yield from self._daily(key, Name.EXCESS_ORDER_FEE, "excess_order_fee", words, sent - int(most))

    def _error_fees(self) -> Iterator[Charge]:
        claims = Claim.objects.visible_to(self.user).filter(
            self._own("case__firm"), case__closed_at__date__range=self.days
        )
        for claim in claims.filter(fee__gt=0).select_related("case__firm"):
            case = claim.case
            assert case.firm
            assert case.closed_at
            facts = ("error_fee", _("Fee for a trade error"), claim.fee, case.article("error"), case)
            yield Charge(case.firm, clock.day_of(case.closed_at), case.segment, *facts)

    def _proceedings(self) -> Iterator[Charge]:
        entries = Entry.objects.visible_to(self.user).filter(self._own("case__firm"), day__range=self.days)
        for entry in entries.select_related("case__firm"):
            case = entry.case
            assert case.firm
            yield Charge(
                case.firm, entry.day, case.segment, entry.item, str(entry), entry.amount, "", case, entry.due_on
            )

    def total(self, *, paid: bool) -> Decimal:
        return sum((row.amount for row in self.rows if (row.item in PAID) == paid), money(0))

    def pdf(self) -> bytes:
        firm = self.cleaned_data["member"]
        lines = [[row.in_full, shown(row.day), shown(row.amount)] for row in self.rows]
        totals = [[str(label).upper(), "", shown(self.total(paid=paid))] for label, paid in TOTALS]
        paragraphs = [_("Fees, costs and fines, in euro. This is not an invoice."), not self.is_over and SO_FAR]
        table: list[Any] = [[_("Item"), _("Date"), _("Amount")], *lines, *totals]
        text = paper.Text(_("Statement for %(month)s") % {"month": self.title}, paragraphs, tables=[table])
        return paper.render(text, reference=firm.code, segment="", addressee=[firm.name, firm.address], signature=[])


TOTALS = ((_("Charged in the month"), False), (_("Payments less refunds, on proceedings"), True))
SO_FAR = _("The month has not ended, so this is what there is so far.")
