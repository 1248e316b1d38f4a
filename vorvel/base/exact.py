"""Exact arithmetic. Prices and quantities travel through arrays as whole numbers of their smallest step."""

from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache

PRICE_PLACES = 8
QUANTITY_PLACES = 5
DIGITS = 18  # What a 64-bit integer always holds.
WIDE = Context(prec=80)  # Sums and products of stored figures never round in this context.

Exact = int | Decimal | Fraction


def divide(dividend: int, divisor: int, places: int) -> Decimal:
    """The one place where the product rounds: half up, that is, away from zero."""
    units = (2 * abs(dividend) * 10**places + abs(divisor)) // (2 * abs(divisor))
    return from_units(-units if (dividend < 0) != (divisor < 0) else units, places)


def rounded(value: Exact, places: int) -> Decimal:
    return divide(*value.as_integer_ratio(), places)


def to_units(value: Decimal, places: int) -> int:
    units = value.scaleb(places, WIDE)
    if units != int(units):
        raise ValueError(f"{value} has more than {places} decimals")
    return int(units)


@lru_cache(1 << 16)  # Figures repeat, and a close makes hundreds of thousands.
def from_units(units: int, places: int) -> Decimal:
    return Decimal(units).scaleb(-places, WIDE)


def trimmed(value: Decimal) -> Decimal:
    """The same number with no trailing zeros after the point."""
    return Decimal(plain(value))


def plain(value: Decimal) -> str:
    return f"{value.normalize(WIDE):f}"
