"""Manual acceptance at both levels, and the last look (Art. 14). Each action has its check, and its effect."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from trading.matching.clock import SECOND
from trading.matching.reasons import Reason, Why
from trading.matching.records import Message
from trading.matching.rfq import allocation, checks
from trading.matching.rfq.board import Board
from trading.matching.rfq.checks import Whys
from trading.matching.rfq.parcels import Answer, LastLook, Request, key_of, particulars_of

Legs = Sequence[Message]
LOGGED_AS = "CHME"  # Not as an amendment, which the order-to-trade ratio would count.


def _request(board: Board, legs: Legs) -> Request:
    request = board.live[key_of(legs[0])]
    assert isinstance(request, Request)
    return request


def _of_requestor(board: Board, legs: Legs) -> Whys:
    if not isinstance(request := board.live.get(key_of(legs[0])), Request):
        yield Why(Reason.UNKNOWN_REQUEST)
        return
    yield from checks.of_the_moment(board, legs[0], list(request.legs))
    yield from checks.of_both_legs(legs)


def _at_first_level(request: Request, legs: Legs) -> list[tuple[Answer, int]]:
    """The request's own limit lapses. The action may name another."""
    spread = None if request.said.spread_bp is None else particulars_of(legs).spread_bp
    answers = request.best_first({leg.isin: leg.price for leg in legs}, spread)
    shares = allocation.as_far_as_possible([(answer.least, answer.most) for answer in answers], request.parts_left)
    return [(answers[place], parts) for place, parts in shares]


def _may_accept_all(board: Board, legs: Legs) -> Whys:
    yield from _of_requestor(board, legs)
    if (request := _request(board, legs)).is_picked:
        yield Why(Reason.ALREADY_PICKED)
    if not _at_first_level(request, legs):
        yield Why(Reason.NO_ANSWER)


def _accept_all(board: Board, legs: Legs) -> None:
    request = _request(board, legs)
    board.record_asked(LOGGED_AS, legs, request)
    for answer, parts in _at_first_level(request, legs):
        board.trade(answer, parts, answer.prices)
    if request.is_live:
        board.end(request, "EXPI", Why(Reason.FIRST_LEVEL_OVER))


def _named(request: Request, legs: Legs) -> list[Answer]:
    """Respondents may use the same id, and one may use it again. The price, and being live, may tell them apart."""
    name = particulars_of(legs).response_id
    found = [each for each in request.answers if each.entry.order_id == name and (each.is_live or each.has_expired)]
    found = list({answer.entry.member: answer for answer in found if answer.most >= answer.least}.values())
    found = [answer for answer in found if answer.as_quoted(legs)] or found
    return [answer for answer in found if answer.is_live] or found


def _may_pick(board: Board, legs: Legs) -> Whys:
    yield from _of_requestor(board, legs)
    yield from checks.of_role(board, legs[0], Reason.FIRST_LEVEL_ONLY)
    answers = _named(_request(board, legs), legs)
    if len(answers) != 1:
        yield Why(Reason.SAME_ID if answers else Reason.UNKNOWN_ANSWER)
    if any(key_of(leg.entry) in board.looking for leg in answers[0].legs.values()):
        yield Why(Reason.LOOK_PENDING)


def _parts_accepted(answer: Answer, legs: Legs) -> int:
    """With no quantity, as much as can trade."""
    request = answer.request
    stated = (leg.quantity // request.part[leg.isin] for leg in legs if leg.quantity)
    return next(stated, min(answer.most, request.parts_free))


def _may_accept(board: Board, legs: Legs) -> Whys:
    yield from _may_pick(board, legs)
    request = _request(board, legs)
    (answer,) = _named(request, legs)
    if not answer.as_quoted(legs):
        yield Why(Reason.NEVER_QUOTED)
    parts = _parts_accepted(answer, legs)
    for leg in legs:
        part = request.part[leg.isin]
        if leg.quantity not in (0, parts * part):
            is_whole = leg.quantity % part == 0
            yield Why(Reason.LEGS_DIFFER, {"code": "quantity"}) if is_whole else _odd(leg.quantity, part)
    part = request.part[legs[0].isin]
    if parts > request.parts_free or not parts:
        yield Why(Reason.MORE_THAN_ASKED, {"most": request.parts_free * part})
    if not answer.least <= parts <= answer.most:
        yield Why(Reason.NOT_AS_OFFERED, {"least": answer.least * part, "most": answer.most * part})


def _odd(quantity: int, part: int) -> Why:
    return Why(Reason.LOT, {"quantity": quantity, "lot": part})


def _accept(board: Board, legs: Legs) -> None:
    request = _request(board, legs)
    (answer,) = _named(request, legs)
    request.is_automatic, request.is_picked = False, True
    prices, parts = answer.as_quoted(legs), _parts_accepted(answer, legs)
    assert prices
    if answer.is_live and prices == answer.prices:
        board.record_asked(LOGGED_AS, legs, request)
        board.trade(answer, parts, prices)
        return
    ends = board.clock.now + checks.rules_of(board, legs[0]).last_look_seconds.value * SECOND
    answer.look = look = LastLook(prices, parts, ends)
    board.looking |= {key_of(leg.entry): answer for leg in answer.legs.values()}
    board.record_asked(LOGGED_AS, legs, request, Why(Reason.LAST_LOOK, {"time": ends}))
    board.clock.at(ends, partial(_time_out, board, answer, look))


def _time_out(board: Board, answer: Answer, look: LastLook) -> None:
    if answer.look is look:
        board.drop_look(answer)
        for leg in answer.request.legs.values():
            board.record("CHMO", leg, None, Why(Reason.LOOK_TIMED_OUT))


def _decline(board: Board, legs: Legs) -> None:
    request = _request(board, legs)
    (answer,) = _named(request, legs)
    request.is_picked, answer.has_expired = True, False
    board.record_asked(LOGGED_AS, legs, request)
    board.end(answer, "CAMO", Why(Reason.DECLINED))


def _may_refuse(board: Board, legs: Legs) -> Whys:
    if key_of(legs[0]) not in board.looking:
        yield Why(Reason.NO_LAST_LOOK)


def _may_confirm(board: Board, legs: Legs) -> Whys:
    yield from _may_refuse(board, legs)
    yield from checks.of_the_moment(board, legs[0], list(board.looking[key_of(legs[0])].legs))


def _confirm(board: Board, legs: Legs) -> None:
    answer = board.looking[key_of(legs[0])]
    look = answer.look
    assert look
    board.drop_look(answer)
    for isin, leg in answer.legs.items() if answer.has_expired else ():  # It comes back for this trade alone.
        leg.remaining = look.parts * answer.request.part[isin]
    board.record_asked(LOGGED_AS, legs, answer)
    board.trade(answer, look.parts, look.prices)


def _refuse(board: Board, legs: Legs) -> None:
    answer = board.looking[key_of(legs[0])]
    board.drop_look(answer)
    board.record_asked(LOGGED_AS, legs, answer)


class Action(NamedTuple):
    check: Callable[[Board, Legs], Whys]
    take: Callable[[Board, Legs], None]


ACTIONS = {
    "accept_all": Action(_may_accept_all, _accept_all),
    "accept": Action(_may_accept, _accept),
    "decline": Action(_may_pick, _decline),
    "confirm": Action(_may_confirm, _confirm),
    "refuse": Action(_may_refuse, _refuse),
}
