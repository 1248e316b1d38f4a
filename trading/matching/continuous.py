"""Continuous trading: an incoming order meets the book by price, then time, at the prices of the orders that wait."""

from collections.abc import Sequence

from trading.matching.book import ANY_PRICE, Level, Side
from trading.matching.ledger import Ledger
from trading.matching.reasons import Why
from trading.matching.records import Order


def facing(ledger: Ledger, is_buy: bool, price: int) -> tuple[Side, int]:
    """The other side, and the worst rank on it that an order at this price meets."""
    side = ledger.sells.open if is_buy else ledger.buys.open
    return side, side.sign * price if price else -ANY_PRICE


def match(ledger: Ledger, order: Order) -> Why | None:
    """Trades as far as it can. If a limit stops it, says which."""
    side, worst = facing(ledger, order.is_buy, order.price)
    ranks = side.ranks
    while order.remaining and ranks and ranks[-1] >= worst:
        price = abs(ranks[-1])
        if why := ledger.limits.trade_breach(price):
            return why
        _take(ledger, order, side.levels[ranks[-1]], price)
        ledger.trigger_stops()
    return None


def try_in_full(ledger: Ledger, order: Order) -> tuple[bool, Why | None]:
    """Whether the book can fill all of it and, if so, the limit that doing so would pass."""
    side, worst = facing(ledger, order.is_buy, order.price)
    wanted, prices = order.remaining, []
    for rank in reversed(side.ranks):
        if rank < worst or wanted <= 0:
            break
        wanted -= side.levels[rank].total
        prices.append(abs(rank))
    if wanted > 0:
        return False, None
    limits = ledger.limits.trial() if len(prices) > 1 else ledger.limits
    for price in prices[:-1]:
        if why := limits.trade_breach(price):
            return True, why
        limits.traded(price, 0, ledger.phase)
    return True, limits.trade_breach(prices[-1])


def _take(ledger: Ledger, order: Order, level: Level, price: int) -> None:
    """One pass over what a level shows. Icebergs whose peak is gone show a new one, behind the others."""
    spent: list[Order] = []
    while order.remaining and len(level) > len(spent):
        waiting = next(iter(level))
        ledger.trade(waiting, order, price, min(order.remaining, waiting.shown or waiting.remaining))
        if waiting.peak and waiting.remaining and not waiting.shown:
            level.move_to_end(waiting)
            spent.append(waiting)
    if len(spent) > 1 and order.remaining and ledger.terms.rules.shares_hidden_part:
        shares = pro_rata(order.remaining, [iceberg.remaining for iceberg in spent], ledger.lot)
        for iceberg, share in zip(spent, shares, strict=True):
            if share:
                ledger.trade(iceberg, order, price, share)
    for iceberg in spent:
        if iceberg.remaining:
            ledger.show_new_peak(iceberg)


def pro_rata(quantity: int, claims: Sequence[int], unit: int) -> list[int]:
    """Shares rounded down to the unit. What is left goes a unit at a time by largest remainder, then to the earlier."""
    total = sum(claims)
    if quantity >= total:
        return list(claims)
    parts = [divmod(quantity * claim, total * unit) for claim in claims]
    shares = [units * unit for units, _remainder in parts]
    left = quantity - sum(shares)
    for place in sorted(range(len(claims)), key=lambda place: -parts[place][1]):
        extra = min(unit, left, claims[place] - shares[place])
        shares[place] += extra
        left -= extra
    return shares
