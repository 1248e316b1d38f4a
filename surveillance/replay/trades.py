"""Sets the trades that the rules give against those that were recorded."""

from collections.abc import Iterator, Sequence

from surveillance.replay.findings import Differs, Finding, Party, Recorded
from trading.matching import placement, timetable
from trading.matching.clock import NEVER, SECOND
from trading.matching.reasons import Reason, Why
from trading.matching.records import Deal, Message
from trading.matching.session import Session
from trading.matching.terms import in_force

SLACK = SECOND  # A trade may be stamped this much apart from the message that caused it.


def _is(party: Party, entry: Message) -> bool:
    return party.member in ("", entry.member) and party.order_id in ("", entry.order_id)


def _is_continuous(phase: str) -> bool:
    return phase == timetable.CONTINUOUS


class Comparison:
    """The recorded trades that no trade of the rules has accounted for yet."""

    def __init__(self, recorded: Sequence[Recorded]) -> None:
        self.recorded = recorded
        self.has_phases = not all(_is_continuous(trade.phase) for trade in recorded)  # A file need not state them.
        self.first, self.matched = 0, [False] * len(recorded)

    def _until(self, time: int) -> Iterator[int]:
        while self.first < len(self.recorded) and self.matched[self.first]:
            self.first += 1
        for place in range(self.first, len(self.recorded)):
            if self.recorded[place].time > time:
                break
            if not self.matched[place]:
                yield place

    def latest(self, deal: Deal) -> int:
        """The last instant with which it may be stamped."""
        return deal.time + SLACK

    def cites(self, deal: Deal, about: str) -> str:
        """The article behind its "priority", its "price" or the "trade" itself."""
        raise NotImplementedError

    def extra(self, trade: Recorded) -> Differs:
        raise NotImplementedError

    def match(self, deals: Sequence[Deal]) -> None:
        """The trades of one message, or one auction, may be recorded in any order."""
        lacking: list[Deal] = []
        for deal in deals:
            self.expect_none_before(deal.time - SLACK, unless=bool(lacking))
            for place in self._until(self.latest(deal)):
                trade = self.recorded[place]
                same = (trade.price, trade.quantity) == (deal.price, deal.quantity)
                same = same and not (self.has_phases and _is_continuous(trade.phase) != _is_continuous(deal.phase))
                if same and _is(trade.buy, deal.buy) and _is(trade.sell, deal.sell):
                    self.matched[place] = True
                    break
            else:
                lacking.append(deal)
        if lacking:
            raise self._instead_of(lacking[0])

    def _instead_of(self, deal: Deal) -> Differs:
        orders = {"buy": deal.buy.order_id, "sell": deal.sell.order_id}
        left = [self.recorded[place] for place in self._until(self.latest(deal))]
        trade = next((trade for trade in left if _is(trade.buy, deal.buy) or _is(trade.sell, deal.sell)), None)
        if trade is None:
            cites = self.cites(deal, "trade")
            for late in (self.recorded[place] for place in self._until(NEVER)):
                if (late.buy.order_id, late.sell.order_id) == (deal.buy.order_id, deal.sell.order_id):
                    return Differs(Finding.TRADE_TIME, deal.time, cites, late.trade_id, facts={"time": late.time})
            later = max(deal.buy, deal.sell, key=lambda entry: entry.time)
            facts = orders | {"quantity": deal.quantity, "price": deal.price}
            return Differs(Finding.MISSING_TRADE, deal.time, cites, "", later.member, later.order_id, facts)

        def differs(finding: Finding, cites: str, entry: Message | None = None, **facts: object) -> Differs:
            about = (entry.member, entry.order_id) if entry else ("", "")
            return Differs(finding, deal.time, cites, trade.trade_id, *about, facts)

        for party, entry in ((trade.buy, deal.buy), (trade.sell, deal.sell)):
            if not _is(party, entry):
                other = party.order_id if party.order_id not in ("", entry.order_id) else party.member
                cites = self.cites(deal, "priority")
                return differs(Finding.SKIPPED_PRIORITY, cites, entry, other=other, price=deal.price)
        if trade.price != deal.price:
            cites = self.cites(deal, "price")
            return differs(Finding.TRADE_PRICE, cites, price=trade.price, right_price=deal.price)
        cites = self.cites(deal, "trade")
        if trade.quantity != deal.quantity:
            return differs(Finding.TRADE_QUANTITY, cites, quantity=trade.quantity, right_quantity=deal.quantity)
        return differs(Finding.TRADE_PHASE, cites, phase=trade.phase, right_phase=deal.phase)

    def expect_none_before(self, time: int, unless: bool = False) -> None:
        for place in () if unless else self._until(time - 1):
            raise self.extra(self.recorded[place])


class Trades(Comparison):
    """On an order book."""

    def __init__(self, recorded: Sequence[Recorded], session: Session) -> None:
        super().__init__(recorded)
        self.session = session

    def latest(self, deal: Deal) -> int:
        """An auction's trades may be stamped while it is being matched (Art. 58). A placement's has no set end."""
        closes = self.session.timetable.closes
        if deal.phase == placement.PHASE and deal.time >= closes:
            return NEVER
        return max(deal.time, closes * (deal.phase == timetable.CLOSING)) + SLACK

    def cites(self, deal: Deal, about: str) -> str:
        if deal.phase == placement.PHASE:
            return placement.PHASE
        if _is_continuous(deal.phase):
            return "continuous" if about == "trade" else about
        return "auction_price" if about == "price" else "auction"

    def extra(self, trade: Recorded) -> Differs:
        phases, terms = self.session.tape.phases, self.session.terms
        begun = [change for change in phases if change.time <= trade.time + (SLACK if change.why else 0)]
        phase, cause = (begun[-1].phase, begun[-1].why) if begun else (timetable.CLOSED, None)

        def differs(finding: Finding, cites: str, why: Why | None = None, **facts: object) -> Differs:
            facts |= {"price": trade.price, "quantity": trade.quantity}
            return Differs(finding, trade.time, cites, trade.trade_id, facts=facts, why=why)

        if stops := in_force(terms.stops, trade.time) if terms.on_market else [Reason.OFF_MARKET]:
            return differs(Finding.EXTRA_TRADE, stops[-1], Why(stops[-1]))
        if terms.placement:
            return differs(Finding.EXTRA_TRADE, placement.PHASE)
        if cause and phase == timetable.HALT:
            return differs(Finding.NO_HALT, cause.reason, cause)
        if cause and phase == timetable.VOLATILITY and trade.phase != timetable.VOLATILITY:
            return differs(Finding.NO_VOLATILITY_AUCTION, cause.reason, cause)
        failed = next((change.why for change in phases if change.phase == timetable.AFTER_AUCTION), None)
        if failed and phase in (timetable.AFTER_AUCTION, timetable.CLOSED):
            return differs(Finding.EXTRA_TRADE, failed.reason, failed)
        if _is_continuous(phase) or (phase == timetable.AFTER_AUCTION and not _is_continuous(trade.phase)):
            return differs(Finding.EXTRA_TRADE, "continuous" if _is_continuous(phase) else "auction")
        return differs(Finding.TRADE_OUT_OF_PHASE, "closed", phase=phase)
