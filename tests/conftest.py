import os
from datetime import datetime

import pytest
import time_machine
from django.core.cache import cache
from django.db import transaction
from django.utils import translation
from hypothesis import HealthCheck, settings

from surveillance.models import CloseRequest
from tests.helpers import NO_SHARED, Venue
from tests.office import Office
from trading.models import TradingDay
from vorvel.base.clock import MILAN
from vorvel.demo import venue as demo_venue

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI, only the tests of other publishers' files may be skipped."""
    report = yield
    if report.skipped and os.environ.get("CI") and NO_SHARED not in str(report.longrepr):
        report.outcome = "failed"
    return report


@pytest.fixture(autouse=True)
def in_english():
    """A request in Italian leaves that language active in the thread."""
    with translation.override("en"):
        yield


@pytest.fixture
def empty(db, tmp_path):
    return Venue(tmp_path)


@pytest.fixture
def venue(empty):
    """A few firms, a bond with a specialist, and a share."""
    return empty.with_registers()


@pytest.fixture
def office(empty):
    """The same registers, with staff and members' users, at 10:00 on Monday 2 March 2026."""
    cache.clear()
    with time_machine.travel(datetime(2026, 3, 2, 10, tzinfo=MILAN), tick=False) as traveller:
        empty.with_registers()
        yield Office(traveller)


@pytest.fixture(scope="module")
def demo_data(django_db_setup, django_db_blocker, tmp_path_factory):
    with django_db_blocker.unblock(), transaction.atomic():
        demo_venue.fill("a demo password", tmp_path_factory.mktemp("demo") / "samples", day_count=2)
        CloseRequest.objects.create(day=TradingDay.objects.earliest("date"), revision=1, state="done")
        yield
        transaction.set_rollback(True)


@pytest.fixture
def demo(demo_data, db):
    """The demo venue with two days, filled once for a module."""
