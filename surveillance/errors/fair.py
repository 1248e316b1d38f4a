"""The fair price by each method that an edition allows (RFQ Art. 17; AIM Sec. 630)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from listing.models import Listing
from surveillance.errors.selection import Selection, in_order
from trading.models import Trade
from trading.prices.rules import PLACES
from trading.prices.service import reference_at
from vorvel.base import exact
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.vocabulary import FairMethod, Phase

USUAL_COUNT = 5  # Where the rulebook gives no method.
BY_HAND = (FairMethod.OUTSIDE_QUOTE, FairMethod.OUTSIDE_TRADES, FairMethod.MODEL, FairMethod.OTHER)
NEIGHBOURS = (FairMethod.TRADES_BEFORE, FairMethod.TRADES_AFTER, FairMethod.TRADES_AROUND)


@dataclass(frozen=True)
class Option:
    method: FairMethod
    article: str
    prices: Sequence[Decimal]
    price: Decimal | None

    @property
    def is_by_hand(self) -> bool:
        return self.method in BY_HAND


class FairPrices:
    """For one instrument of a selection. The disputed trades, and cancelled or negotiated ones, are no evidence."""

    def __init__(self, selection: Selection, listing: Listing) -> None:
        self.selection, self.listing, rules = selection, listing, selection.edition.errors
        self.rules, self.error = rules, next(trade for trade in selection.trades if trade.listing_id == listing.pk)
        self.fewest = rules.fewest_fair_trades.value if rules.fewest_fair_trades else 1
        self.most = rules.most_fair_trades.value if rules.most_fair_trades else USUAL_COUNT
        self.day = sorted(selection.of_the_day().filter(listing=listing).select_related(None), key=in_order)
        disputed = {trade.pk for trade in selection.trades}
        self.others = [
            t for t in self.day if t.pk not in disputed and selection.stands(t) and t.phase != Phase.NEGOTIATED
        ]

    @property
    def methods(self) -> list[FairMethod]:
        modelled = self.rules.modelled_types and self.listing.instrument.type in self.rules.modelled_types.value
        return [FairMethod(name) for name in self.selection.edition.fair_prices if name != FairMethod.MODEL or modelled]

    def options(self) -> list[Option]:
        found = []
        for method in self.methods:
            prices = self.evidence(method, self.most)
            found.append(Option(method, self.selection.edition.fair_prices[method], prices, self.mean(prices)))
        return found

    def evidence(self, method: str, count: int) -> list[Decimal]:
        before = [trade for trade in self.others if in_order(trade) < in_order(self.error)]
        after = self.others[len(before) :]
        match method:
            case FairMethod.TRADES_BEFORE:
                trades = before[-count:]
            case FairMethod.TRADES_AFTER:
                trades = after[:count]
            case FairMethod.TRADES_AROUND:
                nearest = sorted([*reversed(before), *after], key=lambda trade: abs(trade.time - self.error.time))
                trades = sorted(nearest[:count], key=in_order)
            case FairMethod.PREVIOUS_DAY:
                trades = self._previous_day()[-self.most :]
            case FairMethod.OPENING_AUCTION:
                trades = [trade for trade in self.others if trade.phase == Phase.OPENING_AUCTION][-1:]
            case FairMethod.REFERENCE:
                return list(filter(None, [reference_at(self.listing, self.error.time)]))
            case _:
                trades = []
        return [] if method in NEIGHBOURS and len(trades) < self.fewest else [trade.price for trade in trades]

    def _previous_day(self) -> list[Trade]:
        day = VenueCalendars().trading.shift(self.selection.day, -1)
        rows = Trade.objects.live().filter(listing=self.listing, day__date=day, cancelled_in=None)
        return sorted(rows.exclude(phase=Phase.NEGOTIATED), key=in_order)

    def mean(self, prices: Sequence[Decimal], adjustment: Decimal | int = 0) -> Decimal | None:
        if not prices:
            return None
        mean, places = Fraction(sum(prices)) / len(prices) + Fraction(adjustment), PLACES
        if self.rules.places_past_tick and (ticks := self.listing.ticks(self.selection.day)):
            tick = exact.plain(ticks.at(exact.rounded(mean, exact.PRICE_PLACES)))
            places = min(len(tick.partition(".")[2]) + self.rules.places_past_tick.value, exact.PRICE_PLACES)
        return exact.rounded(mean, places)
