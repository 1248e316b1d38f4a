"""A request and its answers. Each has one leg or, in a switch, two.

Quantities are counted in parts. A part of a plain request is a lot. A part of a switch is the smallest number of lots
of each leg that keeps their proportion, so that whatever trades, both legs do.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from math import gcd
from typing import NamedTuple

from trading.matching.records import Message, Order, Particulars
from trading.matching.terms import Terms, quantity_units
from vorvel.base import exact

Key = tuple[str, str, str]
Prices = Mapping[str, int]  # By ISIN.

BASIS_POINTS = 100  # In one per cent.


def key_of(message: Message) -> Key:
    return message.member, message.isin, message.order_id


def particulars_of(legs: Sequence[Message]) -> Particulars:
    """What either leg says holds for both (Art. 14)."""
    stated = zip(*(leg.rfq for leg in legs), Particulars(), strict=True)
    return Particulars._make(next((cell for cell in cells if cell != blank), blank) for *cells, blank in stated)


class Parcel:
    def __init__(self, legs: Sequence[Message]) -> None:
        self.legs = {leg.isin: Order(leg) for leg in legs}
        self.entry, self.said = legs[0], particulars_of(legs)
        self.is_live = True
        self.ends = 0

    @property
    def prices(self) -> Prices:
        return {isin: leg.price for isin, leg in self.legs.items()}


class Request(Parcel):
    def __init__(self, legs: Sequence[Message], terms: Mapping[str, Terms]) -> None:
        super().__init__(legs)
        self.terms = terms
        self.parts_left = gcd(*(leg.quantity // quantity_units(terms[leg.isin].lot) for leg in legs))
        self.part = {leg.isin: leg.quantity // self.parts_left for leg in legs}
        self.answers: list[Answer] = []
        self.is_automatic = bool(self.entry.price) or self.said.spread_bp is not None
        self.is_picked = False  # An answer has been accepted or declined on its own.

    @property
    def parts_free(self) -> int:
        """Less what waits for a last look."""
        return self.parts_left - sum(answer.look.parts for answer in self.answers if answer.look)

    def settlement_day(self, isin: str) -> date | None:
        return self.said.settlement_date or self.terms[isin].settlement_day

    def spread_at(self, prices: Prices) -> Decimal | None:
        """The yield of the bond bought less that of the bond sold, in basis points."""
        spread = Decimal()
        for isin, leg in self.legs.items():
            terms, price = self.terms[isin], exact.from_units(prices[isin], exact.PRICE_PLACES)
            settlement = self.settlement_day(isin)
            found = terms.bond.yield_pct(price, settlement) if terms.bond and settlement else None
            if found is None:
                return None
            spread += found * BASIS_POINTS * (1 if leg.is_buy else -1)
        return spread

    def best_first(self, limits: Prices, least_spread: Decimal | None) -> list["Answer"]:
        """The live answers within those limits: the widest spread or else the cheapest, then the earliest."""

        def suits(answer: Answer) -> bool:
            if least_spread is not None and (answer.spread is None or answer.spread < least_spread):
                return False
            return all(self._signed(isin, limit - answer.legs[isin].price) >= 0 for isin, limit in limits.items())

        def rank(answer: Answer) -> tuple[Decimal | int, ...]:
            cost = sum(self._signed(isin, leg.price) * self.part[isin] for isin, leg in answer.legs.items())
            return answer.spread is None, -(answer.spread or 0), cost, answer.turn

        limits = {isin: limit for isin, limit in limits.items() if limit}
        return sorted((answer for answer in self.answers if answer.is_live and suits(answer)), key=rank)

    def _signed(self, isin: str, amount: int) -> int:
        return amount if self.legs[isin].is_buy else -amount


class LastLook(NamedTuple):
    prices: Prices
    parts: int
    ends: int


class Answer(Parcel):
    def __init__(self, legs: Sequence[Message], request: Request) -> None:
        super().__init__(legs)
        self.request = request
        self.quoted: list[Prices] = []  # Every price that it has shown, the latest last.
        self.spread: Decimal | None = None
        self.most = self.least = self.turn = 0  # In parts. They stay as they were when it expires.
        self.has_expired = False
        self.look: LastLook | None = None

    def bounds(self) -> tuple[int, int]:
        """The fewest and the most parts that it trades. A rest that is under its minimum trades whole."""
        least, most = [1], []
        for isin, leg in self.legs.items():
            part, minimum = (
                self.request.part[isin],
                leg.remaining if self.said.all_or_none else leg.entry.rfq.min_quantity,
            )
            least.append(-(-min(minimum, leg.remaining) // part))
            most.append(leg.remaining // part)
        return max(least), min(most)

    def requote(self) -> None:
        """After its entry, an update or a trade."""
        (self.least, self.most), prices = self.bounds(), self.prices
        if self.quoted[-1:] != [prices]:
            self.quoted.append(prices)
            self.spread = None if self.request.said.spread_bp is None else self.request.spread_at(prices)

    def as_quoted(self, legs: Sequence[Message]) -> Prices | None:
        """The latest of its prices that agree with those which an acceptance names."""
        return next((p for p in reversed(self.quoted) if all(leg.price in (0, p[leg.isin]) for leg in legs)), None)
