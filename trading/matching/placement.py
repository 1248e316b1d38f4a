"""A day of a placement: Bonds Order Driven Art. 65 and 66. There is one price, so time alone gives priority."""

from collections.abc import Iterable, Iterator

from trading.matching import continuous
from trading.matching.checks import Checks
from trading.matching.clock import Clock, Ends
from trading.matching.ledger import Tape
from trading.matching.reasons import Reason, Why
from trading.matching.records import AMENDMENT, AUCTION_ONLY, BUY, Message, Order
from trading.matching.session import Session
from trading.matching.terms import Terms
from trading.matching.timetable import CLOSED, COLLECTING, CONTINUOUS

PHASE = "placement"
UNTIL_THE_END = "GTCV"


class PlacementChecks(Checks):
    ledger: "PlacementSession"

    def refusal(self, message: Message, order: Order | None) -> Why | None:
        if self.ledger.phase == CLOSED:
            return Why(Reason.OFFER_CLOSED)
        if message.event == AMENDMENT and order:
            return Why(Reason.OFFER_UNAMENDABLE)
        return super().refusal(message, order)

    def _entry(self, message: Message) -> Why | None:
        return next(self._faults(message), None)

    def _faults(self, message: Message) -> Iterator[Why]:
        offer, kind = self.ledger.offer, message.order_type or "limit"
        if message.side != BUY and message.member not in offer.sellers:
            yield Why(Reason.NOT_AN_INTERMEDIARY)
        if Reason.NOT_DIRECT in self.terms.lacking.get(message.member, ()):
            yield Why(Reason.NOT_DIRECT)
        if message.validity not in ("", UNTIL_THE_END) or message.restriction in AUCTION_ONLY:
            yield Why(Reason.OFFER_VALIDITY)
        has_no_limit = message.side == BUY and not message.price
        if kind not in ("limit", "market") or not (has_no_limit or message.price == offer.price):
            yield Why(Reason.OFFER_PRICE, {"price": offer.price})
        if message.quantity % offer.minimum or not message.quantity:
            yield Why(Reason.OFFER_MULTIPLE, {"quantity": message.quantity, "least": offer.minimum})
        if message.side != BUY:
            selling = list(self.ledger.sells.open)
            if any(order.entry.member == message.member for order in selling):
                yield Why(Reason.SECOND_SALE)
            left = offer.amount - offer.sold - self.ledger.limits.quantity - sum(order.remaining for order in selling)
            if message.quantity > left:
                yield Why(Reason.BEYOND_THE_OFFER, {"most": max(left, 0)})


class PlacementSession(Session):
    def __init__(self, terms: Terms, clock: Clock, tape: Tape, ends: Ends, carried: Iterable[Message] = ()) -> None:
        assert terms.placement
        self.offer = terms.placement
        super().__init__(terms, clock, tape, ends)
        self.checks, self.trades_as = PlacementChecks(self), PHASE
        for entry in carried:
            order = self._admit(entry._replace(expires_on=None))
            order.initial = entry.initial or entry.quantity
            self.rest(order)

    def _admit(self, entry: Message) -> Order:
        kind = "limit" if entry.price else "market"
        return super()._admit(entry._replace(validity=UNTIL_THE_END, order_type=kind))

    def rest(self, order: Order) -> None:
        order.turn = next(self.turns)
        (self.buys if order.is_buy else self.sells).open.add(order, self.offer.price)

    def _execute(self, order: Order) -> None:
        if self.phase == CONTINUOUS:
            continuous.match(self, order)
        if order.remaining:
            self.rest(order)

    def _close_day(self) -> None:
        is_last = self.terms.day >= self.offer.last_day
        if is_last and self.phase == COLLECTING and not self.stopped:
            self._allot()
        self._enter(CLOSED)
        self.is_over = True
        for order in list(self.orders.values()) if is_last else ():
            self.end(order, "EXPI", Why(Reason.OFFER_OVER))

    def _allot(self) -> None:
        buys, sells = list(self.buys.open), list(self.sells.open)
        shares = claims = [order.remaining for order in buys]
        if self.offer.pro_rata:
            shares = continuous.pro_rata(sum(order.remaining for order in sells), claims, self.offer.minimum)
        for buy, share in zip(buys, shares, strict=True):
            while share and sells:
                quantity = min(share, sells[0].remaining)
                self.trade(sells[0], buy, self.offer.price, quantity)
                share -= quantity
                sells = sells if sells[0].remaining else sells[1:]


def session_for(terms: Terms) -> type[Session]:
    return PlacementSession if terms.placement else Session
