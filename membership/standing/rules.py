"""How long a measure lasts, with no database."""

from datetime import date, timedelta

from dateutil.relativedelta import relativedelta

from vorvel.base.clock import DAY


def last_day_served(first: date, months: int, days: int = 0) -> date:
    """The first day is served, so a month from the 10th ends on the 9th."""
    after = first + relativedelta(months=months)
    is_cut_short = after.day < first.day  # From the 31st into a shorter month, whose last day is then served too.
    return after + timedelta(days) - (timedelta() if is_cut_short else DAY)
