"""An instrument's book at one moment of a stored day, for the page and the API."""

from datetime import date, time
from typing import Any

from django.db.models import F

from surveillance.books import wording
from surveillance.books.days import MarketDay
from surveillance.books.wording import price_of, quantity_of
from trading.matching import auction, timetable
from trading.matching.limits import Limits, limits_of
from trading.matching.terms import in_force, price_units
from trading.models import Trade
from trading.orders.book import Half, Level, Waiting
from vorvel.base import clock, exact
from vorvel.rulebook.vocabulary import SIDES

LEVELS = 5
NEARBY = 6  # Events shown on either side of the step.
LONGEST_LIFE = 200
EVENT_FACTS = ("step", "time", "member", "order_id", "event", "side", "trade_id", "reason", "article")


class Viewer:
    """After `step` events; or after all up to the time `at`; or before those of the time `before`."""

    def __init__(
        self,
        segment: str,
        isin: str,
        day: date,
        *,
        step: int | None = None,
        at: time | None = None,
        before: time | None = None,
    ) -> None:
        self.stored = stored = MarketDay(segment, day, [isin])
        self.listing, self.terms, self.book = stored.listings[isin], stored.terms(isin), stored.book(isin)
        self.timetable, self.steps = timetable.Timetable(self.terms), len(self.book.rows)
        if step is not None:
            self.step = min(step, self.steps)
            self.micros = int(self.book.times[self.step - 1]) if self.step else self.timetable.slots[0].start
        else:
            self.micros = clock.to_micros(clock.at(day, at or before or stored.edition.hours.trading[1]))
            self.step = self.book.step_at(self.micros - (at is None))
        self.moment = clock.from_micros(self.micros)
        slots, is_over = self.timetable.slots, self.step == self.steps and self.micros >= self.timetable.closes
        closing = slots[0].phase != timetable.OPENING or self.micros >= slots[-1].start
        goes_on = self.terms.placement and day < self.terms.placement.last_day
        ended = stored.edition.orders if is_over and not goes_on else None
        self.buys, self.sells = self.book.halves(self.step, LEVELS, closing, ended)
        self.phase = self.timetable.phase_at(self.micros - (step is None and at is None))
        self.stop = next(iter(in_force(self.terms.stops, self.micros)), None)
        if self.phase == timetable.CONTINUOUS and not self.stop and in_force(self.terms.called_auctions, self.micros):
            self.phase = timetable.VOLATILITY
        self.limits = self._limits()

    def _limits(self) -> Limits:
        """As the recorded trades have left them. Only the first, the last in an auction, and the last matter."""
        limits = limits_of(self.terms)
        limits.follow(self.micros)
        opening = self.timetable.slots[0]
        if opening.phase == timetable.OPENING and self.micros >= opening.end:
            limits.auction_ended(0)
        if self.stored.row.pk:
            is_whole = self.step == self.book.step_at(self.micros)
            trades = Trade.objects.live().filter(day=self.stored.row, listing=self.listing).exclude(phase="negotiated")
            trades = trades.filter(time__lte=clock.from_micros(self.micros - (not is_whole)))
            ordered = trades.order_by("time", F("sequence").asc(nulls_first=True), "pk").values_list("price", "phase")
            for price, phase in filter(
                None, [ordered.first(), ordered.exclude(phase="continuous").last(), ordered.last()]
            ):
                limits.traded(price_units(price), 0, phase)
                if phase in timetable.AUCTIONS:
                    limits.auction_ended(price_units(price))
        return limits

    def indicative(self) -> dict[str, Any] | None:
        anchors = auction.Anchors(self.limits.static, self.limits.dynamic)
        cross = auction.cross(self.buys.in_auction, self.sells.in_auction, self.terms.rules, anchors)
        if not (cross and self.timetable.has_auction):
            return None
        figures = {"quantity": quantity_of(cross.quantity), "surplus": quantity_of(cross.surplus)}
        return {"price": price_of(cross.price)} | figures

    def state(self) -> dict[str, Any]:
        return {
            "time": self.moment,
            "step": self.step,
            "steps": self.steps,
            "is_first": self.step == 0,
            "is_last": self.step == self.steps,
            "phase": self.phase,
            "stopped": self.stop or "",
            "last_price": price_of(self.limits.last),
            "static_price": price_of(self.limits.static),
            "indicative": self.indicative(),
            "buys": _half(self.buys),
            "sells": _half(self.sells),
            "events": self._events(range(max(self.step - NEARBY, 0) + 1, min(self.step + NEARBY, self.steps) + 1)),
        }

    def life(self, order_id: str, member: str = "") -> list[dict[str, Any]]:
        """Of a quote that is amended all day, the events nearest to the step."""
        steps = sorted(self.book.life(order_id, member), key=lambda step: abs(step - self.step))
        return self._events(sorted(steps[:LONGEST_LIFE]))

    def _events(self, steps: Any) -> list[dict[str, Any]]:
        return [_event(row) for row in self.book.events(list(steps))] if steps else []


def _event(row: dict[str, Any]) -> dict[str, Any]:
    quantities = ("initial_quantity", "remaining_quantity", "traded_quantity")
    return (
        {name: row[name] or "" for name in EVENT_FACTS}
        | {name: None if row[name] is None else exact.trimmed(row[name]) for name in quantities}
        | {"price": price_of(price_units(row["price"])), "time": row["time"].astimezone(clock.MILAN)}
        | {"badge": wording.event_badge(row["event"]), "side_label": SIDES[row["side"]]}
    )


def _half(half: Half) -> dict[str, Any]:
    return {
        "levels": list(map(_level, half.levels)),
        "deeper": half.deeper,
        "for_auction": list(map(_level, half.for_auction)),
        "stops": list(map(_order, half.stops)),
    }


def _level(level: Level) -> dict[str, Any]:
    figures = {"price": price_of(level.price), "quantity": quantity_of(level.quantity), "size": level.size}
    return figures | {"orders": list(map(_order, level.orders)), "unlisted": level.size - len(level.orders)}


def _order(order: Waiting) -> dict[str, Any]:
    return {
        "member": order.member,
        "order_id": order.order_id,
        "price": price_of(order.price),
        "quantity": quantity_of(order.quantity),
        "displayed_quantity": quantity_of(order.shown) if order.shown else None,
        "stop_price": price_of(order.stop_price),
        "since": clock.from_micros(order.since),
    }
