"""How a stored price came about, from the records as its close read them."""

from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import F, QuerySet

from trading.conditions.service import Conditions
from trading.models import Price, Trade
from trading.prices import rules
from trading.prices.service import deals_by_listing
from vorvel.base import exact
from vorvel.rulebook.vocabulary import InterventionKind


def latest_prices(listing_id: int) -> QuerySet[Price]:
    """A listing's prices in each day's latest close, newest first."""
    rows = Price.objects.filter(listing=listing_id, version__day__current=F("version"))
    return rows.select_related("version__day").order_by("-version__day__date")


class Explanation:
    def __init__(self, price: Price) -> None:
        self.price, self.version = price, price.version
        self.day, self.edition = price.version.day, price.version.edition
        trades = Trade.objects.as_of(self.day, self.version.revision).filter(listing=price.listing_id)
        self.trades = list(trades.select_related("day", "listing__instrument", "buyer", "seller"))
        self.trades.sort(key=lambda trade: (trade.time, -1 if trade.sequence is None else trade.sequence, trade.pk))
        for trade in self.trades:
            if trade.cancelled_in and trade.cancelled_in > self.version.revision:
                trade.cancelled_in = None  # It still stood when this close read it.
        self.deals = deals_by_listing(self.trades, self.version.revision)[price.listing_id]
        self.method = None
        if InterventionKind.METHOD in self.edition.interventions:
            self.method = Conditions(self.day.segment, self.day.date, self.version.closed_at).method(price.listing)
        self.minutes = self.method.last_minutes if self.method else None
        self.sources = rules.sources(self.deals, self.edition, self.day.date, price.late_seconds, self.minutes)
        source = price.reference_source if self.edition.prices.reference_order.value else "average"
        self.behind = self.sources.get(source, [])
        self.is_averaged = bool(self.behind) and source in ("average", "last_minutes")
        self.counted = {deal.place for deal in self.behind}
        self.value, self.quantity = (exact.trimmed(total) for total in rules.totals(self.behind))

    @cached_property
    def origin(self) -> Price | None:
        """Where a carried price was made."""
        day: date | None = self.price.reference_day
        return latest_prices(self.price.listing_id).filter(version__day__date=day).first() if day else None

    @property
    def band(self) -> list[Decimal]:
        """The limits before they are rounded to the tick."""
        reference, share = self.price.reference_price, self.price.limit_pct / 100
        return [exact.trimmed(reference * (1 + sign * share)) for sign in (-1, 1)]
