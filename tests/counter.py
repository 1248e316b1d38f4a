"""The RFQ engine with no database. A message's firm is the first letter of its id. Times are seconds after 10:00."""

from datetime import date
from decimal import Decimal

from listing.bonds.rules import Bond
from tests.floor import MONDAY, PRICE, QUANTITY, micros, plain, terms, units
from trading.matching.records import Message, Particulars
from trading.matching.rfq.market import RequestMarket

TEN = micros("10:00")
WEDNESDAY = date(2026, 3, 4)
# Zero-coupon bonds with exactly one and two years to run from settlement, so that a yield is mental arithmetic.
BONDS = {"X": Bond(Decimal(), date(2027, 3, 4)), "Y": Bond(Decimal(), date(2028, 3, 4))}
OTHER = {"BUYI": "SELL", "SELL": "BUYI"}


def rfq(isin="X", **facts):
    usual = {"lot": Decimal(1000), "percent": True, "bond": BONDS[isin], "maturity": BONDS[isin].maturity}
    usual |= {"settlement_day": WEDNESDAY, "settles_on": lambda day: day.weekday() < 5}
    return terms("rfq", MONDAY, "bond", isin=isin, **usual | facts)


def message(at, order_id, event, side, lots, price=None, kind="", isin="X", capacity="DEAL", least=0, **said):
    time = micros(at) if isinstance(at, str) else TEN + int(at * 10**6)
    start = time, order_id[0], isin, order_id, event, side, units(lots, 1000 * QUANTITY), units(price, PRICE)
    particulars = Particulars(min_quantity=units(least, 1000 * QUANTITY), **said)
    return Message(*start, capacity=capacity, order_type=kind, rfq=particulars)


class Counter:
    """Quantities are in lots of 1,000. Unless told otherwise, Q1 buys X, and in a switch sells Y."""

    def __init__(self, y=None, **facts):
        self.market = RequestMarket([rfq("X", **facts), rfq("Y", **facts | (y or {}))])
        self.tape = self.market.tape

    def send(self, *messages):
        """Returns why the first was refused, or None."""
        before = len(self.tape.events)
        self.market.send(messages)
        return next((event.why.reason for event in self.tape.events[before:] if event.kind == "REMO"), None)

    def ask(self, at=0, lots=100, price=None, order_id="Q1", side="BUYI", **said):
        return self.send(message(at, order_id, "NEWO", side, lots, price, "rfq", **said))

    def answer(self, at, order_id, lots, price, side="SELL", **said):
        said = {"rfq_id": "Q1", "valid_seconds": 60} | said
        return self.send(message(at, order_id, "NEWO", side, lots, price, "response", **said))

    def update(self, at, order_id, lots, price, side="SELL", **said):
        return self.send(message(at, order_id, "REME", side, lots, price, **said))

    def cancel(self, at, order_id, **said):
        return self.send(message(at, order_id, "CAME", "BUYI", 0, **said))

    def act(self, at, action, answer="", lots=0, price=None, order_id="Q1", **said):
        return self.update(at, order_id, lots, price, "BUYI", action=action, response_id=answer, **said)

    def switch(self, at=0, lots=(100, 100), prices=(None, None), **said):
        legs = zip("XY", "YX", OTHER, lots, prices, strict=True)
        return self.send(*(message(at, "Q1", "NEWO", *leg, "rfq", a, switch_isin=b, **said) for a, b, *leg in legs))

    def answer_both(self, at, order_id, lots, prices, least=(0, 0)):
        said = {"rfq_id": "Q1", "valid_seconds": 60}
        legs = zip("XY", least, ("SELL", "BUYI"), lots, prices, strict=True)
        return self.send(*(message(at, order_id, "NEWO", *leg, "response", a, least=b, **said) for a, b, *leg in legs))

    def until(self, at):
        self.market.clock.run_to(message(at, "Q", "", "", 0).time)
        return self

    @property
    def trades(self):
        lot = 1000 * QUANTITY
        return [
            f"{deal.buy.order_id} {deal.sell.order_id} {plain(deal.quantity, lot)}@{plain(deal.price, PRICE)}"
            for deal in self.tape.deals
        ]

    @property
    def open(self):
        return sorted({order_id for _member, _isin, order_id in self.market.live})

    def life(self, order_id, isin="X"):
        rows = [event for event in self.tape.events if (event.entry.order_id, event.entry.isin) == (order_id, isin)]
        return [f"{event.kind} {event.why.reason}" if event.why else event.kind for event in rows]
