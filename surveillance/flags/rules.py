"""When the venue may declare stress (AIM Sec. 600.2), and when other markets' prices diverge (Art. 72)."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from trading.prices.rules import Deal
from vorvel.rulebook.rules import Bands, Stress


class Thresholds(NamedTuple):
    move_pct: Decimal
    heavy: Decimal
    thin: Decimal | None


class Crossing(NamedTuple):
    at: datetime
    price: Fraction
    move_pct: Fraction
    value: Fraction  # Price × quantity, of the day so far.


def thresholds(kind: str, liquid: bool, reference: Decimal, y_pct: Decimal | None, rules: Stress) -> Thresholds | None:
    """None for a class that has none, or whose threshold is a multiple of a Y that is not set."""
    if kind == "share":
        kind = "liquid_share" if liquid else "low_priced_share" if reference < rules.low_share_price.value else kind
    move = rules.move_pct.value.get(kind)
    if kind in rules.move_in_y.value and y_pct is not None:
        move = rules.move_in_y.value[kind] * y_pct
    return (
        None
        if move is None
        else Thresholds(move, rules.heavy_turnover.value[kind], rules.thin_turnover.value.get(kind))
    )


def first_crossing(
    deals: Sequence[Deal], reference: Decimal, usual_value: Fraction, limits: Thresholds, rules: Stress
) -> Crossing | None:
    """Tested at each trade. Heavy turnover is that up to then; thin turnover is that of all the deals."""
    deals, window = sorted(deals), timedelta(minutes=rules.averaged_minutes.value)
    is_thin = limits.thin is not None and sum(map(_value, deals)) < Fraction(limits.thin) * usual_value
    priced = [deal for deal in deals if deal.phase != "negotiated"]
    so_far = value = quantity = Fraction()
    oldest = newest = 0
    for at, together in groupby(deals, lambda deal: deal.time):
        so_far += sum(map(_value, together))
        while newest < len(priced) and priced[newest].time <= at:
            value, quantity = value + _value(priced[newest]), quantity + Fraction(priced[newest].quantity)
            newest += 1
        while oldest < newest and priced[oldest].time < at - window:
            value, quantity = value - _value(priced[oldest]), quantity - Fraction(priced[oldest].quantity)
            oldest += 1
        if quantity:
            move = 100 * (value / quantity / Fraction(reference) - 1)
            if abs(move) > limits.move_pct and (is_thin or so_far > Fraction(limits.heavy) * usual_value):
                return Crossing(at, value / quantity, move, so_far)
    return None


def _value(deal: Deal) -> Fraction:
    return Fraction(deal.price) * Fraction(deal.quantity)


def gap_pct(price: Decimal, low: Decimal, high: Decimal) -> Fraction:
    """How far a price lies beyond the lowest or highest that is possible here. 0 between them."""
    nearest = Fraction(min(max(price, low), high))
    return 100 * (Fraction(price) - nearest) / nearest


def diverges(gap: Fraction, euro_value: Fraction, bands: Bands) -> bool:
    return abs(gap) > bands.divergence_pct.value and euro_value >= bands.divergence_value.value
