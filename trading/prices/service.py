"""From a day's stored trades to its prices."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

from django.db.models import F, Q

from listing.instruments.models import Quotation
from listing.models import Listing
from trading.conditions.service import Conditions
from trading.models import DayVersion, Price, Trade
from trading.prices import rules
from vorvel.base import clock
from vorvel.rulebook.segments import Segment


def terms_of(listing: Listing, today: Conditions, ahead: Conditions, moment: datetime | None = None) -> rules.Terms:
    """The venue's price and limit are those at a moment of the day `ahead`: by default, its opening."""
    instrument, moment = listing.instrument, moment or ahead.opening(listing)
    ticks = listing.ticks(today.day) if instrument.is_debt else None
    method = today.method(listing)
    return rules.Terms(
        percent=instrument.quotation == Quotation.PERCENT,
        control_price=listing.control_price,
        maturity=instrument.maturity,
        limit_tick=ticks.values[0] if ticks else None,
        late_seconds=int(today.shifts(listing)[1].total_seconds()),
        venue_price=ahead.price(listing, moment),
        venue_pct=ahead.limit_pct(listing, moment),
        venue_narrows=ahead.narrows(listing, moment),
        venue_order=tuple(method.price_order.split()) if method else (),
        venue_minutes=method.last_minutes if method else None,
    )


def price_before(listing: Listing, day: date) -> Price | None:
    rows = Price.objects.filter(listing=listing, version__day__current=F("version"), version__day__date__lt=day)
    return rows.order_by("-version__day__date").first()


def reference_at(listing: Listing, moment: datetime) -> Decimal | None:
    """The reference price in force, from the latest earlier close and the venue's interventions."""
    day = clock.day_of(moment)
    before, carries = price_before(listing, day), Segment(listing.segment).edition(day).prices.average_carries.value
    closed = before and (before.average_price if carries else before.reference_price)
    return Conditions(listing.segment, day).price(listing, moment) or closed or listing.control_price


def limit_at(listing: Listing, moment: datetime, *, usual_width: bool = False) -> rules.Limit | None:
    if listing.is_only_placed:
        return None
    day = clock.day_of(moment)
    conditions, before = Conditions(listing.segment, day), price_before(listing, day)
    terms, bands = terms_of(listing, conditions, conditions, moment), Segment(listing.segment).edition(day).bands
    terms = replace(terms, venue_pct=None) if usual_width else terms
    return rules.first_limit(reference_at(listing, moment), before.average_price if before else None, terms, bands, day)


def carried_from(previous: DayVersion | None, among: Q | None = None) -> dict[int, rules.Carried]:
    """Rows outside `among` need not be read."""
    if previous is None:
        return {}
    figure = "average_price" if previous.edition.prices.average_carries.value else "reference_price"
    rows = previous.prices.filter(among or Q()).exclude(reference_day=None)
    prices = rows.values_list("listing", figure, "reference_day")
    carried = {listing: rules.Carried(price, day) for listing, price, day in prices if day}
    for listing, (price, since) in previous.dormant.items():
        carried[int(listing)] = rules.Carried(Decimal(price), date.fromisoformat(since))
    return carried


def deals_by_listing(trades: Iterable[Trade], revision: int) -> dict[int, list[rules.Deal]]:
    deals = defaultdict(list)
    for trade in standing(trades, revision):
        sequence = -1 if trade.sequence is None else trade.sequence
        deals[trade.listing_id].append(
            rules.Deal(trade.time, sequence, trade.id, trade.price, trade.quantity, trade.phase)
        )
    return deals


def standing(trades: Iterable[Trade], revision: int) -> Iterator[Trade]:
    return (trade for trade in trades if trade.cancelled_in is None or trade.cancelled_in > revision)
