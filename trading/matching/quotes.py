"""A quote's two sides are two rows. Sent at the same instant, they are one transaction."""

from collections.abc import Sequence
from fractions import Fraction

from trading.matching.ledger import Ledger
from trading.matching.reasons import Reason, Why
from trading.matching.records import AMENDMENT, BUY, ENTRY, Message, Order
from trading.matching.terms import in_force, quantity_units


def is_quote(ledger: Ledger, message: Message) -> bool:
    if message.event == AMENDMENT and (order := ledger.orders.get((message.member, message.order_id))):
        return order.type == "quote"
    return message.event == ENTRY and message.order_type == "quote"


def are_one(ledger: Ledger, first: Message, second: Message) -> bool:
    together = (first.time, first.member) == (second.time, second.member)
    apart = first.side != second.side and first.order_id != second.order_id
    return together and apart and is_quote(ledger, first) and is_quote(ledger, second)


def live(ledger: Ledger, member: str, is_buy: bool) -> Order | None:
    order = ledger.quotes.get((member, is_buy))
    return order if order and order.remaining else None


def _price(ledger: Ledger, leg: Message) -> int:
    return leg.price or ledger.orders[leg.member, leg.order_id].price


def refusal(ledger: Ledger, legs: Sequence[Message]) -> Why | None:
    """Of a quote whose sides have each passed the ordinary checks. One sent alone is set against the live other."""
    member = legs[0].member
    prices = {is_buy: order.price for is_buy in (True, False) if (order := live(ledger, member, is_buy))}
    prices |= {leg.side == BUY: _price(ledger, leg) for leg in legs}
    bid, ask = prices.get(True), prices.get(False)
    if len(legs) > 1 and bid and ask and bid >= ask:
        return Why(Reason.CROSSED_QUOTE)
    duty = ledger.terms.duties.get(member)
    if not duty or in_force(duty.excused, ledger.clock.now):
        return None
    if (smaller := min(leg.quantity for leg in legs)) < (least := quantity_units(duty.minimum)):
        return Why(Reason.SMALL_QUOTE, {"quantity": smaller, "least": least})
    if bid and ask and duty.spread_pct and 200 * (ask - bid) > Fraction(duty.spread_pct) * (ask + bid):
        return Why(Reason.WIDE_QUOTE, {"low": bid, "high": ask, "pct": str(duty.spread_pct)})
    return None


def in_turn(ledger: Ledger, legs: Sequence[Message]) -> Sequence[Message]:
    """The side that moves away goes first, so that the quote does not trade with what it replaces."""
    first = legs[0]
    other = live(ledger, first.member, first.side != BUY)
    meets = other and (_price(ledger, first) - other.price) * (1 if first.side == BUY else -1) >= 0
    return legs[::-1] if meets else legs
