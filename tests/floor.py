"""The matching engine with no database: one instrument, and messages as a trader would say them."""

from datetime import date, time
from decimal import Decimal

from listing.instruments.rules import tick_ladder
from trading.matching.clock import NEVER, Clock
from trading.matching.ledger import Tape
from trading.matching.market import Market
from trading.matching.placement import session_for
from trading.matching.records import Message
from trading.matching.terms import Period, Terms
from vorvel.base import clock
from vorvel.rulebook import editions

MONDAY, TUESDAY = date(2026, 3, 2), date(2026, 3, 3)
OLD_MONDAY = date(2012, 3, 5)
PRICE, QUANTITY = 10**8, 10**5


def terms(segment, day, kind, band="", tick=None, **facts):
    edition = editions.in_force(segment, day)
    usual = {"isin": "X", "next_day": day + clock.DAY, "specialists": {"S"}, "quoters": {"S"}}
    return Terms(edition=edition, day=day, type=kind, ticks=tick_ladder(edition, kind, band, tick), **usual | facts)


def bond(day=MONDAY, kind="bond", **facts):
    """At 100 and under a year from maturity: the limits are 6 and 3 per cent."""
    usual = {"lot": Decimal(1000), "percent": True, "reference": Decimal(100), "maturity": date(2026, 12, 15)}
    return terms("bonds-od", day, kind, **usual | facts)


def share(day=MONDAY, kind="share", segment="aim", band="D", **facts):
    """At 10. Between 10 and 20 the tick is 0.01 in both editions, and between 5 and 10 it is 0.005."""
    usual = {"lot": Decimal(100), "reference": Decimal(10), "reference_day": day - clock.DAY, "ems": Decimal(1000)}
    return terms(segment, day, kind, band, **usual | facts)


def micros(text, day=MONDAY):
    return clock.to_micros(clock.at(day, time.fromisoformat(text)))


def period(start, end, value, day=MONDAY):
    return Period(micros(start, day), micros(end, day) if end else NEVER, value)


def units(number, scale):
    return int(Decimal(str(number or 0)) * scale)


def plain(number, scale):
    return f"{(Decimal(number) / scale).normalize():f}"


class Floor:
    """An order's firm is the first letter of its id. Auctions end `late` seconds into their last minute."""

    def __init__(self, terms, carried=(), late=0):
        self.terms, self.market = terms, Market([terms])
        self.market.clock, self.market.tape = Clock(), Tape()
        self.tape, self.sides = self.market.tape, {entry.order_id: entry.side for entry in carried}
        self.session = session_for(terms)(
            terms, self.market.clock, self.tape, lambda first, _last: first + late * 10**6, carried
        )
        self.market.sessions = {terms.isin: self.session}

    def message(self, at, order_id, event, side, quantity, price=None, stop=None, peak=None, **more):
        side = side or self.sides.get(order_id, "BUYI")
        self.sides.setdefault(order_id, side)
        start = micros(at, self.terms.day), order_id[0], self.terms.isin, order_id, event, side
        figures = {"price": units(price, PRICE), "stop_price": units(stop, PRICE), "peak": units(peak, QUANTITY)}
        return Message(*start, units(quantity, QUANTITY), **figures, **more)

    def send(self, *messages):
        """Returns why the first was refused, or None."""
        before = len(self.tape.events)
        self.market.send(messages)
        return next((event.why.reason for event in self.tape.events[before:] if event.kind == "REMO"), None)

    def buy(self, at, order_id, quantity, price=None, **more):
        return self.send(self.message(at, order_id, "NEWO", "BUYI", quantity, price, **more))

    def sell(self, at, order_id, quantity, price=None, **more):
        return self.send(self.message(at, order_id, "NEWO", "SELL", quantity, price, **more))

    def amend(self, at, order_id, quantity, price=None, side=None, **more):
        return self.send(self.message(at, order_id, "REME", side, quantity, price, **more))

    def cancel(self, at, order_id):
        return self.send(self.message(at, order_id, "CAME", None, 0))

    def trade(self, at, price):
        """One lot, between two firms that do nothing else."""
        number = len(self.tape.events)
        self.sell(at, f"Y{number}", self.terms.lot, price)
        self.buy(at, f"Z{number}", self.terms.lot, price)

    def until(self, at):
        self.market.clock.run_to(micros(at, self.terms.day))
        return self

    def close(self):
        self.market.close()
        return self

    def then(self, terms):
        """The next day, with the orders that this one leaves open."""
        return Floor(terms, self.close().session.left_open())

    @property
    def phase(self):
        return self.session.phase

    @property
    def trades(self):
        return [
            f"{deal.buy.order_id} {deal.sell.order_id} {plain(deal.quantity, QUANTITY)}@{plain(deal.price, PRICE)}"
            for deal in self.tape.deals
        ]

    @property
    def prices(self):
        return [plain(deal.price, PRICE) for deal in self.tape.deals]

    @property
    def times(self):
        return [f"{clock.from_micros(deal.time):%H:%M:%S} {deal.phase}" for deal in self.tape.deals]

    @property
    def open(self):
        return {order_id: order.remaining // QUANTITY for (_firm, order_id), order in self.session.orders.items()}

    def life(self, order_id):
        rows = [event for event in self.tape.events if event.entry.order_id == order_id]
        return [f"{event.kind} {event.why.reason}" if event.why else event.kind for event in rows]
