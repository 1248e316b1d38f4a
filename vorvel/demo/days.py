"""Made-up days of requests for quote, as the rows of a trades file and an order log."""

import random
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import count

from vorvel.base import clock
from vorvel.demo.books import OPPOSITE
from vorvel.demo.registers import BROKERS, SPECIALISTS, Row, Security, short_codes
from vorvel.rulebook.segments import Segment


class RequestDay:
    def __init__(self, day: date, securities: list[Security], rng: random.Random) -> None:
        self.day, self.rng, self.ids = day, rng, count(1)
        self.orders: list[Row] = []
        self.trades: list[Row] = []
        hours = Segment.RFQ.edition(day).hours
        for self.security in securities:
            self._requests(clock.at(day, hours.opens.value), clock.at(day, hours.closes.value))
        self.orders.sort(key=lambda row: row["time"])
        self.trades.sort(key=lambda row: row["time"])
        for sequence, row in enumerate(self.orders, 1):
            row["sequence"] = sequence

    def _requests(self, start: datetime, end: datetime) -> None:
        for _request in range(self.rng.randint(0, 4)):
            self.now = start + (end - start) * self.rng.uniform(0, 0.98)
            side, lots = self.rng.choice(list(OPPOSITE)), 50 * self.rng.randint(2, 20)
            request = self._enter(self.rng.choice(BROKERS), side, None, lots, order_type="rfq")
            self.now += timedelta(seconds=self.rng.uniform(2, 40))
            prices = {firm: self._price(Decimal(self.rng.randint(9970, 10030)) / 10_000) for firm in SPECIALISTS}
            answers = [
                self._enter(firm, OPPOSITE[side], price, lots, order_type="response") for firm, price in prices.items()
            ]
            self._trade((min if side == "BUYI" else max)(answers, key=lambda answer: answer["price"]), request, "rfq")

    def _price(self, factor: Decimal) -> Decimal:
        return (self.security.price * factor).quantize(self.security.tick)

    def _enter(
        self, member: str, side: str, price: Decimal | None, lots: int, validity: str = "DAVY", **more: str
    ) -> Row:
        size = lots * self.security.lot
        order = {"member": member, "isin": self.security.isin, "order_id": f"O{self.day:%m%d}-{next(self.ids)}"}
        terms = {"side": side, "validity": validity, "capacity": "DEAL" if member in SPECIALISTS else "AOTC", **more}
        terms |= dict(zip(("client_code", "decision_code", "execution_code"), short_codes(member, lots), strict=True))
        return self._log(order | terms, "NEWO", price=price, initial_quantity=size, remaining_quantity=size)

    def _log(self, order: Row, event: str, fill: Row | None = None, **changes: object) -> Row:
        order.update(changes)
        self.orders.append({"time": self.now, "event": event} | order | (fill or {}))
        return order

    def _trade(self, resting: Row, incoming: Row, phase: str) -> None:
        size = min(resting["remaining_quantity"], incoming["remaining_quantity"])
        trade_id = f"T{self.day:%m%d}-{len(self.trades) + 1}"
        for order in (resting, incoming):
            left = order["remaining_quantity"] - size
            self._log(
                order,
                "PARF" if left else "FILL",
                {"traded_quantity": size, "trade_id": trade_id},
                remaining_quantity=left,
            )
        buy, sell = (resting, incoming) if resting["side"] == "BUYI" else (incoming, resting)
        deal = {
            "trade_id": trade_id,
            "time": self.now,
            "isin": buy["isin"],
            "price": resting["price"],
            "quantity": size,
        }
        sides = {
            "buyer": buy["member"],
            "seller": sell["member"],
            "buy_order": buy["order_id"],
            "sell_order": sell["order_id"],
        }
        self.trades.append(deal | {"phase": phase} | sides)
