"""An instrument's day as it goes from phase to phase: by the hours, by its price limits, and by the venue's word."""

from functools import partial

from trading.matching import auction, continuous
from trading.matching.clock import MINUTE, SECOND, Clock, Ends
from trading.matching.ledger import Ledger, PhaseChange, Tape
from trading.matching.reasons import Reason, Why
from trading.matching.records import AUCTION_ONLY, IMMEDIATE, Order
from trading.matching.stability import Stability
from trading.matching.terms import Terms, in_force
from trading.matching.timetable import AFTER_AUCTION, CLOSED, CLOSING, CONTINUOUS, HALT, VOLATILITY, Slot


class Call:
    """An auction under way."""

    def __init__(self, is_closing: bool, stability: Stability | None) -> None:
        self.is_closing, self.stability = is_closing, stability


class Phases(Ledger):
    def __init__(self, terms: Terms, clock: Clock, tape: Tape, ends: Ends) -> None:
        super().__init__(terms, clock, tape)
        self.ends = ends
        self.call: Call | None = None
        self.is_over = False
        opens = self.timetable.slots[0].start
        clock.at(opens, self._open_day)
        for time in (time for time in terms.changes() if time > opens):
            clock.at(time, partial(self._follow_venue, time))
        for slot in self.timetable.slots:
            clock.at(slot.start, partial(self._begin, slot))
        if not self.timetable.has_auction:
            clock.at(self.timetable.closes, self._close_day)

    def execute(self, order: Order) -> None:
        """An order that is new to the book, or has lost its place, and then the stop orders that its trades reach."""
        self._execute(order)
        if self.triggered:
            self._activate_stops()

    def _execute(self, order: Order) -> None:
        validity = order.entry.validity
        if order.stop_price or self.phase != CONTINUOUS or order.entry.restriction in AUCTION_ONLY:
            if validity in IMMEDIATE and not order.stop_price:  # A stop order, triggered as trading was interrupted.
                self.end(order, "EXPI", Why(Reason.UNFILLED))
                return
            self.rest(order)
            if order.stop_price and self.phase == CONTINUOUS:
                self.trigger_stops()
            return
        fills, breach = continuous.try_in_full(self, order) if validity == "FOKV" else (True, None)
        if not fills:
            self.end(order, "EXPI", Why(Reason.NOT_IN_FULL))
        elif breach := breach or continuous.match(self, order):
            self._interrupt(order, breach)
        elif order.remaining and (validity in IMMEDIATE or not order.price):
            self.end(order, "EXPI", Why(Reason.UNFILLED))
        elif order.remaining:
            self.rest(order)

    def _activate_stops(self) -> None:
        for order in self.triggered:  # It grows on the way.
            self.record("TRIG", order, None, Why(Reason.TRIGGERED))
            order.stop_price = 0
            self._execute(order)
        self.triggered.clear()

    def _interrupt(self, order: Order, breach: Why) -> None:
        """A halt cancels the order that caused it. In a volatility auction that order takes part."""
        if bands := self.terms.edition.bands:
            until = self.clock.now + bands.halt_minutes.value * MINUTE
            self.end(order, "CAMO", breach)
            self.halt = Why(Reason.HALT, {"time": until})
            self._enter(HALT, breach)
            self.clock.at(until, self._end_halt)
            return
        if order.entry.validity in IMMEDIATE:
            self.end(order, "EXPI", breach)
        else:
            self.rest(order)
        self._start_volatility_auction(breach)

    def _end_halt(self) -> None:
        if self.phase == HALT:
            self._trade_continuously()

    def _enter(self, phase: str, why: Why | None = None) -> None:
        self.phase = phase
        self.tape.phases.append(PhaseChange(self.clock.now, self.terms.isin, phase, why, len(self.tape.events)))

    def _begin(self, slot: Slot) -> None:
        if self.is_over:
            return
        if slot.end:
            self._start_auction(slot.phase, slot.end, is_closing=slot.phase == CLOSING)
        elif slot.phase == CONTINUOUS:
            self._trade_continuously()
        else:
            self._enter(slot.phase)

    def _trade_continuously(self) -> None:
        self._enter(CONTINUOUS)
        self._resume()

    def _resume(self) -> None:
        """An auction that was not matched can leave the book crossed. The later order then comes in again."""
        if self.phase == CONTINUOUS:
            self._start_called_auction()
        while self.phase == CONTINUOUS and not self.stopped and self.is_crossed:
            if self.terms.edition.limits:
                self._start_volatility_auction(None)
            else:
                best = next(iter(self.buys.open)), next(iter(self.sells.open))
                later = max(best, key=lambda order: order.turn)
                turn = later.turn
                self.lift(later)
                self._execute(later)
                if later.side:
                    later.turn = turn
                    later.side.sort(later.rank)
        if self.phase == CONTINUOUS and not self.stopped:
            self.trigger_stops()
            self._activate_stops()

    def _start_called_auction(self) -> bool:
        """If the venue has one in force. A log has no phase of its own for it, so it counts as a volatility auction."""
        ends = [] if self.stopped else in_force(self.terms.called_auctions, self.clock.now)
        if ends:
            self._start_auction(VOLATILITY, max(ends), False, Why(Reason.CALLED_AUCTION, {"time": max(ends)}))
        return bool(ends)

    def _start_volatility_auction(self, why: Why | None, is_closing: bool = False) -> None:
        rules = self.terms.edition.limits
        assert rules
        minutes = rules.closing_volatility_minutes if is_closing else rules.volatility_minutes
        self._start_auction(VOLATILITY, self.clock.now + minutes.value * MINUTE, is_closing, why)

    def _start_auction(self, phase: str, first_end: int, is_closing: bool, why: Why | None = None) -> None:
        """The closing auction takes over from any that is under way."""
        seconds = self.terms.edition.hours.random_end_seconds
        last_end = first_end + (seconds.value * SECOND - 1 if seconds else 0)
        self._enter(phase, why)
        self.call = call = Call(is_closing, Stability.of(self, is_closing, first_end, last_end))
        self.clock.at(self.ends(first_end, last_end) if seconds else first_end, partial(self._end_auction, call))

    def _end_auction(self, call: Call) -> None:
        if call is not self.call or (not call.is_closing and self._start_called_auction()):
            return
        if call.stability and (later := call.stability.postponed_to()):
            self.clock.at(later, partial(self._end_auction, call))
            return
        self.call = None
        cross = None if self.stopped else auction.indicative(self, call.is_closing)
        breach = cross and self.limits.auction_breach(cross.price)
        if breach and self.terms.edition.limits and not (call.is_closing and self.phase == VOLATILITY):
            self._start_volatility_auction(breach, call.is_closing)
            return
        if cross and not breach:
            auction.uncross(self, cross, call.is_closing)
        self.limits.auction_ended(cross.price if cross and not breach else 0)
        auction.settle_priceless(self, call.is_closing)
        if call.is_closing:
            self._enter(AFTER_AUCTION, breach or None)
            self.clock.at(self.timetable.closes, self._close_day)
        else:
            self._trade_continuously()

    def _open_day(self) -> None:
        terms = self.terms
        if not terms.on_market or (terms.lot_changed and terms.rules.lot_change_clears):
            for order in list(self.orders.values()):
                self.end(order, "CAMO", Why(Reason.LOT_CHANGED if terms.on_market else Reason.OFF_MARKET))
        self._follow_venue(0)

    def _follow_venue(self, changed_at: int) -> None:
        """At the opening, `changed_at` is zero: all that has started by then counts as new."""
        terms, now = self.terms, self.clock.now
        if self.is_over:
            return
        stops = in_force(terms.stops, now) if terms.on_market else [Reason.OFF_MARKET]
        was_stopped, self.stopped = self.stopped, Why(stops[-1]) if stops else None
        self.barred = set(in_force(terms.barred, now))
        self.limits.follow(now)
        if cleared := {period.value for period in terms.barred if changed_at <= period.start <= now}:
            for order in [order for order in self.orders.values() if order.entry.member in cleared]:
                self.end(order, "CAMO", Why(Reason.FIRM_SUSPENDED))
        if was_stopped and not self.stopped:
            self._resume()
        elif self.phase == CONTINUOUS:
            self._start_called_auction()

    def _close_day(self) -> None:
        self._enter(CLOSED)
        self.is_over = True
        for order in list(self.orders.values()):
            if not order.expires_on or order.expires_on < self.terms.next_day:
                unsold = self.terms.is_offer and not order.is_buy and not self.terms.is_last_day
                self.end(order, "EXPI", Why(Reason.UNSOLD if unsold else Reason.EXPIRED))
