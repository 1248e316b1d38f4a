"""Orders by price, then time."""

from bisect import bisect_left, insort
from collections import Counter, OrderedDict
from collections.abc import Iterator
from heapq import merge
from operator import attrgetter

from trading.matching.records import Order

ANY_PRICE = 1 << 70  # The rank of an order without a limit, which is ahead of all that have one.


class Level(OrderedDict[Order, None]):
    """Not a plain dict, which gets slower at finding its first entry the more it has lost."""

    total = 0


class Side:
    """A rank is a price with the sign that makes a higher one better. The best is last, where it is cheap to remove."""

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.ranks: list[int] = []
        self.levels: dict[int, Level] = {}

    def add(self, order: Order, price: int) -> None:
        order.side = self
        order.rank = rank = self.sign * price if price else ANY_PRICE
        level = self.levels.get(rank)
        if level is None:
            level = self.levels[rank] = Level()
            insort(self.ranks, rank)
        level[order] = None
        level.total += order.remaining

    def remove(self, order: Order) -> None:
        level = self.levels[order.rank]
        del level[order]
        level.total -= order.remaining
        order.side = None
        if not level:
            del self.levels[order.rank], self.ranks[bisect_left(self.ranks, order.rank)]

    def sort(self, rank: int) -> None:
        """After orders have joined a level with an older turn."""
        level = self.levels[rank]
        for order in sorted(level, key=attrgetter("turn")):
            level.move_to_end(order)

    @property
    def best_price(self) -> int:
        """Of the orders that have one."""
        return next((abs(rank) for rank in reversed(self.ranks) if rank != ANY_PRICE), 0)

    def __iter__(self) -> Iterator[Order]:
        for rank in reversed(self.ranks):
            yield from self.levels[rank]


class Half:
    """All the buy orders, or all the sell orders."""

    def __init__(self, sign: int) -> None:
        self.open = Side(sign)
        self.waiting = {"VFAR": Side(sign), "VFCR": Side(sign)}  # For any auction, and for the closing one.
        self.stops = Side(-sign)  # A rising price reaches the lowest buy stop first.

    def in_auction(self, closing: bool) -> list[Side]:
        return [self.open, self.waiting["VFAR"], *([self.waiting["VFCR"]] if closing else [])]

    def quantities(self, closing: bool) -> Counter[int]:
        """By price, with the orders that have none under zero."""
        found: Counter[int] = Counter()
        for side in self.in_auction(closing):
            for rank, level in side.levels.items():
                found[0 if rank == ANY_PRICE else abs(rank)] += level.total
        return found

    def queue(self, closing: bool) -> list[Order]:
        return list(merge(*self.in_auction(closing), key=lambda order: (-order.rank, order.turn)))
