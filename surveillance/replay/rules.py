"""An instrument's first difference.

Where auctions end at random, their trades say when. One that made no trade leaves no such mark, so the other
instants of its last minute are tried before a difference is reported.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from surveillance.replay.findings import Differs, earliest
from surveillance.replay.log import Log
from surveillance.replay.run import Run
from trading.matching import stability, timetable
from trading.matching.clock import NEVER, Clock
from trading.matching.terms import Terms
from trading.matching.timetable import Timetable

ROWS_TO_TRY = 300_000  # Beside a few whole passes.


class RecordedEnds:
    """Picks each auction's end from its options, by `choices` and then the likeliest."""

    def __init__(self, terms: Terms, log: Log, clock: Clock, choices: Sequence[int]) -> None:
        self.log, self.clock, self.choices = log, clock, choices
        self.matched = sorted({trade.time for trade in log.trades if trade.phase != timetable.CONTINUOUS})
        self.changes = sorted({*terms.changes(), *(trade.time for trade in log.negotiated)})
        self.traded = sorted({trade.time for trade in log.trades})
        self.options: list[int] = []  # How many each auction had.
        self.picked = self.latest = 0

    def __call__(self, first: int, last: int) -> int:
        if self.clock.now == self.picked:  # It prolongs an auction that may have ended later than was picked.
            last += self.latest - self.picked

        def within(times: Any) -> list[int]:
            return list(map(int, times[bisect_left(times, first) : bisect_right(times, last)]))

        marked = [*within(self.traded), *within(self.log.venue_times)]
        afterwards = [time + 1 for time in (*within(self.log.times), *within(self.changes)) if time < last]
        options = list(dict.fromkeys([*within(self.matched), first, *marked, *afterwards]))
        number = len(self.options)
        self.options.append(len(options))
        self.picked, self.latest = options[self.choices[number] if number < len(self.choices) else 0], last
        return self.picked


class Attempt(NamedTuple):
    differs: Differs | None
    rows_read: int
    choices: list[int]
    options: list[int]
    halts: Sequence[int] = ()

    @property
    def reach(self) -> tuple[int, int]:
        return self.differs.time if self.differs else NEVER, self.rows_read

    def variations(self) -> Iterator[list[int]]:
        """With one auction ending otherwise, the latest first."""
        choices = self.choices + [0] * (len(self.options) - len(self.choices))
        for number in reversed(range(len(self.options))):
            yield from ([*choices[:number], other] for other in range(self.options[number]) if other != choices[number])


def first_difference(terms: Terms, log: Log, has_trades: bool = True) -> Differs | None:
    return examined(terms, log, has_trades)[0]


def examined(terms: Terms, log: Log, has_trades: bool = True) -> tuple[Differs | None, Sequence[int]]:
    """The first difference or, with none, when each automatic halt began."""
    if gap := log.gap(Timetable(terms).slots[0].start, carries_prices=not terms.placement):
        return gap, ()
    # An auction's recorded end already includes whatever the stability check added.
    terms = replace(terms, parameters={k: v for k, v in terms.parameters.items() if k not in stability.PARAMETERS})
    best = _furthest(terms, log)
    differs = earliest(log.unreported(), best.differs, has_trades=has_trades)
    return differs, () if differs or best.differs else best.halts


def _furthest(terms: Terms, log: Log) -> Attempt:
    def attempt(choices: list[int]) -> Attempt:
        clock = Clock()
        ends = RecordedEnds(terms, log, clock, choices)
        run = Run(terms, log, ends, clock)
        differs = run.first_difference()
        halts = [change.time for change in run.tape.phases if change.phase == timetable.HALT]
        return Attempt(differs, run.rows_read, choices, ends.options, halts)

    best, budget = attempt([]), ROWS_TO_TRY + 3 * log.size
    variations = best.variations()
    while best.differs and budget > 0 and (choices := next(variations, None)) is not None:
        other = attempt(choices)
        budget -= other.rows_read + 50
        if other.reach > best.reach:
            best, variations = other, other.variations()
    return best
