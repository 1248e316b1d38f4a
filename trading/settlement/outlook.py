"""What the next batches would hold, in numbers. Unlike sending them, it works out no amounts."""

from collections import Counter, defaultdict
from dataclasses import dataclass, fields
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Any

from django.db.models import Case, CharField, Exists, OuterRef, Q, QuerySet, Value, When
from django.db.models.lookups import Exact

from listing.instruments.edits import listings_mark
from listing.models import Listing
from trading.models import Instruction, Trade, TradingDay
from trading.settlement.batches import Comparison, Depositories, first_sending, unsent_days
from trading.settlement.rules import ACCOUNTS
from trading.settlement.terms import SettlementDay, incomplete_bonds, standing_trades, unpriced
from vorvel.base.keeping import kept
from vorvel.base.lookups import any_of
from vorvel.calendars.models import VenueCalendars

# All that when and where a listing's trades settle depends on.
ALIKE = ("segment", "compartment", "depository", "settlement_days", "instrument__type", "instrument__currency")


@dataclass(slots=True)
class Outline:
    """Reads like a trade. Its `listing` is any that settles like its own."""

    listing_id: int
    trade_id: str
    time: datetime
    buyer_id: int | None
    seller_id: int | None
    price: Decimal
    quantity: Decimal
    buyer_capacity: str
    seller_capacity: str
    settlement_date: date | None
    listing: Listing
    day_id: int = 0


def surely_as_sent(day: TradingDay) -> QuerySet[Instruction]:
    """`Instruction.is_of`, asked of the database. A day with one trade held has thousands of these."""
    same = {name: OuterRef(name) for name in ("trade_id", "listing", "buyer", "seller", "price", "quantity")}
    trades = standing_trades(day).filter(settlement_date=None, **same)
    for side in ("buyer", "seller"):
        sent = OuterRef(f"{side}_account")
        stated = (When(**{f"{side}_capacity": capacity}, then=Value(kind)) for capacity, kind in ACCOUNTS.items())
        trades = trades.filter(Exact(Case(*stated, default=sent, output_field=CharField()), sent))
    return day.instructions.filter(Exists(trades), reversed_in=None, struck_by=None, agreed_date=None).order_by()


def outlines(trades: QuerySet[Trade]) -> list[Outline]:
    return _outlined(_values_of(trades))


def _values_of(trades: QuerySet[Trade]) -> list[tuple[Any, ...]]:
    """Those of each outline, with an id for its `listing`."""
    rows = list(trades.prefetch_related(None).values_list(*(field.name for field in fields(Outline)[:-2]), "day"))
    listings = Listing.objects.filter(any_of("pk", {row[0] for row in rows})).order_by()
    first: dict[tuple[Any, ...], int] = {}
    like = {row[0]: first.setdefault(row[1:], row[0]) for row in listings.values_list("pk", *ALIKE)}
    return [(*row[:-1], like[row[0]], row[-1]) for row in rows]


def _outlined(rows: list[tuple[Any, ...]]) -> list[Outline]:
    models = Listing.objects.select_related("instrument").in_bulk({row[-2] for row in rows})
    return [Outline(*row[:-2], models[row[-2]], row[-1]) for row in rows]  # type: ignore[call-arg]


def _not_as_sent(day: TradingDay) -> tuple[list[int], list[int]]:
    """The ids of the day's standing trades, and of its instructions, less those that surely match."""
    done = dict(surely_as_sent(day).values_list("trade_id", "pk"))
    trades = standing_trades(day).order_by().values_list("trade_id", "pk")
    others = day.instructions.filter(reversed_in=None).exclude(any_of("pk", done.values()))
    return [pk for name, pk in trades if name not in done], list(others.values_list("pk", flat=True))


def _in_question(days: list[SettlementDay]) -> dict[int, list[Outline]]:
    """Each day's standing trades, less those that surely went as they are. The day's `sent` loses those too."""
    ids, left = [terms.day.pk for terms in days], list[int]()
    begun = Instruction.objects.filter(day__in=ids).marks()
    for terms in days:
        day, terms.sent = terms.day, {}
        if day.pk in begun:
            mark = day.trades_mark, begun[day.pk]
            unmatched, others = kept(f"not-as-sent-{day.pk}", mark, partial(_not_as_sent, day))
            left += unmatched
            if others:
                rows = Instruction.objects.filter(any_of("pk", others)).prefetch_related("batch")
                terms.sent = {row.trade_id: row for row in rows}
    trades = Trade.objects.live().filter(~Q(day__in=begun) | any_of("pk", left), day__in=ids, cancelled_in=None)
    marks = [terms.day.trades_mark for terms in days], begun, listings_mark()
    found = defaultdict(list)
    for trade in _outlined(kept("trades-in-question", marks, partial(_values_of, trades.order_by("time", "pk")))):
        found[trade.day_id].append(trade)
    return found


class Outlook:
    def __init__(self) -> None:
        self._new, self._reversals = Counter[str](), Counter[str]()
        self._held: dict[tuple[TradingDay, Any], list[str]] = defaultdict(list)
        calendars, start, depositories = VenueCalendars(), first_sending(), Depositories()
        days = [SettlementDay(day, calendars) for day in unsent_days(start)]
        trades = _in_question(days)
        doubtful = set(Listing.objects.filter(any_of("instrument", incomplete_bonds())).values_list("pk", flat=True))
        for terms in days:
            day, found = terms.day, Comparison(terms, trades[terms.day.pk], start)
            self._reversals.update(depositories.name(sent.batch.depository) for sent in found.reversals)
            traded = doubtful.intersection(trade.listing_id for trade in found.unsent)
            no_amount = unpriced(day, traded) if traded else set()
            for trade in found.unsent:
                if reason := found.reason_to_hold(trade, has_amount=trade.listing_id not in no_amount):
                    self._held[day, reason].append(trade.trade_id)
                else:
                    self._new[depositories.name(terms.depository_of(trade.listing))] += 1

    @property
    def loads(self) -> list[tuple[str, int, int]]:
        """Each depository, with its new trades and its reversals."""
        return [(name, self._new[name], self._reversals[name]) for name in sorted(self._new | self._reversals)]

    @property
    def held(self) -> list[tuple[TradingDay, Any, list[str]]]:
        return [(day, reason, ids) for (day, reason), ids in self._held.items()]
