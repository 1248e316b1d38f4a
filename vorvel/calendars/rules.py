"""Calendars, and how a time limit is counted on them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache
from typing import Literal

import holidays
from dateutil.easter import easter
from dateutil.relativedelta import relativedelta

from vorvel.base.clock import DAY

SATURDAY, SUNDAY, AUGUST = 5, 6, 8
LANGUAGES = {"en": ("en_US", "en_US"), "it": ("it", "it_IT")}


@cache
def milan_closings(year: int, language: str = "en") -> Mapping[date, str]:
    published = holidays.financial_holidays("XMIL", years=year, language=LANGUAGES[language][0])
    if published:
        return dict(published)
    # Outside the years that the package covers, Milan's standing pattern applies.
    fixed = [(1, 1), (5, 1), (8, 15), (12, 24), (12, 25), (12, 26), (12, 31)]
    days = [date(year, *day) for day in fixed] + [easter(year) - 2 * DAY, easter(year) + DAY]
    return {
        day: target_closings(year, language).get(day) or civil_holidays(year, language).get(day, "") for day in days
    }


@cache
def target_closings(year: int, language: str = "en") -> Mapping[date, str]:
    published = holidays.financial_holidays("XECB", years=year, language=LANGUAGES[language][0])
    standing = [date(year, 1, 1), easter(year) - 2 * DAY, easter(year) + DAY, date(year, 5, 1)]
    return dict(published) or dict.fromkeys([*standing, date(year, 12, 25), date(year, 12, 26)], "")


@cache
def civil_holidays(year: int, language: str = "en") -> Mapping[date, str]:
    return dict(holidays.country_holidays("IT", years=year, language=LANGUAGES[language][1]))


@dataclass(frozen=True)
class Calendar:
    closings: Callable[..., Mapping[date, str]]
    weekend: tuple[int, ...] = (SATURDAY, SUNDAY)
    amended: Mapping[date, bool] = field(default_factory=dict)

    def is_open(self, day: date) -> bool:
        if day in self.amended:
            return self.amended[day]
        return day.weekday() not in self.weekend and day not in self.closings(day.year)

    def shift(self, day: date, count: int) -> date:
        """The `count`th open day after `day`, or before it if `count` is negative."""
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_open(day):
                day += step
        return day

    def on_or_after(self, day: date) -> date:
        return self.shift(day - DAY, 1)

    def on_or_before(self, day: date) -> date:
        return self.shift(day + DAY, -1)


@dataclass(frozen=True)
class Calendars:
    trading: Calendar
    settlement: Calendar
    civil: Calendar


@dataclass(frozen=True)
class Term:
    """A time limit. A negative count runs backwards; the starting day is never counted."""

    count: int
    unit: Literal["days", "months", "trading_days", "settlement_days"]
    article: str
    act: bool = False  # A limit to act moves off Sundays and public holidays (Civil Code, Art. 2963).
    skip_august: bool = False
    then_trading_day: bool = False
    source: str = ""

    def counted_day(self, start: date, calendars: Calendars) -> date:
        """Where the count itself ends, before any move."""
        match self.unit:
            case "trading_days":
                end = calendars.trading.shift(start, self.count)
            case "settlement_days":
                end = calendars.settlement.shift(start, self.count)
            case "months":
                end = start + relativedelta(months=self.count)
            case "days":
                end = start + timedelta(self.count)
        if self.skip_august:  # As many days as the term has, none of them in August.
            days, end = (end - start).days, start
            for _ in range(days):
                end = _past_august(end + DAY)
        return end

    def last_day(self, start: date, calendars: Calendars) -> date:
        end = self.counted_day(start, calendars)
        if self.act:
            end = calendars.civil.on_or_after(end)
            if self.skip_august:
                end = calendars.civil.on_or_after(_past_august(end))
        return calendars.trading.on_or_after(end) if self.then_trading_day else end


def _past_august(day: date) -> date:
    return date(day.year, AUGUST + 1, 1) if day.month == AUGUST else day
