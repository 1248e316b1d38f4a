"""The requests and answers that are open, and the few things that can happen to them. Each writes its rows."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from trading.matching.clock import Clock
from trading.matching.ledger import Tape
from trading.matching.reasons import Reason, Why
from trading.matching.records import BUY, ENTRY, Deal, Event, Message, Order
from trading.matching.rfq.parcels import Answer, Key, Parcel, Prices, Request, key_of
from trading.matching.terms import Terms
from vorvel.base import clock

PHASE = REQUEST = "rfq"
ANSWER = "response"


class Hours(NamedTuple):
    opens: int
    closes: int


def hours_of(terms: Terms) -> Hours:
    usual = zip(terms.edition.hours.trading, terms.shifts, strict=True)
    return Hours(*(clock.to_micros(clock.at(terms.day, hour) + shift) for hour, shift in usual))


class Board:
    """All instruments share one, as a switch spans two."""

    def __init__(self, instruments: Sequence[Terms]) -> None:
        self.clock, self.tape = Clock(), Tape()
        self.terms = {terms.isin: terms for terms in instruments}
        self.hours = {terms.isin: hours_of(terms) for terms in instruments}
        self.live: dict[Key, Parcel] = {}
        self.looking: dict[Key, Answer] = {}  # Those that wait for their respondent's last look, expired or not.
        self._by_id: dict[tuple[str, str], list[Request]] = defaultdict(list)

    def requests_for(self, answer: Message) -> list[Request]:
        """Two firms may use one id at the same time. The side may still tell them apart."""
        named = self._by_id.get((answer.isin, answer.rfq.rfq_id), [])
        return [each for each in named if each.legs[answer.isin].is_buy != (answer.side == BUY)] or named

    def record(self, kind: str, leg: Order, deal: Deal | None = None, why: Why | None = None) -> None:
        cells = (leg.price, leg.initial, leg.remaining, 0, 0, None)
        self.tape.events.append(Event(self.clock.now, kind, leg.entry, *cells, deal, why))

    def record_asked(self, kind: str, legs: Sequence[Message], parcel: Parcel | None, why: Why | None = None) -> None:
        """The rows have what the message asked for, and the quantity that stays open."""
        for message in legs:
            leg = parcel.legs.get(message.isin) if parcel else None
            entry = message
            if leg and message.event != ENTRY:
                named = message.rfq._replace(rfq_id=leg.entry.rfq.rfq_id)
                entry = message._replace(order_type=leg.entry.order_type, rfq=named)
            cells = (message.price, message.quantity, leg.remaining if leg else 0, 0, 0, None)
            self.tape.events.append(Event(self.clock.now, kind, entry, *cells, None, why))

    def add(self, parcel: Parcel) -> None:
        for leg in parcel.legs.values():
            self.live[key_of(leg.entry)] = parcel
            self.record(ENTRY, leg)
            if isinstance(parcel, Request):
                self._by_id[leg.entry.isin, leg.entry.order_id].append(parcel)

    def end(self, parcel: Parcel, kind: str, why: Why | None = None) -> None:
        """A leg that has been filled needs no row. A request takes its answers with it."""
        for leg in parcel.legs.values():
            if parcel.is_live:
                del self.live[key_of(leg.entry)]
            if leg.remaining:
                leg.remaining = 0
                self.record(kind, leg, None, why)
            if isinstance(parcel, Request):
                self._by_id[leg.entry.isin, leg.entry.order_id].remove(parcel)
        parcel.is_live = False
        if isinstance(parcel, Answer) and not parcel.has_expired:
            self.drop_look(parcel)
        for answer in parcel.answers if isinstance(parcel, Request) else ():
            self.drop_look(answer)
            self.end(answer, "CAMO", Why(Reason.REQUEST_OVER))

    def drop_look(self, answer: Answer) -> None:
        for leg in answer.legs.values() if answer.look else ():
            self.looking.pop(key_of(leg.entry), None)
        answer.look = None

    def trade(self, answer: Answer, parts: int, prices: Prices) -> None:
        request, deals = answer.request, self.tape.deals
        for isin, asked in request.legs.items():
            offered, quantity = answer.legs[isin], parts * request.part[isin]
            buy, sell = (asked, offered) if asked.is_buy else (offered, asked)
            deals.append(Deal(len(deals) + 1, self.clock.now, prices[isin], quantity, PHASE, buy.entry, sell.entry))
            for leg in (offered, asked):
                leg.remaining -= quantity
                self.record("PARF" if leg.remaining else "FILL", leg, deals[-1])
        request.parts_left -= parts
        answer.requote()
        if answer.most < answer.least:
            self.end(answer, "EXPI", Why(Reason.NO_WHOLE_PART))
        if not request.parts_left:
            self.end(request, "FILL")
