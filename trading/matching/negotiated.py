"""Trades that two firms agree between themselves: AIM Rules 2050 and 2051, Sec. 205. They move no price."""

import math
from fractions import Fraction

from trading.matching.book import Side
from trading.matching.checks import Checks
from trading.matching.limits import Band
from trading.matching.reasons import Reason, Why
from trading.matching.records import Message
from trading.matching.terms import Bound
from trading.matching.timetable import CONTINUOUS

ORDER_TYPE = PHASE = "negotiated"


def refusal(checks: Checks, message: Message, *, may_be_large: bool = False) -> Why | None:
    """`may_be_large` takes the trade for a large one where the venue has not said what that is."""
    if not checks.rules.negotiated_pct:
        return Why(Reason.ORDER_TYPE, {"code": ORDER_TYPE})
    if why := checks.gate(message.member) or checks.gate(message.counterparty) or checks.whole_lots(message.quantity):
        return why
    if not message.price:
        return Why(Reason.NO_PRICE)
    if message.member == message.counterparty and message.capacity == message.counterparty_capacity == "DEAL":
        return Why(Reason.OWN_COUNTERPARTY)
    threshold = checks.terms.parameters.get("large_trade_value")
    is_large = message.price * message.quantity >= checks.in_value(threshold) if threshold else may_be_large
    ranges = [found for found in (_ordinary(checks, message.quantity), _large(checks) if is_large else None) if found]
    if not ranges:
        return Why(Reason.NO_YARDSTICK)
    if any(low <= message.price <= high for low, high in ranges):
        return None
    return Why(Reason.NEGOTIATED_PRICE, {"price": message.price, "low": ranges[-1][0], "high": ranges[-1][1]})


def _ordinary(checks: Checks, quantity: int) -> tuple[int, int] | None:
    """The spread at which the book would fill this quantity or, without one, a band around a recent dynamic price."""
    ledger, terms, rules = checks.ledger, checks.terms, checks.rules
    assert rules.negotiated_pct
    assert rules.dynamic_price_days
    if ledger.phase == CONTINUOUS:
        bid, ask = _average(ledger.buys.open, quantity), _average(ledger.sells.open, quantity)
        if bid and ask:
            return math.ceil(bid), math.floor(ask)
    is_recent = terms.reference_day and (terms.day - terms.reference_day).days <= rules.dynamic_price_days.value
    if terms.liquid or not (ledger.limits.last or (is_recent and ledger.limits.dynamic)):
        return None
    band = Band(ledger.limits.figure(Bound.NEGOTIATED, rules.negotiated_pct.value), ledger.limits.dynamic)
    return band.low, band.high


def _large(checks: Checks) -> tuple[int, int] | None:
    assert checks.rules.large_negotiated_pct
    best = [price for half in (checks.ledger.buys, checks.ledger.sells) if (price := half.open.best_price)]
    pct = checks.ledger.limits.figure(Bound.LARGE_NEGOTIATED, checks.rules.large_negotiated_pct.value)
    return (Band(pct, min(best)).low, Band(pct, max(best)).high) if best else None


def _average(side: Side, quantity: int) -> Fraction | None:
    """Over what the book shows."""
    value, left = 0, quantity
    for order in side:
        taken = min(left, order.shown or order.remaining)
        value, left = value + taken * order.price, left - taken
        if not left:
            return Fraction(value, quantity)
    return None
