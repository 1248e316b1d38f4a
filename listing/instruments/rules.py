"""An instrument's tick, and the day on which it leaves the market."""

from datetime import date
from decimal import Decimal

from vorvel.base.clock import DAY
from vorvel.calendars.rules import Calendars
from vorvel.rulebook.rules import Edition, Ladder


def has_bands(edition: Edition, kind: str) -> bool:
    """Whether the tick of this type of instrument depends on a liquidity band."""
    ticks = edition.ticks
    return bool(ticks.by_band and ticks.table_types and kind in ticks.table_types.value)


def tick_ladder(edition: Edition, kind: str, band: str, own_tick: Decimal | None) -> Ladder | None:
    """The rulebook's tick where it has one, else the instrument's own."""
    ticks = edition.ticks
    if ticks.by_type and kind in ticks.by_type.value:
        return Ladder((), (ticks.by_type.value[kind],))
    if ticks.table_types and kind in ticks.table_types.value:
        if ticks.by_price:
            return ticks.by_price.value
        if ticks.by_band and band:
            return ticks.by_band.value[band]
    return Ladder((), (own_tick,)) if own_tick else None


def removal_day(
    edition: Edition, calendars: Calendars, kind: str, maturity: date | None, last_exercise: date | None
) -> date | None:
    """The first day without trading. Where the rulebook sets no earlier one, it is the day after maturity."""
    days, alone = [], edition.admission.conversion_decides
    if maturity and not (last_exercise and last_exercise <= maturity and alone and kind in alone.value):
        term = edition.terms.get("maturity-removal")
        days.append(term.last_day(maturity, calendars) if term else maturity + DAY)
    exercisable = edition.admission.exercisable_types
    if last_exercise and exercisable and kind in exercisable.value:
        days.append(edition.terms["exercise-removal"].last_day(last_exercise, calendars))
    return min(days, default=None)
