"""A simulated day as a reader follows it, and an example to start from."""

from collections.abc import Iterator
from heapq import merge
from itertools import islice
from typing import Any

from surveillance.books import wording
from surveillance.books.wording import explained, price_of, quantity_of
from surveillance.simulation.service import SPECIALIST, Day
from surveillance.simulation.sheets import trade_id
from trading.matching.checks import Checks
from trading.matching.clock import Clock
from trading.matching.ledger import Ledger, Tape
from trading.matching.records import Deal, Event
from trading.matching.terms import Terms, price_units
from vorvel.base import clock

SHOWN = 500


class Story:
    def __init__(self, day: Day) -> None:
        self.day, tape = day, day.tape
        self.is_of_several = len(day.terms) > 1
        self.rejected = sum(event.kind == "REMO" for event in tape.events)
        self.left_open = sum(map(len, day.left_open.values()))
        self.is_cut = len(tape.events) > SHOWN or len(tape.deals) > SHOWN
        self.trades = [self._trade(deal) for deal in tape.deals[:SHOWN]]
        self.lines = list(islice(merge(self._events(), self._phases(), key=lambda line: line["place"]), SHOWN))

    def _trade(self, deal: Deal) -> dict[str, Any]:
        figures = {"price": price_of(deal.price), "quantity": quantity_of(deal.quantity)}
        facts = {"id": trade_id(self.day.date, deal), "time": clock.from_micros(deal.time)}
        return facts | figures | {"phase": wording.PHASES[deal.phase], "buy": deal.buy, "sell": deal.sell}

    def _events(self) -> Iterator[dict[str, Any]]:
        for place, event in enumerate(self.day.tape.events):
            yield self._event(event) | {"place": (place, 1)}

    def _event(self, event: Event) -> dict[str, Any]:
        reason, article = explained(event.why, self.day.edition)
        deal = event.deal
        return {
            "time": clock.from_micros(event.time),
            "entry": event.entry,
            "badge": wording.event_badge(event.kind),
            "side": wording.SIDES[event.entry.side],
            "price": price_of(deal.price if deal else event.price),
            "quantity": quantity_of(deal.quantity if deal else event.initial),
            "remaining": quantity_of(event.remaining),
            "trade": deal and trade_id(self.day.date, deal),
            "reason": reason,
            "article": article,
        }

    def _phases(self) -> Iterator[dict[str, Any]]:
        """With several instruments, only the changes that a price limit caused."""
        for change in (change for change in self.day.tape.phases if change.why or not self.is_of_several):
            reason, article = explained(change.why, self.day.edition)
            facts = {"time": clock.from_micros(change.time), "phase": wording.PHASES[change.phase], "isin": change.isin}
            yield facts | {"reason": reason, "article": article, "place": (change.events_before, 0)}


def example(terms: Terms, own: str) -> str:
    """Around the instrument's own price: a trade with a made-up specialist, and two orders that break a rule."""
    checks = Checks(Ledger(terms, Clock(), Tape()))
    middle = price_units(terms.reference) or 100 * 10**8
    tick = max(checks.tick_at(middle * 11 // 10), 10**4)
    middle, step = middle // tick * tick, max(middle // 400 // tick, 1) * tick
    rows = [
        ("10:00", SPECIALIST, "S1", "NEWO", "SELL", middle + step, 20, "DAVY"),
        ("10:00", SPECIALIST, "S2", "NEWO", "BUYI", middle - step, 20, "DAVY"),
        ("10:15", own, "A1", "NEWO", "BUYI", middle + 2 * step, 30, "DAVY"),
        ("10:20", own, "A2", "NEWO", "SELL", middle * 2, 5, "DAVY"),
        ("10:30", "OTHER", "B1", "NEWO", "SELL", middle, 15, "FOKV"),
        ("10:45", own, "A1", "CAME", "BUYI", middle + 2 * step, 30, "DAVY"),
    ]
    lines = [
        ",".join([time, _quoted(member), *names, f"{price_of(price)}", f"{lots * terms.lot:f}", validity])
        for time, member, *names, price, lots, validity in rows
    ]
    return "\n".join(["time,member,order_id,event,side,price,quantity,validity", *lines])


def _quoted(code: str) -> str:
    return '"{}"'.format(code.replace('"', '""')) if set(code) & set(',;"') else code
