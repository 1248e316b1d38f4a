"""From a day's stored trades to its prices."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from listing.instruments.models import Quotation
from listing.models import Listing
from trading.models import DayVersion, Trade
from trading.prices import rules


def terms_of(listing: Listing, day: date) -> rules.Terms:
    instrument = listing.instrument
    ticks = listing.ticks(day) if instrument.is_debt else None
    return rules.Terms(
        percent=instrument.quotation == Quotation.PERCENT,
        control_price=listing.control_price,
        maturity=instrument.maturity,
        limit_tick=ticks.values[0] if ticks else None,
    )


def carried_from(previous: DayVersion | None) -> dict[int, rules.Carried]:
    if previous is None:
        return {}
    rows = previous.prices.exclude(reference_day=None).values_list("listing", "reference_price", "reference_day")
    carried = {listing: rules.Carried(price, day) for listing, price, day in rows if day}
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
