"""The arithmetic of sanctions, with no database."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal

from dateutil.relativedelta import relativedelta

DAY = timedelta(days=1)
TO_PAY = timedelta(days=30)  # Unless the decision says otherwise: the rulebooks set no time.


def last_day(first: date, months: int, days: int = 0) -> date:
    """The first day is served, so a month from the 10th ends on the 9th."""
    after = first + relativedelta(months=months)
    is_cut_short = after.day < first.day  # From the 31st into a shorter month, whose last day is then served too.
    return after + timedelta(days) - (timedelta() if is_cut_short else DAY)


def days_served(periods: Iterable[tuple[date, date]], before: date) -> int:
    """A day counts if any period, given by its first and last days, touches it."""
    return len(
        {day for first, last in periods for day in range(first.toordinal(), min(last + DAY, before).toordinal())}
    )


def unpaid(debts: Sequence[tuple[date, Decimal]], paid: Decimal) -> dict[date, Decimal]:
    """What is left for each day. Payments go to the oldest debt first."""
    left: dict[date, Decimal] = {}
    for day, amount in sorted(debts):
        if amount > paid:
            left[day] = left.get(day, Decimal()) + amount - paid
        paid = max(paid - amount, Decimal())
    return left
