"""The RFQ segment's day: each message is refused with a reason, or takes effect."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count, groupby
from operator import attrgetter

from trading.matching.clock import NEVER, SECOND
from trading.matching.ledger import Tape
from trading.matching.reasons import Reason, Why
from trading.matching.records import AMENDMENT, CANCELLATION, ENTRY, Message
from trading.matching.rfq import allocation, checks, manual
from trading.matching.rfq.board import ANSWER, REQUEST, Board
from trading.matching.rfq.parcels import Answer, Parcel, Request, key_of, particulars_of
from trading.matching.terms import Terms

Legs = Sequence[Message]


class RequestMarket(Board):
    def __init__(self, instruments: Sequence[Terms]) -> None:
        super().__init__(instruments)
        self.turns = count(1)
        for terms in instruments:
            for period in terms.barred:
                self.clock.at(period.start, partial(self._bar, terms.isin, period.value))

    def send(self, messages: Sequence[Message]) -> None:
        """In the order of their times."""
        for legs in self.transactions(messages):
            if why := self.refusal(legs):
                self.record_asked("REMO", legs, self.live.get(key_of(legs[0])), why)
            else:
                self.apply(legs)

    def close(self) -> Tape:
        self.clock.run_to(NEVER)
        return self.tape

    def left_open(self) -> dict[str, list[Message]]:
        return {}

    def transactions(
        self, messages: Sequence[Message], run_to: Callable[[int], None] | None = None
    ) -> Iterator[list[Message]]:
        """The two rows of a switch go together. The clock is run up to each transaction before it is given out."""
        for time, together in groupby(messages, attrgetter("time")):
            (run_to or self.clock.run_to)(time)
            waiting, alike = dict(enumerate(together)), defaultdict(list)
            for place, message in waiting.items():
                alike[_likeness(message)].append(place)
            for place in range(len(waiting)):
                if first := waiting.pop(place, None):
                    others = (later for later in alike[_likeness(first)] if later in waiting)
                    other = next((later for later in others if self._are_legs(first, waiting[later])), None)
                    yield [first] if other is None else [first, waiting.pop(other)]

    def _are_legs(self, first: Message, second: Message) -> bool:
        """Of a new request, either row may name the other. Opposite sides under one id are enough, too."""
        parcel: Parcel | None = self.live.get(key_of(first)) or self.looking.get(key_of(first))
        if first.order_type == ANSWER and not parcel:
            parcel = next(iter(self.requests_for(first)), None)
        is_named = second.isin == first.rfq.switch_isin or first.isin == second.rfq.switch_isin
        is_implied = first.order_type == REQUEST and first.side != second.side
        return second.isin != first.isin and (second.isin in parcel.legs if parcel else is_named or is_implied)

    def refusal(self, legs: Legs) -> Why | None:
        first = legs[0]
        if first.event == ENTRY:
            whys = checks.of_entry(self, legs)
        elif first.event != CANCELLATION and first.rfq.action:
            whys = manual.ACTIONS[first.rfq.action].check(self, legs)
        elif not (parcel := self.live.get(key_of(first))):
            return Why(Reason.UNKNOWN_ORDER)
        elif first.event == CANCELLATION:
            whys = checks.of_cancellation(self, parcel)
        else:
            whys = checks.of_update(self, legs, parcel)
        return next(whys, None)

    def apply(self, legs: Legs) -> None:
        first = legs[0]
        if first.event == ENTRY:
            (self._answer if first.order_type == ANSWER else self._request)(_cross_referenced(legs))
        elif first.event == CANCELLATION:
            self.end(self.live[key_of(first)], CANCELLATION)
        elif first.rfq.action:
            manual.ACTIONS[first.rfq.action].take(self, legs)
        else:
            self._update(legs)

    def _request(self, legs: Legs) -> None:
        request, rules = Request(legs, self.terms), checks.rules_of(self, legs[0])
        self.add(request)
        request.ends, why = min(self.hours[isin].closes for isin in request.legs), Why(Reason.DAY_OVER)
        seconds = (rules.switch_timeout_seconds if len(legs) > 1 else rules.timeout_seconds).value
        if (request.said.timeout or not request.is_automatic) and self.clock.now + seconds * SECOND < request.ends:
            request.ends, why = self.clock.now + seconds * SECOND, Why(Reason.TIMED_OUT, {"seconds": seconds})
        self.clock.at(request.ends, partial(self._expire, request, why))

    def _answer(self, legs: Legs) -> None:
        (request,) = self.requests_for(legs[0])
        answer = Answer(legs, request)
        answer.turn = next(self.turns)
        request.answers.append(answer)
        self.add(answer)
        self._quote(answer, answer.said.valid_seconds)

    def _update(self, legs: Legs) -> None:
        """A new price or a larger quantity sends the answer to the back. What an update leaves empty stays."""
        answer, said = self.live[key_of(legs[0])], particulars_of(legs)
        assert isinstance(answer, Answer)
        if said.all_or_none is not None:
            answer.said = answer.said._replace(all_or_none=said.all_or_none)
        for message in legs:
            leg = answer.legs[message.isin]
            if message.price not in (0, leg.price) or message.quantity > leg.remaining:
                answer.turn = next(self.turns)
            leg.price, leg.initial, leg.remaining = message.price or leg.price, message.quantity, message.quantity
            stated = leg.entry.rfq._replace(
                valid_seconds=said.valid_seconds,
                all_or_none=answer.said.all_or_none,
                min_quantity=message.rfq.min_quantity or min(leg.entry.rfq.min_quantity, message.quantity),
            )
            leg.entry = leg.entry._replace(rfq=stated)
            self.record(AMENDMENT, leg)
        self._quote(answer, said.valid_seconds)

    def _quote(self, answer: Answer, valid_seconds: int | None) -> None:
        answer.requote()
        if valid_seconds:
            answer.ends = self.clock.now + valid_seconds * SECOND
            self.clock.at(min(answer.ends, NEVER), partial(self._expire, answer, Why(Reason.ANSWER_EXPIRED)))
        if (request := answer.request).is_automatic:
            answers = request.best_first(request.prices, request.said.spread_bp)
            for place, parts in allocation.in_full([(a.least, a.most) for a in answers], request.parts_left) or ():
                self.trade(answers[place], parts, answers[place].prices)

    def _expire(self, parcel: Parcel, why: Why) -> None:
        if parcel.is_live and parcel.ends <= self.clock.now:
            if isinstance(parcel, Answer):
                parcel.has_expired = True
            self.end(parcel, "EXPI", why)

    def _bar(self, isin: str, member: str) -> None:
        for key, parcel in list(self.live.items()):
            if key[:2] == (member, isin) and parcel.is_live:
                self.end(parcel, "CAMO", Why(Reason.FIRM_SUSPENDED))


def _likeness(message: Message) -> tuple[str, ...]:
    """What the two rows of a switch have in common."""
    return message.member, message.order_id, message.event, message.order_type, message.rfq.action


def _cross_referenced(legs: Legs) -> Legs:
    """So that each row of the log says all of it: the other leg, and what only that one stated."""
    if len(legs) == 1:
        return [legs[0]._replace(rfq=legs[0].rfq._replace(switch_isin=""))]
    both = particulars_of(legs)
    return [
        leg._replace(rfq=both._replace(switch_isin=other.isin, min_quantity=leg.rfq.min_quantity))
        for leg, other in zip(legs, reversed(legs), strict=True)
    ]
