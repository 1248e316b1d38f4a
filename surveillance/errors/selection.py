"""Trades that a firm names by id, and what the rules need to know of them."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache, cached_property, reduce
from operator import or_

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from listing.instruments.models import Quotation
from listing.models import Listing
from listing.rates.models import rate_on
from surveillance.errors import rules
from surveillance.errors.wording import listed
from surveillance.models import Claim, Side
from trading.conditions.service import Conditions
from trading.models import Trade, TradingDay
from trading.settlement.terms import SettlementDay
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.papers import cited
from vorvel.rulebook.models import Name, Parameter
from vorvel.rulebook.segments import Segment

OF_TRADE = ("day", "listing__instrument", "buyer", "seller")


def split(text: str) -> list[str]:
    return re.findall(r"[^\s,;]+", text)


def in_order(trade: Trade) -> tuple[datetime, int, int]:
    return trade.time, -1 if trade.sequence is None else trade.sequence, trade.pk


def _as_of(day: TradingDay | None, revision: int) -> QuerySet[Trade]:
    rows = Trade.objects.as_of(day, revision) if day else Trade.objects.none()
    return rows.select_related(*OF_TRADE)


def asked_sides() -> QuerySet[Side]:
    return Side.objects.filter(released=False).select_related("case")


class Fetched:
    """The trades with these ids and what they are judged by, read once for each day, however many selections ask.

    The days and counterparties of `claims` are read at once, so name them only where nothing will be changed.
    """

    def __init__(self, ids: Sequence[str], claims: Sequence[Claim] = ()) -> None:
        self.calendars, self.conditions = cache(VenueCalendars), cache(Conditions)
        self.parameters, self._ids = cache(Parameter.objects.values_on), ids
        self.sides: dict[int, list[Side]] = {claim.pk: [] for claim in claims}
        self._days: dict[tuple[str, date], TradingDay | None] = {}
        self._trades: dict[tuple[TradingDay | None, int], list[Trade]] = {}
        if claims:
            self._read_ahead(claims)

    def day(self, segment: str, day: date) -> TradingDay | None:
        if (segment, day) not in self._days:
            self._days[segment, day] = TradingDay.objects.filter(segment=segment, date=day).first()
        return self._days[segment, day]

    def trades(self, day: TradingDay | None, revision: int) -> list[Trade]:
        if (day, revision) not in self._trades:
            self._trades[day, revision] = list(_as_of(day, revision).filter(trade_id__in=self._ids))
        return self._trades[day, revision]

    def _read_ahead(self, claims: Sequence[Claim]) -> None:
        for side in asked_sides().filter(claim__in=claims):
            self.sides[side.claim_id].append(side)
        stored = {(day.segment, day.date): day for day in TradingDay.objects.filter(date__in={c.day for c in claims})}
        self._days = {key: stored.get(key) for key in {(claim.case.segment, claim.day) for claim in claims}}
        days = {day.pk: day for day in self._days.values() if day}
        self._trades = {(day, day.revision): [] for day in days.values()}
        rows = reduce(or_, (Trade.objects.as_of(day, day.revision) for day in days.values()), Trade.objects.none())
        for trade in rows.filter(trade_id__in=self._ids).select_related(*OF_TRADE).prefetch_related("listing__changes"):
            self._trades[days[trade.day_id], days[trade.day_id].revision].append(trade)


class Selection:
    """`firm` is the one that erred, if any. With a `revision`, the day's records are read as they stood then."""

    def __init__(
        self,
        segment: str,
        day: date,
        ids: Sequence[str],
        firm: int | None,
        revision: int | None = None,
        fetched: Fetched | None = None,
    ) -> None:
        self.segment, self.day, self.firm, self.edition = segment, day, firm, Segment(segment).edition(day)
        fetched, wanted = fetched or Fetched(ids), set(ids)
        self._fetched = fetched
        self.trading_day: TradingDay | None = fetched.day(segment, day)
        self.revision = self.trading_day.revision if self.trading_day and revision is None else revision or 0
        found = {t.trade_id: t for t in fetched.trades(self.trading_day, self.revision) if t.trade_id in wanted}
        self.missing = [name for name in ids if name not in found]
        own = [trade for trade in found.values() if firm is None or firm in (trade.buyer_id, trade.seller_id)]
        self.foreign = sorted(found.keys() - {trade.trade_id for trade in own})
        self.unnamed = [name for name in self.foreign if None in (found[name].buyer_id, found[name].seller_id)]
        self.trades = sorted(own, key=in_order)

    def of_the_day(self) -> QuerySet[Trade]:
        return _as_of(self.trading_day, self.revision)

    def stands(self, trade: Trade) -> bool:
        return trade.cancelled_in is None or trade.cancelled_in > self.revision

    @cached_property
    def listings(self) -> dict[str, Listing]:
        return {trade.listing.instrument.isin: trade.listing for trade in self.trades}

    def faults(self, asked_at: datetime | None, *, may_wait: bool = False) -> list[str]:
        faults = [
            (_("Not imported for this segment and day: %(trades)s."), [] if may_wait else self.missing),
            (_("Not a trade of this firm: %(trades)s."), [n for n in self.foreign if n not in self.unnamed]),
            (
                _("The trades file does not say whose these are, so the venue must replace it first: %(trades)s."),
                self.unnamed,
            ),
            (_("Already cancelled: %(trades)s."), [t.trade_id for t in self.trades if not self.stands(t)]),
            (
                _("Made after the request: %(trades)s."),
                [t.trade_id for t in self.trades if asked_at and t.time > asked_at],
            ),
        ]
        return [words % {"trades": listed(names)} for words, names in faults if names]

    def decided_before(self) -> list[str]:
        """A decision is final, so no request can bring the same trade back. The venue's own motion can."""
        ended = Claim.objects.filter(day=self.day, case__segment=self.segment).exclude(revision=None)
        standing, faults = {trade.trade_id for trade in self.trades if self.stands(trade)}, []
        final = self.edition.errors.refusal_is_final
        for claim in ended.select_related("case"):
            if not (again := listed(sorted(standing & set(claim.trade_ids)))):
                continue
            if claim.remedies:
                faults.append(_("The venue has already remedied these: %(trades)s.") % {"trades": again})
            elif (
                final
                and claim.case.firm_id == self.firm
                and claim.case.stage_name == "refused"
                and claim.verdicts["en"]
            ):
                words = _("The refusal in %(case)s is final: %(trades)s.") % {"case": claim, "trades": again}
                faults.append(cited(words, final.article))
        return faults

    def by_counterparty(self, asked_at: datetime | None) -> dict[int | None, list[Trade]]:
        """With no firm at fault, both sides are counterparties. None stands for those that the file does not name."""
        found = defaultdict(list)
        for trade in (t for t in self.trades if self.stands(t) and t.time <= (asked_at or t.time)):
            for firm in {trade.buyer_id, trade.seller_id} - {self.firm}:
                found[firm].append(trade)
        return found

    def request(self, at: datetime | None, *, agreed: bool, fair: Mapping[str, Decimal | None]) -> rules.Request:
        calendars, conditions = self._fetched.calendars(), self._fetched.conditions(self.segment, self.day)
        rate = cache(lambda currency: rate_on(currency, self.day - clock.DAY, calendars)[1])
        deals = []
        ticks = cache(lambda listing: listing.ticks(self.day))
        for trade in self.trades:
            instrument, bought = trade.listing.instrument, trade.buyer_id == self.firm
            deals.append(
                rules.Deal(
                    **{name: getattr(trade, name) for name in ("trade_id", "time", "price", "quantity", "phase")},
                    isin=instrument.isin,
                    type=instrument.type,
                    percent=instrument.quotation == Quotation.PERCENT,
                    direction=direction(trade, self.firm),
                    order=trade.buy_order if bought else trade.sell_order,
                    counterparty=trade.seller_id if bought else trade.buyer_id,
                    per_euro=rate(instrument.currency),
                    ticks=ticks(trade.listing),
                    fair=fair.get(instrument.isin),
                    venue_pct=conditions.limit_pct(trade.listing, trade.time),
                    venue_narrows=conditions.narrows(trade.listing, trade.time),
                )
            )
        values = self._fetched.parameters(self.segment, self.day)
        tariff, threshold = values.get(Name.CANCELLATION_FEE), values.get(Name.RFQ_DEVIATION_PCT)
        return rules.Request(deals, at, agreed, self.edition, threshold, tariff)

    def settles_on(self) -> date:
        """The first of the trades' settlement dates."""
        terms = SettlementDay(TradingDay(segment=self.segment, date=self.day))
        return min(map(terms.date_of, self.trades))


def direction(trade: Trade, firm: int | None) -> int:
    return (trade.buyer_id == firm) - (trade.seller_id == firm) if firm else 0
