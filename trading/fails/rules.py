"""What is still to deliver on a failed trade, and who owes what: AIM 2011 Art. 17 to 24, AIM 2020 Sec. 503 to 509."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum, auto
from fractions import Fraction
from typing import Any

from trading.settlement.rules import money, value
from vorvel.base import exact

STEP = Fraction(1, 10**exact.QUANTITY_PLACES)


class Kind(StrEnum):
    DELIVERY = auto()  # Of what was lacking, be it securities or cash.
    EXECUTION = auto()
    CASH_SETTLEMENT = auto()
    EXPIRY = auto()
    RELEASE = auto()
    DIVIDEND = auto()
    INCOME = auto()
    REDEMPTION = auto()
    CAPITAL = auto()
    PAYMENT = auto()


ADJUSTMENTS = (Kind.DIVIDEND, Kind.INCOME, Kind.REDEMPTION, Kind.CAPITAL, Kind.EXPIRY)
PRICED = (Kind.EXECUTION, Kind.CASH_SETTLEMENT, Kind.EXPIRY)


@dataclass(frozen=True)
class Worked:
    """An entry with its effect. `owed` is by the failing firm; below zero, it is by the other."""

    entry: Any
    outstanding: Decimal  # After it.
    owed: Decimal
    # For the part that it ends: its value in the contract, the income missed on it, and its value now.
    original: Decimal | None = None
    income: Decimal | None = None
    new: Decimal | None = None


class Contract:
    """Income that the buyer missed stays with the undelivered quantity. It is paid once: with a delivery, or as part
    of a price difference."""

    def __init__(self, quantity: Decimal, price: Decimal, *, percent: bool, seller_fails: bool) -> None:
        self.percent, self.sign = percent, 1 if seller_fails else -1
        self.quantity, self.value, self.income = Fraction(quantity), value(price, quantity, percent), Fraction()

    def follow(self, entries: Iterable[Any]) -> list[Worked]:
        return [self._apply(entry) for entry in entries]

    @property
    def outstanding(self) -> Decimal:
        return exact.trimmed(exact.rounded(self.quantity, exact.QUANTITY_PLACES))

    def _apply(self, entry: Any) -> Worked:
        match entry.kind:
            case Kind.PAYMENT:
                return Worked(entry, self.outstanding, -entry.amount)
            case Kind.DIVIDEND | Kind.INCOME:
                surcharge = Fraction(entry.surcharge_pct or 0) / 100
                self.income += value(entry.price, self.quantity, self.percent) * (1 + surcharge)
            case Kind.REDEMPTION:
                self.income += value(entry.price, self.quantity, percent=True)
                self._scale(1 - Fraction(entry.price) / 100)
            case Kind.CAPITAL:
                self.value -= value(entry.price or 0, self.quantity, self.percent)
                self._scale(Fraction(entry.new_units) / Fraction(entry.old_units))
            case _:
                return self._end(entry)
        return Worked(entry, self.outstanding, money(0))

    def _scale(self, factor: Fraction) -> None:
        self.quantity = max(math.floor(self.quantity * factor / STEP), 1) * STEP

    def _end(self, entry: Any) -> Worked:
        share = Fraction(entry.quantity) / self.quantity
        original, income = self.value * share, self.income * share
        self.quantity, self.value, self.income = (
            self.quantity * (1 - share),
            self.value - original,
            self.income - income,
        )
        if entry.kind == Kind.RELEASE:
            return Worked(entry, self.outstanding, money(0))
        if entry.kind == Kind.DELIVERY:
            return Worked(entry, self.outstanding, money(self.sign * income), income=money(income))
        new = value(entry.price, entry.quantity, self.percent)
        difference = self.sign * (new + income - original)
        owed = (
            difference if entry.kind == Kind.EXPIRY else max(difference, Fraction())
        )  # Only Art. 24.6 cuts both ways.
        return Worked(entry, self.outstanding, money(owed), money(original), money(income), money(new))
