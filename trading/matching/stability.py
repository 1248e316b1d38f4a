"""Rule 2033: an auction is matched only once its price and quantity have been steady. The venue sets the figures."""

from fractions import Fraction

from trading.matching import auction
from trading.matching.clock import SECOND
from trading.matching.ledger import Ledger

PARAMETERS = SECONDS, PCT, REPEATS = "stability_seconds", "stability_pct", "stability_repeats"


class Stability:
    def __init__(self, ledger: Ledger, is_closing: bool, first_end: int, last_end: int) -> None:
        parameters = ledger.terms.parameters
        self.ledger, self.is_closing, self.last_end = ledger, is_closing, last_end
        self.period = int(parameters[SECONDS] * SECOND)
        self.tolerance = Fraction(parameters.get(PCT, 0)) / 100
        self.repeats = int(parameters.get(REPEATS, 1))
        self.watched_from, self.moved_at = first_end - self.period, 0
        self.steady = (0, 0)
        ledger.clock.at(self.watched_from, self._start)

    @classmethod
    def of(cls, ledger: Ledger, is_closing: bool, first_end: int, last_end: int) -> "Stability | None":
        return cls(ledger, is_closing, first_end, last_end) if ledger.terms.parameters.get(SECONDS) else None

    def _start(self) -> None:
        self.steady = self._figures()

    def _figures(self) -> tuple[int, int]:
        cross = auction.indicative(self.ledger, self.is_closing)
        return (cross.price, cross.quantity) if cross else (0, 0)

    def watch(self) -> None:
        """After each change to the book."""
        if self.ledger.clock.now >= self.watched_from:
            figures = self._figures()
            if any(abs(new - old) > self.tolerance * old for new, old in zip(figures, self.steady, strict=True)):
                self.steady, self.moved_at = figures, self.ledger.clock.now

    def postponed_to(self) -> int | None:
        """When to test again. After the last test, and at the end of the last minute, the auction is matched."""
        now = self.ledger.clock.now
        if now - self.moved_at >= self.period or self.repeats <= 0 or now >= self.last_end:
            return None
        self.repeats -= 1
        return min(now + self.period, self.last_end)
