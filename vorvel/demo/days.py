"""Made-up trading days, as the rows of a trades file and an order log."""

import random
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import count

from vorvel.base import clock
from vorvel.demo.registers import FIRMS, SPECIALISTS, UNDECLARED, Row, Security
from vorvel.rulebook.segments import Segment

BROKERS = [code for code in FIRMS if code not in SPECIALISTS]
OPPOSITE = {"BUYI": "SELL", "SELL": "BUYI"}


class Day:
    def __init__(self, segment: Segment, day: date, securities: list[Security], rng: random.Random) -> None:
        self.day, self.rng, self.ids = day, rng, count(1)
        self.orders: list[Row] = []
        self.trades: list[Row] = []
        hours, presence = segment.edition(day).hours, segment.edition(day).presence
        self.quote_type = "quote" if presence and presence.quotes_only else "limit"
        self.now = clock.at(day, hours.opens.value)
        for self.security in securities:
            if segment == Segment.RFQ:
                self._requests(clock.at(day, hours.opens.value), clock.at(day, hours.closes.value))
                continue
            if hours.continuous_from and hours.continuous_until:
                self._continuous(
                    clock.at(day, hours.continuous_from.value), clock.at(day, hours.continuous_until.value)
                )
            if rng.random() < self.security.activity:
                self._auction(clock.at(day, (hours.uncrossing or hours.closes).value))
        self._sort()

    def mistake(self, security: Security, at: datetime, buyer: str, seller: str, factor: str, lots: int) -> str:
        """A trade far above the market. Returns its id."""
        self.security, self.now = security, at
        price = self._price(Decimal(factor))
        resting = self._enter(seller, "SELL", price, lots)
        self._trade(resting, self._enter(buyer, "BUYI", price, lots), "continuous")
        trade_id: str = self.trades[-1]["trade_id"]
        self._sort()
        return trade_id

    def _sort(self) -> None:
        self.orders.sort(key=lambda row: row["time"])
        self.trades.sort(key=lambda row: row["time"])
        for sequence, row in enumerate(self.orders, 1):
            row["sequence"] = sequence

    def _continuous(self, start: datetime, end: datetime) -> None:
        """A specialist that mostly quotes well, has its bad spells, and is hit by brokers."""
        rng, security = self.rng, self.security
        quotes: dict[str, Row] = {}
        diligence, mood = rng.choice([0.95, 0.9, 0.85, 0.8, 0.7, 0.4]), "good"
        self.now = start - timedelta(minutes=5)
        while self.now < end:
            if rng.random() < 0.25:
                mood = "good" if rng.random() < diligence else rng.choice(["wide", "wide", "small", "away", "one side"])
            security.price += (
                security.tick * rng.choice([-2, -1, 0, 1, 2]) * (3 if security.price > 10 else rng.random() < 0.2)
            )
            for side in OPPOSITE:
                self._quote(quotes, side, mood)
            if self.now >= start and quotes and rng.random() < security.activity / 2:
                self.now = min(end, self.now + timedelta(seconds=rng.uniform(5, 60)))
                self._hit(quotes)
            elif self.now >= start and rng.random() < 0.08:
                away = self._enter(
                    rng.choice(BROKERS), "BUYI", self._price(Decimal("0.97")), rng.randint(1, 30), "GTDV"
                )
                self._log(away, "CAME", remaining_quantity=0)
            self.now += timedelta(seconds=rng.uniform(200, 800))

    def _quote(self, quotes: dict[str, Row], side: str, mood: str) -> None:
        if mood == "away" or (mood == "one side" and side == "SELL"):
            if side in quotes:
                self._log(quotes.pop(side), "CAME", remaining_quantity=0)
            return
        half = Decimal(self.rng.randint(60, 85) if mood == "wide" else self.rng.randint(18, 36)) / 10_000
        price = self._price(1 - half if side == "BUYI" else 1 + half)
        lots = self.rng.randint(5, 15) if mood == "small" else self.rng.randint(25, 50)
        if side in quotes:
            size = lots * self.security.lot
            self._log(quotes[side], "REME", price=price, initial_quantity=size, remaining_quantity=size)
        else:
            quotes[side] = self._enter(self.security.specialist, side, price, lots, order_type=self.quote_type)

    def _hit(self, quotes: dict[str, Row]) -> None:
        quote = self.rng.choice(list(quotes.values()))
        order = self._enter(
            self.rng.choice(BROKERS), OPPOSITE[quote["side"]], quote["price"], self.rng.randint(1, 40), "IOCV"
        )
        self._trade(quote, order, "continuous")
        if order["remaining_quantity"]:
            self._log(order, "EXPI", remaining_quantity=0)
        if not quote["remaining_quantity"]:
            del quotes[quote["side"]]

    def _auction(self, uncrossing: datetime) -> None:
        self.now, lots = uncrossing - timedelta(minutes=3), self.rng.randint(5, 60)
        firms = self.rng.sample(BROKERS, 2)
        orders = [
            self._enter(firm, side, self.security.price, lots) for firm, side in zip(firms, OPPOSITE, strict=True)
        ]
        self.now = uncrossing
        self._trade(orders[0], orders[1], "closing_auction")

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
        clients = ["1001", "1002", *[UNDECLARED] * (member == "THETA")]
        terms |= {"execution_code": "7", "client_code": "" if member in SPECIALISTS else clients[lots % len(clients)]}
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
