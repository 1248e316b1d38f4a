"""Made-up days on the order books. The firms' messages are invented, and the matching engine does the rest."""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from heapq import merge
from itertools import count
from typing import Any, NamedTuple

from listing.models import Placement
from surveillance.books.days import MarketDay
from surveillance.books.wording import price_of
from surveillance.simulation import service, sheets
from trading.matching import timetable
from trading.matching.clock import MINUTE, SECOND
from trading.matching.ledger import Tape
from trading.matching.market import Market
from trading.matching.records import AMENDMENT, BUY, CANCELLATION, ENTRY, SELL, Message
from trading.matching.session import Session
from trading.matching.terms import Offer, Terms, price_units
from vorvel.base import clock
from vorvel.demo.registers import BROKERS, SPECIALISTS, Row, Security, short_codes

SIGN = {BUY: -1, SELL: 1}
OPPOSITE = {BUY: SELL, SELL: BUY}


class Mistake(NamedTuple):
    """A purchase that takes asks at these multiples of the last price. The last one is the trade in dispute."""

    at: datetime
    buyer: str
    seller: str
    factors: Sequence[str]
    lots: int


class Trading:
    """One instrument's messages. Each is made once the one before has been sent, so it can look at the book."""

    def __init__(self, day: "BookDay", security: Security, session: Session, mistake: Mistake | None) -> None:
        self.day, self.rng, self.security, self.session, self.mistake = day, day.rng, security, session, mistake
        self.slots, self.tick = session.timetable.slots, price_units(security.tick)
        self.quotes: dict[str, str] = {}
        self.now = 0

    def messages(self, is_careless: bool) -> Iterator[Message]:
        if len(self.slots) > 1:
            start, end = (
                clock.to_micros(clock.at(self.day.day, hour)) for hour in self.session.terms.edition.hours.trading
            )
            if self.security.isin == self.day.rallying:
                yield from self._rally(start)
            elif self.slots[0].phase == timetable.OPENING:
                yield from self._auction(start)
            yield from self._continuous(start, end, 0 if is_careless else self.rng.choice([0.95, 0.9, 0.85, 0.8, 0.6]))
        yield from self._auction(self.slots[-1].end)

    def _continuous(self, start: int, end: int, diligence: float) -> Iterator[Message]:
        """A specialist that mostly quotes well and has its bad spells, among brokers who wait or hit."""
        rng, security, mood = self.rng, self.security, "good"
        self.now = max(self.now, start - 2 * MINUTE)
        while self.now < end - 2 * MINUTE:
            if rng.random() < 0.25 or (not diligence and mood == "good" and self.now > start + 120 * MINUTE):
                mood = "good" if rng.random() < diligence else rng.choice(["wide", "wide", "small", "away", "one side"])
            move = rng.choice([-2, -1, 0, 1, 2]) * (3 if security.price > 10 else rng.random() < 0.1)
            security.price += security.tick * move
            for side in (SELL, BUY) if move > 0 else (BUY, SELL):
                yield from self._quote(side, mood)
            self.now += self._pause(5, 60)
            if self.now > start + MINUTE:
                yield from self._broker()
            wait = self._pause(200, 800)
            if self.mistake and (at := clock.to_micros(self.mistake.at)) < self.now + wait + MINUTE:
                self.now = max(self.now, at)
                yield from self._err(self.mistake)
                self.mistake, wait = None, 5 * MINUTE
            self.now += wait

    def _pause(self, least: int, most: int) -> int:
        return self.rng.randrange(least * 1000, most * 1000) * 1000

    def _quote(self, side: str, mood: str) -> Iterator[Message]:
        firm = self.security.specialist
        live = self.session.orders.get((firm, self.quotes.get(side, "")))
        if mood == "away" or (mood == "one side" and side == SELL):
            yield from [live.entry._replace(time=self.now, event=CANCELLATION)] if live else []
            return
        half = self.rng.randint(60, 85) if mood == "wide" else self.rng.randint(18, 36)
        price, lots = self._price(SIGN[side] * half), self.rng.randint(*((5, 15) if mood == "small" else (25, 50)))
        if live:
            yield live.entry._replace(time=self.now, event=AMENDMENT, price=price, quantity=lots * self.session.lot)
        else:
            entry = self._entry(firm, side, price, lots, order_type="quote" if self.session.pairs_quotes else "")
            self.quotes[side] = entry.order_id
            yield entry

    def _broker(self) -> Iterator[Message]:
        rng, firm, side = self.rng, self.rng.choice(BROKERS), self.rng.choice([BUY, SELL])
        draw, activity = rng.random(), self.security.activity
        waiting = [order for order in self.session.orders.values() if order.entry.member in BROKERS]
        if draw < 0.35 * activity:
            yield self._entry(firm, side, self._price(-SIGN[side] * 40), rng.randint(1, 40), validity="IOCV")
        elif draw < 0.8 * activity and len(waiting) < 16:
            dated = {"validity": "GTDV", "expires_on": self.day.day + timedelta(5)}
            kinds: list[dict[str, Any]] = [{}, dated, {"restriction": "VFAR"}]
            (terms,) = rng.choices(kinds, [6, 3, 1])
            yield self._entry(firm, side, self._price(SIGN[side] * rng.randint(45, 160)), rng.randint(1, 30), **terms)
        elif draw < 0.82 * activity:
            yield self._entry(firm, side, self._price(SIGN[side] * 50) + self.tick // 2, 5)  # Off the tick.
        elif draw > 0.93 and waiting:
            yield rng.choice(waiting).entry._replace(time=self.now, event=CANCELLATION)

    def _auction(self, end: int) -> Iterator[Message]:
        if self.rng.random() < self.security.activity:
            self.now = max(self.now, end - 4 * MINUTE)
            for firm, side in zip(self.rng.sample(BROKERS, 2), SIGN, strict=True):
                self.now += self._pause(5, 50)
                yield self._entry(firm, side, self._price(-SIGN[side] * 5), self.rng.randint(5, 60))

    def _rally(self, start: int) -> Iterator[Message]:
        """Up 9 per cent in the opening auction, and as much again in a volatility auction, on heavy volume."""
        security = self.security
        security.price = price_of(self.session.limits.static) or security.price
        for self.now, lots in ((start - 3 * MINUTE, 20), (start + 2 * MINUTE, 3000)):
            yield from self._clear_asks()
            security.price = (security.price * Decimal("1.09")).quantize(security.tick)
            for firm, side in zip(BROKERS, SIGN, strict=False):
                yield from (self._entry(firm, side, self._price(0), lots // 2) for _half in range(2))
        self.now += 7 * MINUTE

    def _clear_asks(self) -> Iterator[Message]:
        for order in list(self.session.sells.open):
            yield order.entry._replace(time=self.now, event=CANCELLATION)

    def _err(self, mistake: Mistake) -> Iterator[Message]:
        yield from self._clear_asks()
        last = self.session.limits.dynamic
        prices = [int(last * Decimal(factor)) // self.tick * self.tick for factor in mistake.factors]
        sizes = [1] * (len(prices) - 1) + [mistake.lots]
        for price, lots in zip(prices, sizes, strict=True):
            yield self._entry(mistake.seller, SELL, price, lots)
        self.now += SECOND
        yield self._entry(mistake.buyer, BUY, prices[-1], sum(sizes))
        self.day.disputed = sheets.trade_id(self.day.day, self.session.tape.deals[-1])

    def _price(self, basis_points: int) -> int:
        price = self.security.price * (10_000 + basis_points) / 10_000
        return price_units(price.quantize(self.security.tick))

    def _entry(self, firm: str, side: str, price: int, lots: int, **terms: Any) -> Message:
        order_id, own = self.day.identity(firm, lots)
        start = (self.now, firm, self.security.isin, order_id, ENTRY, side, lots * self.session.lot, price)
        return Message(*start)._replace(**own, **terms)


def subscriptions(day: "BookDay", session: Session, offer: Offer) -> Iterator[Message]:
    """The intermediary sells half of the offer first, and keeps the rest for the auction."""
    rng, isin, (seller, *_others) = day.rng, session.terms.isin, sorted(offer.sellers)

    def entry(time: int, firm: str, side: str, units: int, price: int) -> Message:
        order_id, own = day.identity(firm, units)
        return Message(time, firm, isin, order_id, ENTRY, side, units * offer.minimum, price, **own)

    opens, closes = session.timetable.slots[0].start, session.timetable.closes
    if not (offer.sold or session.orders):
        yield entry(opens + SECOND, seller, SELL, offer.amount // offer.minimum // 2, offer.price)
    for second in sorted(rng.sample(range(opens // SECOND + 60, closes // SECOND), 14)):
        yield entry(second * SECOND, rng.choice(BROKERS), BUY, rng.randint(1, 70), rng.choice([0, offer.price]))


class MadeDay:
    """Its `orders` and `trades` are the rows of the two files."""

    def __init__(self, day: date, rng: random.Random) -> None:
        self.day, self.rng, self.ids = day, rng, count(1)
        self.codes: list[tuple[str, ...]] = []

    def identity(self, firm: str, lots: int) -> tuple[str, dict[str, Any]]:
        """A new order's id, and its capacity and short codes."""
        self.codes.append(short_codes(firm, lots))
        own = {"capacity": "DEAL" if firm in SPECIALISTS else "AOTC", "row": len(self.codes) - 1}
        return f"O{self.day:%m%d}-{next(self.ids)}", own

    def finish(self, stored: MarketDay, terms: list[Terms], tape: Tape) -> None:
        made = [service.Day(self.day, stored.edition, terms, tape, {})]
        self.orders: list[Row] = list(sheets.as_dicts("orders", made, self.codes))
        self.trades: list[Row] = list(sheets.as_dicts("trades", made, self.codes))
        for trade in self.trades:
            trade["time"] = datetime.fromisoformat(trade["time"])


class BookDay(MadeDay):
    """The first instrument's specialist is careless if asked, so that there is a shortfall to follow up.

    `staged` has further instruments, each with a function that gives its messages.
    """

    def __init__(
        self,
        segment: str,
        day: date,
        securities: Sequence[Security],
        rng: random.Random,
        mistakes: Mapping[str, Mistake],
        careless: bool = False,
        rallying: str = "",
        staged: Mapping[str, Callable[[MadeDay], Iterable[Message]]] = {},
    ) -> None:
        super().__init__(day, rng)
        self.disputed, self.rallying = "", rallying
        isins = [*(security.isin for security in securities), *staged, *Placement.objects.last_days(segment, day)]
        stored = MarketDay(segment, day, isins)
        terms = list(map(stored.terms, isins))
        market = Market(terms, carried=stored.carried_orders())
        flows: list[Iterable[Message]] = [
            Trading(self, each, market.sessions[each.isin], mistakes.get(each.isin)).messages(careless and not place)
            for place, each in enumerate(securities)
        ]
        flows += [subscriptions(self, market.sessions[each.isin], each.placement) for each in terms if each.placement]
        flows += [write(self) for write in staged.values()]
        for message in merge(*flows, key=lambda message: message.time):
            market.send([message])
        self.finish(stored, terms, market.close())
