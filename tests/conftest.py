import os
from datetime import datetime

import pytest
import time_machine
from _pytest.runner import runtestprotocol
from django.core.cache import cache
from django.db import connection
from django.utils import translation
from hypothesis import HealthCheck, settings

from tests.court import Court
from tests.helpers import NO_SHARED, ROOT, Venue
from tests.installation import Installation
from tests.office import Office
from vorvel.base.clock import MILAN

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Python 3.11 maps and unmaps memory whenever calls cross a 16 KB boundary of its stack, which takes a tenth of the run.
# One oversized frame under each test leaves room for all the frames above it.
runtestprotocol.__code__ = runtestprotocol.__code__.replace(co_stacksize=2**17)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI, only the tests of other publishers' files may be skipped."""
    report = yield
    if report.skipped and os.environ.get("CI") and NO_SHARED not in str(report.longrepr):
        report.outcome = "failed"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A worker takes a whole file, or the whole of `on_demo`, so that their fixtures are made once."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group(item.path.relative_to(ROOT / "tests").parts[0]))
        if "installation" in item.fixturenames:  # Or no database is made for it to copy.
            item.add_marker(pytest.mark.django_db)


@pytest.fixture(autouse=True)
def in_english():
    """A request in Italian leaves that language active in the thread."""
    with translation.override("en"):
        yield


@pytest.fixture(autouse=True)
def nothing_cached():
    cache.clear()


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
    with time_machine.travel(datetime(2026, 3, 2, 10, tzinfo=MILAN), tick=False) as traveller:
        empty.with_registers()
        yield Office(traveller)


@pytest.fixture
def court(office):
    """With Probiviri for both venues, whose term is from 2025 to 2027."""
    return Court(office.traveller)


@pytest.fixture(scope="module")
def installation(django_db_setup, django_db_blocker, tmp_path_factory):
    """Set up and empty. It starts as a copy of the tests' own database, which is much quicker."""
    with django_db_blocker.unblock():
        connection.close()
    with Installation(tmp_path_factory.mktemp("installation"), connection.settings_dict["NAME"]) as made:
        yield made
