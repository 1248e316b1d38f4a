"""A simulated day as a reader follows it."""

from collections.abc import Iterator
from heapq import merge
from itertools import islice
from typing import Any

from surveillance.books import wording
from surveillance.books.wording import explained, price_of, quantity_of
from surveillance.simulation.service import Day
from surveillance.simulation.sheets import trade_id
from trading.matching.records import Deal, Event
from vorvel.base import clock
from vorvel.rulebook.vocabulary import SIDES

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
            "badge": wording.event_badge(event.kind, event.entry.order_type, event.entry.rfq.action),
            "side": SIDES[event.entry.side],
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
