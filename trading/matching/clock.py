"""What is due at a time, and when auctions end."""

import random
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count

NEVER = 1 << 62
SECOND = 1_000_000
MINUTE = 60 * SECOND

# Given the first and last instant at which an auction may end, it picks one.
Ends = Callable[[int, int], int]


class Clock:
    """What is due at an instant happens before a message of that instant."""

    def __init__(self) -> None:
        self.now = 0
        self.due = NEVER
        self._waiting: list[tuple[int, int, Callable[[], object]]] = []
        self._numbers = count()

    def at(self, time: int, action: Callable[[], object]) -> None:
        heappush(self._waiting, (time, next(self._numbers), action))
        self.due = self._waiting[0][0]

    def run_to(self, time: int) -> None:
        while self._waiting and self._waiting[0][0] <= time:
            due, _number, action = heappop(self._waiting)
            self.now = max(self.now, due)
            action()
        self.due = self._waiting[0][0] if self._waiting else NEVER
        self.now = max(self.now, time)


def random_ends(seed: str) -> Ends:
    """To the millisecond. `random()` is the one method whose results Python keeps the same in every version."""
    draw = random.Random(seed).random
    return lambda first, last: first + int(draw() * ((last - first) // 1000 + 1)) * 1000
