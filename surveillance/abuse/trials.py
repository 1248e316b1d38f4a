"""Trying other thresholds on past days."""

from decimal import Decimal
from typing import Any

from surveillance.abuse.days import Day
from surveillance.abuse.service import settings_of
from surveillance.models import Threshold, Trial
from trading.models import TradingDay
from vorvel.accounts.models import User
from vorvel.base import clock

SHOWN = ("isin", "member", "other", "sentence", "facts")


def days_of(trial: Trial) -> Any:
    days = TradingDay.objects.filter(segment=trial.segment, date__range=(trial.since, trial.until), revision__gt=0)
    return days.order_by("date")


def changes(trial: Trial) -> dict[str, tuple[Decimal, Decimal]]:
    """The thresholds that differ from today's, each with today's and its own."""
    now = Threshold.objects.values_on(trial.segment, clock.today())
    return {name: (now[name], Decimal(value)) for name, value in trial.values.items() if now[name] != Decimal(value)}


def perform(trial: Trial) -> None:
    """Each day is checked twice: with today's thresholds, and with the trial's."""
    now = Threshold.objects.values_on(trial.segment, clock.today())
    both = [now, now | {name: Decimal(value) for name, value in trial.values.items()}]
    settings = [{trial.kind: settings_of(values)[trial.kind]} for values in both]
    days, results = list(days_of(trial)), dict[Any, dict[str, Any]]()
    for number, day in enumerate(days):
        for which, findings in zip(("now", "tried"), Day(day).run(settings), strict=True):
            for finding in findings:
                row = {"date": str(day.date), "now": None, "tried": None}
                row = results.setdefault((day.date, *(finding[name] for name in SHOWN[:3])), row)
                row |= {name: finding[name] for name in SHOWN} | {which: finding["score"]}
        trial.advance((number + 1) / len(days))
    trial.days, trial.results = len(days), [results[key] for key in sorted(results)]


def adopt(trial: Trial, user: User) -> int:
    """From today. Returns how many thresholds changed."""
    found = changes(trial)
    for name, (_now, value) in found.items():
        key = {"segment": trial.segment, "name": name, "valid_from": clock.today(), "withdrawn": False}
        row = Threshold.objects.filter(**key).first() or Threshold(**key)
        row.value = value
        row.record(user, trial.get_absolute_url())
    return len(found)
