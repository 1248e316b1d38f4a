"""Whether a request to undo trades may be granted, the loss, and the fee.

Bonds Order Driven Art. 73; RFQ Art. 17; AIM Sec. 610 to 650. Each edition lists its conditions by name.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from vorvel.base import clock, exact
from vorvel.rulebook.rules import Edition, Figure, Ladder

MONEY_PLACES = 2
MINUTE = timedelta(minutes=1)


@dataclass(frozen=True, kw_only=True)
class Deal:
    """A trade, from the side of the firm that erred."""

    trade_id: str
    time: datetime
    isin: str
    type: str
    percent: bool
    price: Decimal
    quantity: Decimal
    phase: str
    direction: int  # 1 if it bought, -1 if it sold, 0 if it did both.
    order: str
    counterparty: Hashable
    per_euro: Decimal | None
    ticks: Ladder | None
    fair: Decimal | None
    venue_pct: Decimal | None = None
    venue_narrows: bool = False

    @property
    def overpaid(self) -> Fraction | None:
        """What the buyer paid above the fair price, in the instrument's currency."""
        if self.fair is None:
            return None
        return Fraction(self.price - self.fair) * Fraction(self.quantity) / (100 if self.percent else 1)


@dataclass(frozen=True)
class Request:
    deals: Sequence[Deal]
    at: datetime | None  # None on the venue's own motion.
    agreed: bool
    edition: Edition
    threshold_pct: Decimal | None = None
    tariff: Decimal | None = None

    @property
    def first(self) -> datetime:
        return min(deal.time for deal in self.deals).astimezone(UTC)

    @property
    def procedure(self) -> Figure[tuple[str, ...]]:
        return self.edition.errors.with_agreement if self.agreed else self.edition.errors.without_agreement


@dataclass(frozen=True)
class Condition:
    name: str
    holds: bool | None  # None while a fair price or an exchange rate is missing.
    article: str
    facts: dict[str, Any] = field(default_factory=dict)


def conditions(request: Request) -> list[Condition]:
    return [TESTS[name](request) for name in request.procedure.value]


def loss(request: Request) -> Fraction | None:
    """In euro, before rounding."""
    total = Fraction()
    for deal in request.deals:
        if deal.overpaid is None or deal.per_euro is None:
            return None
        total += deal.direction * deal.overpaid / Fraction(deal.per_euro)
    return total


def money(amount: exact.Exact | None) -> Decimal | None:
    return None if amount is None else exact.rounded(amount, MONEY_PLACES)


def fee(request: Request) -> Decimal | None:
    rules = request.edition.errors
    if not (
        rules.fee_per_counterparty
        and rules.fee_per_trade
        and rules.fee_free_trades
        and rules.minimum_fee
        and rules.maximum_fee
    ):
        is_owed = not request.agreed and (request.at or not rules.fee_even_if_refused)  # That one is for asking.
        return money(request.tariff) if is_owed else None
    counterparties = {deal.counterparty for deal in request.deals if deal.direction}
    further = max(len(request.deals) - rules.fee_free_trades.value, 0)
    amount = len(counterparties) * rules.fee_per_counterparty.value + further * rules.fee_per_trade.value
    return money(min(max(amount, rules.minimum_fee.value), rules.maximum_fee.value))


def deadline(request: Request) -> datetime | None:
    """The last instant at which to ask."""
    rules = request.edition.errors
    minutes = (rules.agreed_request_minutes if request.agreed else None) or rules.request_minutes
    if not minutes:
        return None
    last = request.first + minutes.value * MINUTE
    return (
        min(last, clock.at(clock.day_of(request.first), rules.latest_request.value)) if rules.latest_request else last
    )


def _agreement(request: Request) -> Condition:
    return Condition("agreement", request.agreed, request.procedure.article)


def _instrument(request: Request) -> Condition:
    count = len({deal.isin for deal in request.deals})
    return Condition("instrument", count == 1, request.procedure.article, {"count": count})


def _time(request: Request) -> Condition:
    last = deadline(request)
    assert request.at
    assert last
    facts = {"first": request.first, "asked": request.at, "last": last}
    return Condition("time", request.at <= last, request.procedure.article, facts)


def _loss(request: Request) -> Condition:
    amount, least = loss(request), request.edition.errors.minimum_loss
    assert least
    holds = None if amount is None else amount > least.value
    return Condition("loss", holds, least.article, {"loss": money(amount), "least": least.value})


def _count(request: Request) -> Condition:
    count, most = len(request.deals), request.edition.errors.maximum_trades
    assert most
    return Condition("count", count <= most.value, most.article, {"count": count, "most": most.value})


def _span(request: Request) -> Condition:
    span, most = max(deal.time for deal in request.deals) - request.first, request.edition.errors.span_minutes
    assert most
    facts = {"seconds": exact.trimmed(exact.from_units(span // clock.MICROSECOND, 6)), "most": most.value}
    return Condition("span", span <= most.value * MINUTE, most.article, facts)


def _order(request: Request) -> Condition:
    """A quote is one order with two sides. Where the file names no orders, the officer must vouch for it."""
    deals = request.deals
    orders, is_known = {deal.order for deal in deals if deal.order}, all(deal.order for deal in deals)
    holds = len({deal.isin for deal in deals}) == 1 and len(orders) <= 1
    holds &= is_known or len({deal.direction for deal in deals} - {0}) <= 1
    return Condition("order", holds, request.procedure.article, {"is_known": is_known or len(deals) == 1})


def _deviation(request: Request) -> Condition:
    by_type = request.edition.errors.deviation_pct
    article = by_type.article if by_type else request.procedure.article
    if not by_type and request.threshold_pct is None:
        return Condition("deviation", False, article, {"unset": True})
    bands = [band(deal, request) for deal in request.deals]
    if None in bands:
        return Condition("deviation", None, article)
    near = [d.trade_id for d, ends in zip(request.deals, bands, strict=True) if ends and ends[0] <= d.price <= ends[1]]
    return Condition("deviation", not near, article, {"near": near, "bands": sorted(set(filter(None, bands)))})


def band(deal: Deal, request: Request) -> tuple[Decimal, Decimal] | None:
    """The prices that are normal around the fair price, both ends included."""
    by_type, limits = request.edition.errors.deviation_pct, request.edition.limits
    pct = by_type.value.get(deal.type, max(by_type.value.values())) if by_type else request.threshold_pct
    if deal.fair is None or pct is None:
        return None
    in_auction = deal.phase.endswith("auction") or not request.edition.hours.continuous_from
    if limits and in_auction and deal.type in limits.static_pct.value:
        usual = limits.static_pct.value[deal.type]
        pct = deal.venue_pct if deal.venue_pct and (deal.venue_narrows or deal.venue_pct > usual) else usual
    low, high = (exact.WIDE.multiply(deal.fair, 1 + sign * pct / 100) for sign in (-1, 1))
    if by_type and deal.ticks:  # Sec. 640.3
        low, high = (_nearest(end, deal.ticks.at(end)) for end in (low, high))
    return exact.trimmed(low), exact.trimmed(high)


def _nearest(price: Decimal, tick: Decimal) -> Decimal:
    return exact.rounded(Fraction(price) / Fraction(tick), 0) * tick


TESTS: dict[str, Callable[[Request], Condition]] = {
    "agreement": _agreement,
    "instrument": _instrument,
    "time": _time,
    "loss": _loss,
    "count": _count,
    "span": _span,
    "order": _order,
    "deviation": _deviation,
}
