"""Price limits. Each kind keeps the prices that its limits are measured from."""

from copy import copy
from decimal import Decimal
from typing import Self

from trading.matching.clock import NEVER
from trading.matching.reasons import Reason, Why
from trading.matching.terms import Bound, Change, Terms, price_units
from trading.matching.timetable import CONTINUOUS
from trading.prices import rules as prices
from vorvel.base import exact


class Band:
    """So many per cent either side of a price, the bounds included. With no price or no percentage, any price."""

    __slots__ = ("_part", "_whole", "base", "high", "low", "pct")

    def __init__(self, pct: Decimal | None, base: int = 0) -> None:
        self.pct = pct
        self._part, whole = (pct or 0).as_integer_ratio()
        self._whole = 100 * whole
        self.move_to(base)

    def move_to(self, base: int) -> None:
        self.base = base
        if base and self._part:
            width = base * self._part // self._whole
            self.low, self.high = max(base - width, 0), base + width
        else:
            self.low, self.high = 0, NEVER

    def __copy__(self) -> "Band":
        return Band(self.pct, self.base)

    def passed_by(self, price: int, reason: Reason) -> Why | None:
        if self.low <= price <= self.high:
            return None
        return Why(reason, {"price": price, "base": self.base, "pct": str(self.pct)})


class Limits:
    """None at all, as for a certificate or a placement."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.reference = price_units(terms.reference)
        self.last = 0  # The day's last trade.
        self.quantity = 0  # Traded so far.
        self.orders = Band(None)
        self.failed_on_reference = False  # Whether the auction did.
        self.usual: dict[Bound, Decimal | None] = {}
        self.changed: dict[Bound, Change] = {}

    @property
    def static(self) -> int:
        return self.reference

    @property
    def dynamic(self) -> int:
        return self.last or self.reference

    def follow(self, time: int) -> None:
        """Takes up all that the venue has in force."""
        self.changed = self.terms.changed_bounds(time)
        self.intervene(*self.terms.venue_figures(time))

    def intervene(self, price: Decimal | None, pct: Decimal | None) -> None:
        """With the venue's reference price and widened limit as they are from now on."""

    def figure(self, bound: Bound, usual: Decimal | None) -> Decimal | None:
        return self.changed[bound].applied_to(usual) if bound in self.changed else usual

    def _pct(self, bound: Bound, widened_to: Decimal | None = None) -> Decimal | None:
        usual = self.usual[bound]
        return self.figure(bound, usual and max(usual, widened_to or usual))

    def trade_breach(self, price: int) -> Why | None:
        return None

    def auction_breach(self, price: int) -> Why | None:
        return None

    def traded(self, price: int, quantity: int, phase: str) -> None:
        self.last = price
        self.quantity += quantity

    def auction_ended(self, price: int) -> None:
        """The price is zero if nothing traded."""

    def trial(self) -> Self:
        """A copy on which trades can be tried."""
        twin = copy(self)
        vars(twin).update({name: copy(band) for name, band in vars(self).items() if isinstance(band, Band)})
        return twin


class ByMaturity(Limits):
    """Bonds Order Driven, Art. 54 and 59. With no reference price none of them applies (Art. 48)."""

    def __init__(self, terms: Terms) -> None:
        super().__init__(terms)
        assert terms.edition.bands
        self.bands = bands = terms.edition.bands
        days = (terms.maturity - terms.day).days if terms.maturity else None
        factor = bands.factor(terms.average_price)
        self.first_pct, self.second_pct = (pct.value.at(days) * factor for pct in (bands.first_pct, bands.second_pct))
        self.usual = {
            Bound.FIRST: self.first_pct,
            Bound.STEP: self.second_pct,
            Bound.AUCTION_TO_REFERENCE: bands.auction_to_reference_pct.value,
            Bound.AUCTION_TO_CONTINUOUS: bands.auction_to_continuous_pct.value,
        }
        self.value = 0
        self.intervene(None, None)

    def intervene(self, price: Decimal | None, pct: Decimal | None) -> None:
        self.reference = price_units(price or self.terms.reference)
        self.orders = Band(self._pct(Bound.FIRST, pct), self.reference)
        self.steps = Band(self._pct(Bound.STEP) if self.reference else None, self.last)

    def trade_breach(self, price: int) -> Why | None:
        return self.orders.passed_by(price, Reason.FIRST_LIMIT) or self.steps.passed_by(price, Reason.SECOND_LIMIT)

    def traded(self, price: int, quantity: int, phase: str) -> None:
        super().traded(price, quantity, phase)
        self.steps.move_to(price)
        self.value += price * quantity

    def auction_breach(self, price: int) -> Why | None:
        if not self.reference:
            return None
        band = Band(self._pct(Bound.AUCTION_TO_REFERENCE), self.reference)
        if (why := band.passed_by(price, Reason.AUCTION_TO_REFERENCE)) and not self.terms.is_waived():
            self.failed_on_reference = True
            return why
        scale = self.quantity * 10**exact.PRICE_PLACES
        continuous = price_units(exact.divide(self.value, scale, prices.PLACES)) if scale else 0
        return Band(self._pct(Bound.AUCTION_TO_CONTINUOUS), continuous).passed_by(price, Reason.AUCTION_TO_CONTINUOUS)


class StaticAndDynamic(Limits):
    """AIM, Sec. 204 and Rules 2080 and 2081."""

    def __init__(self, terms: Terms) -> None:
        super().__init__(terms)
        assert terms.edition.limits
        rules, kind = terms.edition.limits, terms.type
        self.static_pct = rules.static_pct.value.get(kind)
        self.orders = Band(rules.order_pct.value.get(kind), self.reference)
        self.statics = Band(self.static_pct, self.reference)
        self.steps = Band(rules.dynamic_pct.value.get(kind), self.reference)
        self.usual = {Bound.ORDER: self.orders.pct, Bound.FIRST: self.static_pct, Bound.STEP: self.steps.pct}
        self.awaits_static = False
        self.venue_price: Decimal | None = None

    @property
    def static(self) -> int:
        return self.statics.base

    @property
    def dynamic(self) -> int:
        return self.steps.base

    def intervene(self, price: Decimal | None, pct: Decimal | None) -> None:
        self.orders = Band(self._pct(Bound.ORDER), self.static)
        self.statics = Band(self._pct(Bound.FIRST, pct), self.static)
        self.steps = Band(self._pct(Bound.STEP), self.dynamic)
        if price and price != self.venue_price:
            self._set_static(price_units(price))
            self.steps.move_to(self.static)
        self.venue_price = price

    def trade_breach(self, price: int) -> Why | None:
        return self.auction_breach(price) or self.steps.passed_by(price, Reason.DYNAMIC_LIMIT)

    def auction_breach(self, price: int) -> Why | None:
        return self.statics.passed_by(price, Reason.STATIC_LIMIT)

    def traded(self, price: int, quantity: int, phase: str) -> None:
        super().traded(price, quantity, phase)
        self.steps.move_to(price)
        if self.awaits_static and phase == CONTINUOUS:
            self._set_static(price)

    def auction_ended(self, price: int) -> None:
        if price:
            self._set_static(price)
        else:
            self.awaits_static = True

    def _set_static(self, price: int) -> None:
        self.awaits_static = False
        self.statics.move_to(price)
        self.orders.move_to(price)


def limits_of(terms: Terms) -> Limits:
    if terms.edition.limits:
        return StaticAndDynamic(terms)
    bands = None if terms.placement else terms.edition.bands
    return (
        ByMaturity(terms)
        if bands and bands.limited_types and terms.type in bands.limited_types.value
        else Limits(terms)
    )
