import pytest
from django.db import connection, transaction

from surveillance.models import CloseRequest, Threshold, Trial
from trading.models import TradingDay
from vorvel.demo import venue as demo_venue
from vorvel.demo.registers import SINCE


@pytest.fixture(scope="package")
def demo_data(django_db_setup, django_db_blocker, tmp_path_factory):
    with django_db_blocker.unblock(), transaction.atomic():
        # Two days are no half of a month.
        Threshold.objects.create(segment="bonds-od", name="hidden_market_making.days_pct", value=1, valid_from=SINCE)
        demo_venue.fill("a demo password", tmp_path_factory.mktemp("demo") / "samples", day_count=2)
        CloseRequest.objects.create(day=TradingDay.objects.earliest("date"), revision=1, state="done")
        Trial.objects.create(segment="aim", kind="layering", since=SINCE, until=SINCE, values={}, state="done")
        connection.check_constraints()  # Or PostgreSQL checks all these rows again after each test.
        yield
        transaction.set_rollback(True)


@pytest.fixture
def demo(demo_data, db):
    """The demo venue with two days, filled once for this folder."""
