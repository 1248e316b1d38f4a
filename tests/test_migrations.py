"""Data migrations, run on rows as the release before them stored them."""

from importlib import import_module

from django.apps import apps

from surveillance.models import Presence
from surveillance.presence.explanation import Explanation
from tests.helpers import DAY, NEXT_DAY, THIRD_DAY, event

HOUR = 3600 * 10**6
name_periods = import_module("surveillance.migrations.0003_presence_periods").name_periods


def test_a_presence_rows_excused_periods_get_their_name(venue):
    venue.orders(*(event("09:00", day, "NEWO", day=day) for day in (DAY, NEXT_DAY, THIRD_DAY)))
    venue.run("close_day", THIRD_DAY)
    rows, halt = Presence.objects.order_by("version__day__date"), [[11 * HOUR, 13 * HOUR]]
    plain, halted, _untouched = rows.all()
    usual = plain.periods
    rows.filter(pk=plain.pk).update(periods=[])
    rows.filter(pk=halted.pk).update(periods=halt)

    name_periods(apps, None)

    assert [row.periods for row in rows.all()] == [usual, usual | {"excused": halt}, usual]
    totals = Explanation(rows.get(pk=halted.pk)).totals()
    assert [total.seconds for total in totals if total.style == "excused"] == [7200]
