"""Whether a request, an answer, an update or a cancellation is taken. Nothing here changes the board."""

from collections.abc import Iterator, Sequence

from trading.matching.clock import SECOND
from trading.matching.reasons import Reason, Why
from trading.matching.records import BUY, FOR_CLIENTS, Message, Particulars
from trading.matching.rfq.board import ANSWER, REQUEST, Board
from trading.matching.rfq.parcels import Answer, Parcel, Request, key_of, particulars_of
from trading.matching.terms import Bound, in_force, price_units, quantity_units
from vorvel.rulebook.rules import Requests

Whys = Iterator[Why]  # The first is the reason. What follows it may rely on its having passed.

MINIMUM, MAXIMUM = "rfq_minimum_size", "rfq_maximum_size"
OF_BOTH_LEGS = ("rfq_id", "timeout", "all_or_none", "settlement_date", "spread_bp", "valid_seconds", "response_id")


def rules_of(board: Board, message: Message) -> Requests:
    rules = board.terms[message.isin].edition.requests
    assert rules
    return rules


def of_the_moment(board: Board, message: Message, isins: Sequence[str]) -> Whys:
    now = board.clock.now
    for isin in isins:
        terms, hours = board.terms[isin], board.hours[isin]
        if message.member in terms.outsiders:
            yield Why(terms.outsiders[message.member])
        if not hours.opens <= now < hours.closes:
            yield Why(Reason.CLOSED)
        if message.member in in_force(terms.barred, now):
            yield Why(Reason.FIRM_SUSPENDED)
        yield from map(Why, in_force(terms.stops, now)[::-1] if terms.on_market else [Reason.OFF_MARKET])


def of_role(board: Board, message: Message, lack: Reason) -> Whys:
    if lack in board.terms[message.isin].lacking.get(message.member, ()):
        yield Why(lack)


def of_both_legs(legs: Sequence[Message]) -> Whys:
    both, blank = particulars_of(legs), Particulars()
    for name in OF_BOTH_LEGS:
        if any(getattr(leg.rfq, name) not in (getattr(both, name), getattr(blank, name)) for leg in legs):
            yield Why(Reason.LEGS_DIFFER, {"code": name})
    if len({leg.capacity for leg in legs} - {""}) > 1:
        yield Why(Reason.LEGS_DIFFER, {"code": "capacity"})


def of_entry(board: Board, legs: Sequence[Message]) -> Whys:
    first = legs[0]
    yield from of_the_moment(board, first, [leg.isin for leg in legs])
    for leg in legs:
        if leg.order_type not in (REQUEST, ANSWER):
            yield Why(Reason.NOT_AN_RFQ)
        if key_of(leg) in board.live or key_of(leg) in board.looking:
            yield Why(Reason.DUPLICATE)
    yield from of_both_legs(legs)
    yield from _request(board, legs) if first.order_type == REQUEST else _answer(board, legs)


def _figures(board: Board, leg: Message) -> Whys:
    terms = board.terms[leg.isin]
    tick = price_units(terms.ticks.values[0]) if terms.ticks else 1
    if leg.price % tick:
        yield Why(Reason.TICK, {"price": leg.price, "tick": tick})
    least, most = (quantity_units(terms.parameters.get(name)) for name in (MINIMUM, MAXIMUM))
    if own := terms.changed_bounds(board.clock.now).get(Bound.SIZE):
        most = quantity_units(own.value)
    if most and leg.quantity > most:
        yield Why(Reason.MAXIMUM_QUANTITY, {"quantity": leg.quantity, "most": most})
    if leg.order_type == REQUEST and leg.quantity < least:  # An answer may be smaller, to complete a request (Art. 9).
        yield Why(Reason.MINIMUM_QUANTITY, {"quantity": leg.quantity, "least": least})
    if leg.quantity % (lot := quantity_units(terms.lot)) or not leg.quantity:
        yield Why(Reason.LOT, {"quantity": leg.quantity, "lot": lot})


def _request(board: Board, legs: Sequence[Message]) -> Whys:
    first, said = legs[0], particulars_of(legs)
    yield from of_role(board, first, Reason.NOT_A_REQUESTOR)
    if len(legs) > 1 or said.switch_isin or said.spread_bp is not None:
        yield from _switch(board, legs, said)
    for leg in legs:
        yield from _figures(board, leg)
        terms, day = board.terms[leg.isin], said.settlement_date
        if day and not (terms.day <= day and terms.settles_on(day) and (not terms.maturity or day < terms.maturity)):
            yield Why(Reason.SETTLEMENT_DATE, {"settlement_day": str(day)})


def _switch(board: Board, legs: Sequence[Message], said: Particulars) -> Whys:
    if len(legs) == 1 or legs[0].side == legs[1].side:
        yield Why(Reason.ONE_LEG)
    if any(leg.rfq.switch_isin not in ("", other.isin) for leg, other in zip(legs, reversed(legs), strict=True)):
        yield Why(Reason.LEGS_DIFFER, {"code": "switch_isin"})
    if [bool(leg.price) for leg in legs] != [said.spread_bp is None] * len(legs):
        yield Why(Reason.SWITCH_TERMS)
    for leg in legs if said.spread_bp is not None else ():
        if not board.terms[leg.isin].bond:
            yield Why(Reason.NO_YIELD, {"code": leg.isin})


def _answer(board: Board, legs: Sequence[Message]) -> Whys:
    first, said = legs[0], particulars_of(legs)
    yield from of_role(board, first, Reason.NOT_A_RESPONDENT)
    if any(leg.capacity in FOR_CLIENTS for leg in legs):
        yield Why(Reason.FOR_A_CLIENT)
    requests = board.requests_for(first)
    if len(requests) != 1:
        yield Why(Reason.SAME_ID if requests else Reason.UNKNOWN_REQUEST)
    (request,) = requests
    is_own_account = all(leg.entry.capacity not in FOR_CLIENTS for leg in request.legs.values())
    if request.entry.member == first.member and is_own_account:
        yield Why(Reason.OWN_REQUEST)
    if {leg.isin for leg in legs} != set(request.legs):
        yield Why(Reason.ONE_LEG)
    for leg in legs:
        if request.legs[leg.isin].is_buy == (leg.side == BUY):
            yield Why(Reason.SAME_SIDE)
        if not leg.price:
            yield Why(Reason.NO_PRICE)
        if leg.rfq.settlement_date not in (None, request.settlement_day(leg.isin)):
            yield Why(Reason.ANSWER_SETTLEMENT)
        yield from _quoted(board, leg, request)
    least, most = Answer(legs, request).bounds()
    if least > most:
        yield Why(Reason.NO_WHOLE_PART)
    yield from _long_enough(board, first, said.valid_seconds or 0)


def _quoted(board: Board, leg: Message, request: Request) -> Whys:
    yield from _figures(board, leg)
    part = request.part[leg.isin]
    if leg.quantity < part:
        yield Why(Reason.NO_WHOLE_PART)
    if leg.rfq.min_quantity > leg.quantity:
        yield Why(Reason.MINIMUM_ABOVE_QUANTITY)


def _long_enough(board: Board, message: Message, seconds: int) -> Whys:
    if seconds < (least := rules_of(board, message).answer_seconds.value):
        yield Why(Reason.SHORT_ANSWER, {"seconds": least})


def of_update(board: Board, legs: Sequence[Message], parcel: Parcel) -> Whys:
    first, said = legs[0], particulars_of(legs)
    yield from of_the_moment(board, first, list(parcel.legs))
    if not isinstance(parcel, Answer):
        yield Why(Reason.REQUEST_FIXED)
        return
    if parcel.look:
        yield Why(Reason.LOOK_PENDING)
    yield from of_both_legs(legs)
    for leg in legs:
        if leg.side != parcel.legs[leg.isin].entry.side:
            yield Why(Reason.OTHER_SIDE)
        yield from _quoted(board, leg._replace(order_type=ANSWER), parcel.request)
    if said.valid_seconds is not None:
        yield from _long_enough(board, first, said.valid_seconds)


def of_cancellation(board: Board, parcel: Parcel) -> Whys:
    """An answer stands for its minimum time (Art. 3)."""
    firm_until = parcel.entry.time + rules_of(board, parcel.entry).answer_seconds.value * SECOND
    if isinstance(parcel, Answer) and board.clock.now < firm_until:
        yield Why(Reason.STILL_FIRM, {"time": firm_until})
