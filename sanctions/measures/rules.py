"""The arithmetic of sanctions, with no database."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal

from membership.standing.rules import last_day_served

DAY = timedelta(days=1)
TO_PAY = timedelta(days=30)  # Unless the decision says otherwise: the rulebooks set no time.
last_day = last_day_served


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
