"""One instrument's book as its order log has it after any event. No rule of matching is applied."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trading.orders import arrays, store
from trading.orders.codes import BLANK
from trading.orders.rules import CARRIED, Lives
from vorvel.rulebook.rules import Orders

ORDERS_A_LEVEL = 20


class Waiting(NamedTuple):
    member: str
    order_id: str
    price: int  # Zero for no limit.
    quantity: int
    shown: int  # Zero unless it is an iceberg.
    stop_price: int
    since: int
    visible: int  # To the market.
    is_quote: bool


class Level(NamedTuple):
    price: int
    quantity: int
    size: int  # In orders.
    orders: list[Waiting]  # The first of them, by priority.
    visible: int


@dataclass
class Half:
    levels: list[Level]
    deeper: int  # How many orders lie beyond those levels.
    for_auction: list[Level]
    for_any_auction: list[Level]  # Those of them that do not wait for the closing one.
    stops: list[Waiting]
    in_auction: Counter[int]  # The quantity at each price that an auction would see.


class RecordedBook:
    """A step is a number of the day's events, the rejections among them."""

    def __init__(self, lives: Lives) -> None:
        self.lives = lives
        carried = int(np.count_nonzero(arrays.integers(lives.table, "revision") == CARRIED))
        self.rows, self.carried = lives.history[carried:], carried
        self.times = np.maximum.accumulate(arrays.integers(lives.table, "time")[self.rows])
        self.until = np.where(lives.last, len(lives.rows), np.roll(lives.turn, -1))
        self.is_buy, self.is_iceberg = lives.has("side", "BUYI"), lives.has("order_type", "iceberg")
        self.for_any, self.for_close = lives.has("restriction", "VFAR"), lives.has("restriction", "VFCR")
        self.is_quote, self.is_negotiated = lives.has("order_type", "quote"), lives.has("order_type", "negotiated")
        # What an immediate order did not fill is gone, whether or not the log says so.
        self.is_killed = lives.last & lives.has("validity", "IOCV", "FOKV") & (lives.stop_price == BLANK)

    @cached_property
    def steps(self) -> np.ndarray:
        """For each row of the table, the step that it completes."""
        steps = np.zeros(len(self.lives.table), np.int64)
        steps[self.rows] = np.arange(1, len(self.rows) + 1)
        return steps

    def step_at(self, time: int) -> int:
        return int(np.searchsorted(self.times, time, "right"))

    def events(self, steps: Sequence[int]) -> list[dict[str, Any]]:
        rows = self.lives.table.take(self.rows[np.array(steps, np.int64) - 1]).to_pylist()
        return [row | {"step": step} for row, step in zip(rows, steps, strict=True)]

    def life(self, order_id: str, member: str = "") -> list[int]:
        """The steps of an order's events."""
        table = self.lives.table
        is_its = pc.equal(table["order_id"], order_id)
        rows = np.flatnonzero(is_its.to_numpy())
        if member:
            rows = rows[np.array([code == member for code in table["member"].take(rows).to_pylist()], bool)]
        return sorted(int(step) for step in self.steps[rows] if step)

    def halves(self, step: int, levels: int, closing: bool, ended: Orders | None = None) -> tuple[Half, Half]:
        """Buys and sells. Given the rules on orders as `ended`, the day is over and only dated orders are left."""
        lives = self.lives
        turn = self.carried + step - int(np.count_nonzero(self.steps[lives.rejected] <= step))
        live = (lives.turn < turn) & (turn <= self.until) & (lives.after > 0)
        live &= ~self.is_killed & ~self.is_negotiated & (lives.outliving(ended)[0] if ended else True)
        places = np.flatnonzero(live)
        places = places[np.argsort(lives.turn[lives.placed[places]])]
        buys = self.is_buy[places]
        return self._half(places[buys], 1, levels, closing), self._half(places[~buys], -1, levels, closing)

    def _half(self, places: np.ndarray, sign: int, count: int, closing: bool) -> Half:
        is_stop = self.lives.stop_price[places] != BLANK
        stops, places = places[is_stop], places[~is_stop]
        is_waiting = self.for_any[places] | self.for_close[places]
        levels = self._levels(places[~is_waiting], sign, count)
        deeper = int(np.count_nonzero(~is_waiting)) - sum(level.size for level in levels)
        taking_part = places if closing else places[~self.for_close[places]]
        in_auction: Counter[int] = Counter()
        for price, quantity in zip(self._prices(taking_part), self.lives.after[taking_part].tolist(), strict=True):
            in_auction[int(price)] += quantity
        for_auction = self._levels(places[is_waiting], sign, count)
        for_any = self._levels(places[self.for_any[places]], sign, count)
        return Half(levels, deeper, for_auction, for_any, self._orders(stops[:ORDERS_A_LEVEL]), in_auction)

    def _prices(self, places: np.ndarray) -> np.ndarray:
        return np.maximum(self.lives.price[places], 0)

    def _levels(self, places: np.ndarray, sign: int, count: int) -> list[Level]:
        prices = self._prices(places)
        best = sorted(np.unique(prices).tolist(), key=lambda price: (price != 0, -sign * price))[:count]
        queues = [places[prices == price] for price in best]
        return [
            Level(
                price,
                sum(self.lives.after[queue].tolist()),
                len(queue),
                self._orders(queue[:ORDERS_A_LEVEL]),
                sum(self._visible(queue).tolist()),
            )
            for price, queue in zip(best, queues, strict=True)
        ]

    @cached_property
    def _shown(self) -> np.ndarray:
        stated = self.lives.inherited(self.lives.integers("displayed_quantity"))
        return np.where(self.is_iceberg, np.clip(stated, 0, self.lives.after), 0)

    def _visible(self, places: np.ndarray) -> np.ndarray:
        return np.where(self.is_iceberg[places], self._shown[places], self.lives.after[places])

    def _orders(self, places: np.ndarray) -> list[Waiting]:
        if not len(places):
            return []
        lives = self.lives
        rows = lives.table.select(["member", "order_id"]).take(lives.rows[places])
        since = lives.table["time"].take(lives.rows[lives.placed[places]]).cast(pa.int64())
        numbers = (
            self._prices(places),
            lives.after[places],
            self._shown[places],
            np.maximum(lives.stop_price[places], 0),
        )
        columns = (*(column.to_pylist() for column in rows.columns), *(n.tolist() for n in numbers), since.to_pylist())
        public = self._visible(places).tolist(), self.is_quote[places].tolist()
        return [Waiting(*cells) for cells in zip(*columns, *public, strict=True)]


@lru_cache(maxsize=1)
def recorded(parts: tuple[store.Part, ...], open_orders: str | None, day: date, isin: str) -> RecordedBook:
    """The last one is kept, for stepping through it. Stored files never change."""
    return RecordedBook(store.lives(parts, open_orders, day, {"isin": isin}, ["reason", "article"]))
