"""Made-up days of requests for quote. The firms' messages are invented, and the matching engine does the rest."""

import random
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from heapq import merge
from typing import Any

from surveillance.books.days import MarketDay
from trading.matching.clock import MINUTE, SECOND
from trading.matching.records import AMENDMENT, BUY, CANCELLATION, ENTRY, SELL, Message, Particulars
from trading.matching.rfq.board import ANSWER, REQUEST
from trading.matching.rfq.market import RequestMarket
from trading.matching.rfq.parcels import Request, key_of
from trading.matching.terms import price_units, quantity_units
from vorvel.demo.books import OPPOSITE, SIGN, MadeDay
from vorvel.demo.registers import REQUESTORS, SPECIALISTS, Security

Legs = list[Message]
STYLES = ("priced", "priced", "priced", "all at once", "one by one", "last look", "given up")


class RequestDay(MadeDay):
    def __init__(self, day: date, securities: Sequence[Security], rng: random.Random) -> None:
        super().__init__(day, rng)
        stored = MarketDay(securities[0].segment, day, [security.isin for security in securities])
        terms = [stored.terms(security.isin) for security in securities]
        self.market = RequestMarket(terms)
        opens, closes = self.market.hours[securities[0].isin]
        plans = [([rng.choice(securities)], style) for style in (*STYLES, *rng.choices(STYLES, k=rng.randint(2, 8)))]
        plans.append((rng.sample(securities, 2), "switch"))
        starts = (rng.randrange(opens // 1000, (closes - 10 * MINUTE) // 1000) * 1000 for _plan in plans)
        talks = [Talk(self, start, bonds).messages(style) for start, (bonds, style) in zip(starts, plans, strict=True)]
        for legs in merge(*talks, key=lambda legs: legs[0].time):
            self.market.send(legs)
        self.finish(stored, terms, self.market.close())


class Talk:
    """One request and its answers. Each message is made once the one before has been sent."""

    def __init__(self, day: RequestDay, start: int, bonds: Sequence[Security]) -> None:
        self.day, self.rng, self.now, self.bonds = day, day.rng, start, bonds
        self.sides = self.rng.sample([BUY, SELL], 2)
        self.lots = 50 * self.rng.randint(2, 20)

    def messages(self, style: str) -> Iterator[Legs]:
        away = {"priced": 12, "given up": -40}.get(style)
        asked = self._entry(self.rng.choice(REQUESTORS), self.sides, away, self.lots, REQUEST, timeout=True)
        if style == "switch":
            asked = self._by_spread(asked)
        yield asked
        answers = []
        for firm in (firm for firm in self.rng.sample(SPECIALISTS, 3) if firm != asked[0].member):
            self.now += self.rng.randrange(2000, 9000) * 1000
            if key_of(asked[0]) not in self.day.market.live:
                return
            sides, lots = [OPPOSITE[side] for side in self.sides], self.lots * self.rng.choice([3, 4, 5]) // 5
            said = {"rfq_id": asked[0].order_id, "valid_seconds": 30 if style == "last look" else 90}
            answers.append(self._entry(firm, sides, -self.rng.randint(3, 14), lots, ANSWER, **said))
            yield answers[-1]
        self.now += (35 if style == "last look" else 10) * SECOND
        if key_of(asked[0]) in self.day.market.live:
            yield from self._by_hand(style, asked[0], [legs[0] for legs in answers])

    def _by_hand(self, style: str, request: Message, answers: list[Message]) -> Iterator[Legs]:
        best = min(answers, key=lambda answer: -SIGN[request.side] * answer.price)
        picking = {"response_id": best.order_id, "action": "accept"}
        if style == "given up":
            yield [request._replace(time=self.now, event=CANCELLATION)]
        elif style in ("one by one", "last look"):
            yield [self._again(request._replace(price=best.price, quantity=best.quantity), **picking)]
            self.now += 3 * SECOND
            if style == "last look":
                yield [self._again(best, action=self.rng.choice(["confirm", "confirm", "refuse"]))]
        else:
            yield [self._again(best._replace(price=best.price + SIGN[request.side] * 10**6), valid_seconds=60)]
            self.now += 6 * SECOND
            if key_of(request) in self.day.market.live:
                yield [self._again(request._replace(price=0), action="accept_all")]

    def _again(self, message: Message, **said: Any) -> Message:
        return message._replace(time=self.now, event=AMENDMENT, rfq=Particulars(**said))

    def _by_spread(self, legs: Legs) -> Legs:
        """A little less than the bonds' yields give at their present prices."""
        prices = {bond.isin: price_units(bond.price) for bond in self.bonds}
        spread = round((Request(legs, self.day.market.terms).spread_at(prices) or Decimal()) - 15, 0)
        return [
            leg._replace(rfq=leg.rfq._replace(switch_isin=other.isin, spread_bp=spread))
            for leg, other in zip(legs, reversed(legs), strict=True)
        ]

    def _entry(self, firm: str, sides: list[str], away: int | None, lots: int, kind: str, **said: Any) -> Legs:
        """`away` is how many basis points the price gives to the other side."""
        order_id, terms = self.day.identity(firm, lots)
        legs = []
        for bond, side in zip(self.bonds, sides, strict=False):
            price = None if away is None else (bond.price * (10_000 - SIGN[side] * away) / 10_000).quantize(bond.tick)
            start = (self.now, firm, bond.isin, order_id, ENTRY, side, quantity_units(Decimal(lots * bond.lot)))
            legs.append(Message(*start, price_units(price), order_type=kind, rfq=Particulars(**said), **terms))
        return legs
