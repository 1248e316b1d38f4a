"""The auction price, and the trades at it."""

from collections.abc import Callable, Mapping
from itertools import accumulate
from typing import NamedTuple

from trading.matching.book import ANY_PRICE
from trading.matching.ledger import Ledger
from trading.matching.reasons import Reason, Why
from trading.matching.records import Order
from vorvel.rulebook.rules import Matching


class Cross(NamedTuple):
    price: int
    quantity: int
    surplus: int  # Left to buy at that price or, if negative, to sell.


class Anchors(NamedTuple):
    static: int  # On Bonds Order Driven, the reference price.
    dynamic: int


def nearest_reference(tied: list[Cross], anchors: Anchors) -> int:
    """Art. 57: the nearest to the reference price, then the higher."""
    return min((cross.price for cross in tied), key=lambda p: (abs(p - anchors.static) if anchors.static else 0, -p))


def pressure_then_static(tied: list[Cross], anchors: Anchors) -> int:
    """Rules 2030.3 to 2030.5. No static price is a zero, which gives the lower."""
    return _nearest(_by_pressure(tied), anchors.static)


def pressure_then_last(tied: list[Cross], anchors: Anchors) -> int:
    """AIM 2011, Art. 8: the nearest to the last trade, then the lower."""
    return _nearest(_by_pressure(tied), anchors.dynamic)


def _nearest(prices: list[int], anchor: int) -> int:
    return min(prices, key=lambda price: abs(price - anchor))


def _by_pressure(tied: list[Cross]) -> list[int]:
    """Buyers left over push to the highest of their prices, and sellers to the lowest of theirs."""
    up, down = ([cross.price for cross in tied if sign * cross.surplus > 0] for sign in (1, -1))
    return up[-1:] + down[:1] or [cross.price for cross in tied]


TIE_RULES: dict[str, Callable[[list[Cross], Anchors], int]] = {
    rule.__name__: rule for rule in (nearest_reference, pressure_then_static, pressure_then_last)
}


def cross(buys: Mapping[int, int], sells: Mapping[int, int], rules: Matching, anchors: Anchors) -> Cross | None:
    """From each side's quantities by price, with zero for no limit: the most traded, then the least left over."""
    limits = {*buys, *sells} - {0}
    others = [anchors.static] * bool(rules.static_is_candidate) if limits else [anchors.dynamic]  # Rule 2031
    prices = sorted({*limits, *others} - {0})
    demand = [*accumulate((buys.get(price, 0) for price in reversed(prices)), initial=buys.get(0, 0))][:0:-1]
    supply = [*accumulate((sells.get(price, 0) for price in prices), initial=sells.get(0, 0))][1:]
    crosses = [Cross(p, min(d, s), d - s) for p, d, s in zip(prices, demand, supply, strict=True) if d and s]
    if not crosses:
        return None
    best = max((each.quantity, -abs(each.surplus)) for each in crosses)
    tied = [each for each in crosses if (each.quantity, -abs(each.surplus)) == best]
    price = TIE_RULES[rules.tie_rule.value](tied, anchors)
    return next(each for each in tied if each.price == price)


def indicative(ledger: Ledger, closing: bool) -> Cross | None:
    anchors = Anchors(ledger.limits.static, ledger.limits.dynamic)
    buys, sells = ledger.buys.quantities(closing), ledger.sells.quantities(closing)
    return cross(buys, sells, ledger.terms.rules, anchors)


def uncross(ledger: Ledger, at: Cross, closing: bool) -> None:
    """An iceberg takes part with its whole quantity."""
    queues = ledger.buys.queue(closing), ledger.sells.queue(closing)
    buys, sells = map(iter, queues)
    buy, sell, left = next(buys), next(sells), at.quantity
    while left:
        buy, sell = buy if buy.remaining else next(buys), sell if sell.remaining else next(sells)
        quantity = min(buy.remaining, sell.remaining, left)
        ledger.trade(buy, sell, at.price, quantity)
        left -= quantity
    for order in (buy, sell):
        if order.peak and order.remaining and not order.shown:
            ledger.show_new_peak(order)


def settle_priceless(ledger: Ledger, closing: bool) -> None:
    """Rules 2036 and 2037: a market-to-limit order takes the static price and keeps its turn, and the others go."""
    price = ledger.limits.static
    for side in (*ledger.buys.in_auction(closing), *ledger.sells.in_auction(closing)):
        orders: list[Order] = list(side.levels.get(ANY_PRICE, ()))
        for order in orders:
            if order.type == "market_to_limit" and price:
                side.remove(order)
                order.price = price
                side.add(order, price)
                ledger.record("REMA", order, None, Why(Reason.PRICED))
            else:
                unsold = ledger.terms.is_offer and not order.is_buy and not ledger.terms.is_last_day
                ledger.end(order, "CAMO", Why(Reason.UNSOLD if unsold else Reason.AUCTION_OVER))
        if any(order.remaining for order in orders):
            side.sort(side.sign * price)
