"""An instrument's phases through the day."""

from collections.abc import Callable
from datetime import time
from typing import NamedTuple

from trading.matching.terms import Offer, Terms
from vorvel.base import clock
from vorvel.rulebook.rules import Figure

CLOSED, PRE_OPEN, CONTINUOUS, HALT, BREAK = "closed", "pre_open", "continuous", "halt", "break"
OPENING, VOLATILITY, CLOSING = AUCTIONS = "opening_auction", "volatility_auction", "closing_auction"
AFTER_AUCTION = "after_auction"
COLLECTING = "collecting"  # For the auction that ends a placement. It may last for days.


class Slot(NamedTuple):
    phase: str
    start: int
    end: int = 0  # An auction's, before its random part.


class Timetable:
    """`closes` is the earliest end of the day: an auction that runs on ends it later."""

    def __init__(self, terms: Terms) -> None:
        self.terms, self.hours, rules = terms, terms.edition.hours, terms.rules
        if terms.placement:
            self._follow(terms.placement)
            return
        own = rules.timetable_by_type.value if rules.timetable_by_type else {}
        self.slots = SHAPES[own.get(terms.type, rules.timetable.value)](self)
        self.has_auction = self.slots[-1].phase == CLOSING
        self.closes = self.last(self.hours.closes) if self.has_auction else self.late(self.hours.continuous_until)

    def _follow(self, offer: Offer) -> None:
        opens, closes = (self._moved(Figure(hour, ""), shift) for shift, hour in enumerate(offer.hours))
        ends_early = offer.ends < clock.to_micros(clock.at(self.terms.day, offer.hours[1]))
        self.has_auction, self.closes = False, min(closes, offer.ends) if ends_early else closes
        turns = max(opens, offer.auction_from or self.closes)
        self.slots = [Slot(CONTINUOUS, opens)] * (turns > opens or turns >= self.closes)
        self.slots += [Slot(COLLECTING, turns)] * (turns < self.closes)

    def early(self, hour: Figure[time] | None) -> int:
        """An hour that moves with the start of trading."""
        return self._moved(hour, 0)

    def late(self, hour: Figure[time] | None) -> int:
        return self._moved(hour, 1)

    @property
    def opens(self) -> int:
        return self.early(self.hours.opens) - self.terms.longer_entry[0] // clock.MICROSECOND

    def last(self, hour: Figure[time] | None) -> int:
        """An hour that also waits for a longer closing auction."""
        return self.late(hour) + self.terms.longer_entry[1] // clock.MICROSECOND

    def _moved(self, hour: Figure[time] | None, shift: int) -> int:
        assert hour
        return clock.to_micros(clock.at(self.terms.day, hour.value) + self.terms.shifts[shift])

    def phase_at(self, moment: int) -> str:
        """By the hours alone, with no halt, no volatility auction and no random end."""
        slot = next((slot for slot in reversed(self.slots) if slot.start <= moment), None)
        if slot is None or moment >= self.closes:
            return CLOSED
        return {OPENING: CONTINUOUS, CLOSING: AFTER_AUCTION}[slot.phase] if 0 < slot.end <= moment else slot.phase


def continuous_only(day: Timetable) -> list[Slot]:
    return [Slot(PRE_OPEN, day.opens), Slot(CONTINUOUS, day.early(day.hours.continuous_from))]


def continuous_then_auction(day: Timetable) -> list[Slot]:
    auction = Slot(CLOSING, day.late(day.hours.pre_auction_from), day.last(day.hours.uncrossing))
    return [*continuous_only(day), Slot(BREAK, day.late(day.hours.continuous_until)), auction]


def between_auctions(day: Timetable) -> list[Slot]:
    return [
        Slot(OPENING, day.opens, day.early(day.hours.continuous_from)),
        Slot(CLOSING, day.late(day.hours.continuous_until), day.last(day.hours.closes)),
    ]


def single_auction(day: Timetable) -> list[Slot]:
    return [Slot(CLOSING, day.opens, day.last(day.hours.closes))]


SHAPES: dict[str, Callable[[Timetable], list[Slot]]] = {
    shape.__name__: shape for shape in (continuous_only, continuous_then_auction, between_auctions, single_auction)
}
