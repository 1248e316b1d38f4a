"""One day of the RFQ segment: its stories, with the registers and the trades that go with them."""

from collections import ChainMap, defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import cached_property
from typing import Any, cast

from django.utils.functional import SimpleLazyObject

from listing.instruments.models import Quotation
from listing.models import Listing
from trading.conditions.service import Conditions
from trading.models import OrderPart, Trade, TradingDay
from trading.prices import rules as prices
from trading.prices.service import deals_by_listing
from trading.requests import stories
from vorvel.base import clock
from vorvel.base.lookups import any_of
from vorvel.rulebook.segments import Segment

SEGMENT = next(segment for segment in Segment if segment.edition(date.max).requests)
LISTINGS = Listing.objects.filter(segment=SEGMENT).select_related("instrument")


def _by_isin(listings: Iterable[Listing]) -> dict[str, Listing]:
    return {row.instrument.isin: row for row in listings}


class RequestDay:
    def __init__(self, day: date | None = None) -> None:
        """By default, the latest with an order log."""
        days = TradingDay.objects.filter(segment=SEGMENT)
        row = days.filter(date=day).first() if day else days.exclude(orders_at=None).first()
        self.row = row or TradingDay(segment=SEGMENT, date=day or clock.today())
        self.date, self.edition = self.row.date, self.row.edition

    @cached_property
    def stories(self) -> stories.Stories:
        parts = OrderPart.objects.live().filter(day=self.row.pk or 0).values_list("file", "added_in")
        return stories.read(tuple(parts), self.date, self.edition.requests)

    @cached_property
    def listings(self) -> Mapping[str, Listing]:
        """By ISIN. The whole segment is read only if one is asked for that was not active."""
        return ChainMap(self.active, cast(Any, SimpleLazyObject(lambda: _by_isin(LISTINGS.all()))))

    @cached_property
    def active(self) -> dict[str, Listing]:
        """Of `listings`, those with a request or a trade."""
        asked = {isin for story in self.stories.all for isin in story.request.legs}
        ids = {*LISTINGS.filter(instrument__isin__in=asked).values_list("pk", flat=True), *self._deals}
        return _by_isin(LISTINGS.filter(any_of("pk", ids)))

    @cached_property
    def trades(self) -> dict[str, Trade]:
        return {trade.trade_id: trade for trade in Trade.objects.live().filter(day=self.row.pk or 0).order_by("pk")}

    def other_leg(self, trade_id: str) -> Trade | None:
        """If the trade is half of a switch. The two legs' fills come in step."""
        for story in (story for story in self.stories.all if len(story.request.legs) > 1):
            fills = [row for row in story.request.rows if row["event"] in ("PARF", "FILL")]
            legs = ([row["trade_id"] for row in fills if row["isin"] == isin] for isin in story.request.legs)
            for pair in (pair for pair in zip(*legs, strict=False) if trade_id in pair):
                return self.trades.get(pair[pair[0] == trade_id])
        return None

    def closes_at(self, isin: str) -> datetime:
        return self.row.ends_at + self._conditions.shifts(self.listings[isin])[1]

    @cached_property
    def _conditions(self) -> Conditions:
        return Conditions(SEGMENT, self.date)

    @cached_property
    def _deals(self) -> dict[int, list[prices.Deal]]:
        return defaultdict(list, deals_by_listing(self.trades.values(), self.row.revision))

    def deals(self, isin: str, until: datetime | None = None) -> list[prices.Deal]:
        """Those that stand, in their order."""
        return sorted(deal for deal in self._deals[self.listings[isin].pk] if not until or deal.time <= until)

    def totals(self, isin: str, until: datetime | None = None) -> prices.Prices:
        terms = prices.Terms(self.listings[isin].instrument.quotation == Quotation.PERCENT, None, None, None)
        return prices.day_prices(self.deals(isin, until), terms, None, self.edition, self.date, self.date)
