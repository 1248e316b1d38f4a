"""One pass over a stored day of requests for quote. A switch spans two instruments, so all are replayed together."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from heapq import heappop, heappush

from surveillance.replay.findings import Differs, Finding, Recorded, earliest
from surveillance.replay.log import GroupLog, Log
from surveillance.replay.run import REJECTED, TAKEN
from surveillance.replay.trades import SLACK, Comparison
from trading.matching.clock import NEVER
from trading.matching.reasons import Reason, Why
from trading.matching.records import AMENDMENT, CANCELLATION, ENTRY, Deal, Message
from trading.matching.rfq.board import ANSWER
from trading.matching.rfq.market import RequestMarket
from trading.matching.rfq.parcels import Answer, key_of
from trading.matching.terms import Terms
from trading.orders.codes import FILLS, is_event
from trading.orders.messages import in_order_of_time, messages_of


class RequestTrades(Comparison):
    def cites(self, deal: Deal, about: str) -> str:
        return "continuous"

    def extra(self, trade: Recorded) -> Differs:
        facts = {"price": trade.price, "quantity": trade.quantity}
        return Differs(Finding.UNACCEPTED_TRADE, trade.time, "continuous", trade.trade_id, facts=facts)


class RequestRun:
    """An instrument that has left the rules is no longer compared. Its messages still go in, for the switches."""

    def __init__(self, instruments: Sequence[Terms], group: GroupLog, logs: Mapping[str, Log]) -> None:
        self.market, self.group, self.logs = RequestMarket(instruments), group, logs
        self.trades = {isin: RequestTrades(log.trades) for isin, log in logs.items()}
        self.filled: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
        self.found = {isin: gap for isin, log in logs.items() if (gap := log.gap(self.market.hours[isin].opens))}
        self.due: list[tuple[int, str]] = []
        for isin, log in logs.items():
            for trade in log.trades:
                heappush(self.due, (trade.time + SLACK, isin))

    def first_differences(self) -> dict[str, Differs]:
        rows = in_order_of_time(self.group.table)
        messages = messages_of(self.group.table, rows[~is_event(self.group.events[rows], *FILLS)])
        for legs in self.market.transactions(messages, self._advance):
            with self._watching(*(leg.isin for leg in legs)):
                self._read(legs)
            self._compare_trades()
        self._advance(NEVER)
        for isin, log in self.logs.items():
            if isin not in self.found and (overfilled := log.overfilled(self.filled[isin])):
                self.found[isin] = overfilled
        return self.found

    @contextmanager
    def _watching(self, *isins: str) -> Iterator[None]:
        try:
            yield
        except Differs as differs:
            for isin in isins:
                self.found.setdefault(isin, differs.with_traceback(None))

    def _advance(self, time: int) -> None:
        self.market.clock.run_to(time)
        while self.due and self.due[0][0] < time:
            _time, isin = heappop(self.due)
            with self._watching(isin):
                self.trades[isin].expect_none_before(time - SLACK, unless=isin in self.found)

    def _compare_trades(self) -> None:
        tape, made = self.market.tape, defaultdict(list)
        for deal in tape.deals:
            made[deal.buy.isin].append(deal)
            for entry in (deal.buy, deal.sell):
                self.filled[entry.isin][entry.member, entry.order_id] += deal.quantity
        tape.deals.clear()
        tape.events.clear()
        for isin in made.keys() - self.found.keys():
            with self._watching(isin):
                self.trades[isin].match(made[isin])

    def _read(self, legs: Sequence[Message]) -> None:
        row, market = legs[0], self.market
        if row.event == "REMO":
            self._expect_rejection(legs)
        elif row.event == "CHME" and row.rfq.action:
            self._expect_acceptance([leg._replace(event=AMENDMENT) for leg in legs])
        elif row.event in (ENTRY, AMENDMENT):
            self._expect_acceptance(legs)
        elif parcel := market.live.get(key_of(row)):
            if row.event == CANCELLATION and not self.group.has_cause[row.row]:
                self._expect_acceptance(legs)
            elif row.event in (CANCELLATION, "CAMO", "EXPI"):
                if isinstance(parcel, Answer):
                    parcel.has_expired = row.event == "EXPI"
                market.end(parcel, row.event)
                ends = min(parcel.ends, parcel.request.ends) if isinstance(parcel, Answer) else parcel.ends
                if row.event == "EXPI" and row.time < ends - SLACK and not self._request_ends_now(parcel):
                    raise Differs(Finding.ENDED_EARLY, row.time, Reason.EXPIRED, "", row.member, row.order_id)

    def _request_ends_now(self, parcel: object) -> bool:
        """A log may end the answers first, and then the request that takes them with it."""
        if not isinstance(parcel, Answer):
            return False
        entry, group = parcel.request.entry, self.group
        rows = group.rows[entry.isin]
        rows = rows[abs(group.times[rows] - self.market.clock.now) <= SLACK]
        return any(key_of(row) == key_of(entry) and row.event != ENTRY for row in messages_of(group.table, rows))

    def _expect_acceptance(self, legs: Sequence[Message]) -> None:
        if why := self.market.refusal(legs):
            row = legs[0]
            about = ("", row.member, row.order_id)
            if column := _unstated(row, why):
                raise Differs(Finding.NO_PARTICULARS, row.time, "platform", *about, {"code": column})
            if why.reason in (Reason.SAME_ID, Reason.NO_YIELD):
                raise Differs(Finding.UNTESTABLE, row.time, "platform", *about, why=why)
            finding = Finding.ACTION_TAKEN if row.event == AMENDMENT and row.rfq.action else TAKEN[row.event]
            raise Differs(finding, row.time, why.reason, *about, why=why)
        self.market.apply(legs)

    def _expect_rejection(self, legs: Sequence[Message]) -> None:
        row = legs[0]
        is_known = key_of(row) in self.market.live or row.rfq.action
        event = self.group.cell("rejected_event", row.row) or (AMENDMENT if is_known else ENTRY)
        if not self.market.refusal([leg._replace(event=event) for leg in legs]):
            finding = Finding.ACTION_REJECTED if event == AMENDMENT and row.rfq.action else REJECTED[event]
            raise Differs(finding, row.time, "platform", "", row.member, row.order_id)


def _unstated(row: Message, why: Why) -> str:
    """The column, which a log need not have, for want of which the message is refused."""
    is_new_answer = row.event == ENTRY and row.order_type == ANSWER
    lacking = {
        (Reason.UNKNOWN_REQUEST, "rfq_id"): is_new_answer and not row.rfq.rfq_id,
        (Reason.SHORT_ANSWER, "valid_seconds"): is_new_answer and row.rfq.valid_seconds is None,
        (Reason.NOT_AN_RFQ, "order_type"): not row.order_type,
        (Reason.OWN_REQUEST, "capacity"): not row.capacity,
    }
    return next((column for (reason, column), lacks in lacking.items() if lacks and reason == why.reason), "")


def first_differences(
    instruments: Sequence[Terms], group: GroupLog, logs: Mapping[str, Log], has_trades: bool
) -> dict[str, Differs]:
    found = RequestRun(instruments, group, logs).first_differences()
    firsts = {isin: earliest(log.unreported(), found.get(isin), has_trades=has_trades) for isin, log in logs.items()}
    return {isin: differs for isin, differs in firsts.items() if differs}
