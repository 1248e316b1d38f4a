"""Swells the demo to the size of a busy venue after a year."""

from typing import Any

from django.apps import apps
from django.core.cache import cache
from django.core.management.color import no_style
from django.db import connection, transaction

from benchmarks.pages import cases, registers, year
from benchmarks.pages.copying import FIRST, run
from listing.models import Instrument
from surveillance.models import CloseRequest, Presence, Ratio, Threshold, Trial
from trading.models import Price, Trade, TradingDay
from vorvel.cases.models import Case


def fill() -> None:
    if not Instrument.objects.filter(pk__gte=FIRST).exists():
        print("Filling the database…", flush=True)
        with transaction.atomic():
            run("SET LOCAL work_mem = '512MB'; SET LOCAL maintenance_work_mem = '512MB'; SET LOCAL jit = off")
            registers.fill()
            cases.fill()
            year.fill()
            for statement in connection.ops.sequence_reset_sql(no_style(), apps.get_models()):
                run(statement)
    # The demo has none of these, and each has a page.
    first = TradingDay.objects.earliest("date", "pk")
    CloseRequest.objects.get_or_create(day=first, revision=1, state="done")
    Trial.objects.get_or_create(
        segment="aim", kind="layering", since=first.date, until=first.date, values={}, state="done"
    )
    Threshold.objects.get_or_create(segment="aim", name="hidden_market_making.days_pct", value=1, valid_from=first.date)
    run("VACUUM (ANALYZE)")  # As autovacuum would have.
    cache.clear()


def sizes() -> str:
    models: list[Any] = [Instrument, Trade, Case, Price, Ratio, Presence]
    return ", ".join(f"{model.objects.count():,} {model.__name__.lower()}s" for model in models)
