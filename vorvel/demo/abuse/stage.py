"""One instrument's made-up day, into which a scheme or an innocent look-alike is written.

Times are seconds since midnight. A move is in per cent for a bond, and is scaled up for a share.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import count

from trading.matching.records import BUY, CANCELLATION, ENTRY, SELL, Message
from trading.matching.terms import price_units, quantity_units
from vorvel.base import clock
from vorvel.demo.books import OPPOSITE, MadeDay
from vorvel.rulebook.segments import Segment

WAY = {BUY: 1, SELL: -1}
APART = 400
OWN = ""  # In place of a client's code.


@dataclass
class Thing:
    """An instrument, with its price as the days go by."""

    isin: str
    segment: str
    price: float
    tick: Decimal
    lot: int
    quoter: str
    brokers: Sequence[str]
    clients: Sequence[str]  # The first is kept for schemes.
    scale: float = 1
    volatility: float = 0.25  # Of a day.
    pause: int = 600  # Between two quotes, on average.


class Stage:
    def __init__(self, thing: Thing, day: date, made: MadeDay, rng: random.Random) -> None:
        self.thing, self.day, self.made, self.rng = thing, day, made, rng
        hours = Segment(thing.segment).edition(day).hours
        self.opens, self.ends = (hour.hour * 3600 + hour.minute * 60 for hour in hours.trading)
        self.in_auction = self.ends + (420 if hours.pre_auction_from else 60)
        self.sent: list[Message] = []
        self.taken: list[float] = []
        self.news_at: float | None = None
        self.steps, moment = dict[float, float](), self.opens + 1.0  # When the quotes change, and by how much.
        while moment < self.ends:
            self.steps[moment] = rng.gauss(0, thing.volatility * (thing.pause / (self.ends - self.opens)) ** 0.5)
            moment += rng.uniform(0.3, 1.7) * thing.pause

    def some_time(self, room: float = 3600) -> float:
        """Apart from the times given before, so that episodes do not run into each other."""
        moments = (self.rng.uniform(self.opens + 1800, self.ends - 1800 - room) for _try in count())
        self.taken.append(
            next(moment for moment in moments if all(abs(moment - other) > APART for other in self.taken))
        )
        return self.taken[-1]

    def some_side(self) -> tuple[str, str]:
        side = self.rng.choice([BUY, SELL])
        return side, OPPOSITE[side]

    def fair(self, moment: float) -> float:
        return self.thing.price * (
            1 + sum(pct for at, pct in self.steps.items() if at <= moment) * self.thing.scale / 100
        )

    def enter(
        self, moment: float, firm: str, side: str, away: float, lots: int, client: str | None = None, **terms: str
    ) -> Message:
        """`away` is how far the price reaches over to the other side. Below zero, the order waits."""
        thing, price = self.thing, self.fair(moment) * (1 + WAY[side] * away * self.thing.scale / 100)
        client = self.rng.choice(thing.clients[1:]) if client is None else client
        self.made.codes.append((client, "" if client else "8", "7"))
        start = (self._micros(moment), firm, thing.isin, f"O{self.day:%m%d}-{next(self.made.ids)}", ENTRY, side)
        figures = quantity_units(Decimal(lots * thing.lot)), price_units(Decimal(price).quantize(thing.tick))
        own = {"capacity": "AOTC" if client else "DEAL", "row": len(self.made.codes) - 1}
        self.sent.append(Message(*start, *figures)._replace(**own, **terms))  # type: ignore[arg-type]
        return self.sent[-1]

    def cancel(self, moment: float, *orders: Message) -> None:
        self.sent += [
            order._replace(time=self._micros(moment + n / 100), event=CANCELLATION) for n, order in enumerate(orders)
        ]

    def take(self, moment: float, firm: str, side: str, lots: int, client: str | None = None) -> None:
        self.enter(moment, firm, side, 0.45, lots, client, validity="IOCV")

    def cross(
        self, moment: float, gap: float, one: tuple[str, int, str | None], other: tuple[str, int, str | None]
    ) -> None:
        """Two orders meet inside the quotes. Each is given as its firm, lots and client."""
        side, opposite = self.some_side()
        first = self.enter(moment, one[0], side, 0, *one[1:])
        second = self.enter(moment + gap, other[0], opposite, 0, *other[1:], validity="IOCV")
        self.sent[-1] = second._replace(price=first.price)
        self.cancel(moment + gap + 20, *[first] * (one[1] > other[1]))

    def _micros(self, moment: float) -> int:
        return clock.to_micros(clock.at(self.day)) + round(moment * 1000) * 1000

    def finish(self) -> list[Message]:
        """Adds a firm that quotes two levels on each side, and brokers who trade with it or wait further out."""
        rng, thing, quotes = self.rng, self.thing, list[Message]()
        for moment in sorted(self.steps):
            self.cancel(moment, *quotes)
            half = rng.uniform(0.15, 0.3)
            quotes = [
                self.enter(moment + 0.1, thing.quoter, side, -half * level, rng.randint(35, 60), OWN)
                for level in (1, 2)
                for side in WAY
            ]
            later, firm, side = moment + rng.uniform(1, thing.pause), rng.choice(thing.brokers), rng.choice([BUY, SELL])
            if (draw := rng.random()) < 0.4 and later < self.ends:
                self.take(later, firm, side, rng.randint(1, 25))
            elif draw < 0.6 and later < self.ends:
                order = self.enter(later, firm, side, -rng.uniform(0.4, 2), rng.randint(1, 60))
                self.cancel(min(later + rng.expovariate(1 / 900), self.ends - 1), order)
        if rng.random() < 0.4:
            for firm, side in zip(rng.sample(thing.brokers, 2), WAY, strict=True):
                self.enter(self.in_auction + rng.uniform(0, 150), firm, side, 0.05, rng.randint(5, 40))
        thing.price = self.fair(self.ends)
        return sorted(self.sent, key=lambda message: message.time)
