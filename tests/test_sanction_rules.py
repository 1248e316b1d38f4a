from datetime import date
from decimal import Decimal

import pytest

from sanctions.measures import rules

day = date.fromisoformat


@pytest.mark.parametrize(
    ("first", "months", "days", "last"),
    [
        ("2026-03-10", 1, 0, "2026-04-09"),
        ("2026-03-01", 6, 0, "2026-08-31"),
        ("2026-08-31", 6, 0, "2027-02-28"),
        ("2026-01-28", 1, 0, "2026-02-27"),
        ("2026-01-31", 1, 2, "2026-03-02"),
        ("2026-03-10", 0, 1, "2026-03-10"),
    ],
)
def test_the_first_day_of_a_measure_is_served(first, months, days, last):
    assert rules.last_day(day(first), months, days) == day(last)


def test_a_day_is_served_once_however_many_periods_touch_it():
    periods = [(day("2026-03-01"), day("2026-03-05"))] * 2 + [(day("2026-03-05"), day("2026-03-09"))]
    assert rules.days_served(periods, day("2026-03-08")) == 7


@pytest.mark.parametrize(("paid", "left"), [(0, {3: 100, 4: 50}), (99, {3: 1, 4: 50}), (120, {4: 30}), (150, {})])
def test_payments_go_to_the_oldest_debt(paid, left):
    debts = [(day("2026-04-01"), Decimal(50)), (day("2026-03-01"), Decimal(100))]
    assert rules.unpaid(debts, Decimal(paid)) == {date(2026, month, 1): amount for month, amount in left.items()}
