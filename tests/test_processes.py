"""The commands and the worker as real processes."""

import os

import pytest

from tests.helpers import BOND, CLOSE, NEXT_DAY, ORDERS, event, rows_of
from tests.installation import Installation, wait_for

DAY = "2026-03-27"


@pytest.fixture(scope="module")
def installation(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("installation")) as made:
        made.before_migrating = made.command("report", "prices", DAY)
        made.run("migrate")
        names = ("members", "instruments", "specialists", f"trades-{DAY}", f"orders-{DAY}")
        made.prepare(*((f"import_{name.partition('-')[0]}", CLOSE / f"{name}.csv") for name in names), users={})
        yield made


@pytest.mark.on_both
def test_a_command_before_migrate_says_what_to_do(installation):
    assert installation.before_migrating.returncode == 1
    assert "vorvel migrate" in installation.before_migrating.stderr


@pytest.mark.parametrize(
    "arguments",
    [("import_trades", "no such file"), ("close_day", "2026-02-30"), ("close_day", "2026-03-28"), ("report", "x", DAY)],
)
def test_a_refusal_exits_1_with_a_message(installation, arguments):
    done = installation.command(*arguments)
    assert (done.returncode, done.stdout) == (1, "")
    assert len(done.stderr.splitlines()) == 1


def test_a_worker_closes_a_day_once_though_told_twice(installation):
    """Over Redis where REDIS_URL is set, else over the file-system transport."""
    installation.python(
        "import datetime; from surveillance.close.service import request_close;"
        f"request_close('bonds-od', datetime.date.fromisoformat('{DAY}'))._send()"
    )
    assert installation.command("report", "prices", DAY).returncode == 1
    if os.environ.get("REDIS_URL"):
        assert installation.redis.llen(f"{installation.env['VORVEL_REDIS_PREFIX']}celery") == 2
    installation.start("celery", "--quiet", "--app", "vorvel.celery", "worker", "--concurrency=2")
    wait_for(lambda: installation.command("report", "prices", DAY).returncode == 0)
    for kind in ("prices", "otr", "presence"):
        expected = rows_of((CLOSE / f"expected-{kind}-{DAY}.csv").read_text())
        found = rows_of(installation.run("report", kind, DAY))
        assert [{name: row[name] for name in expected[0]} for row in found] == expected
    assert installation.python("print(DayVersion.objects.count(), CloseRequest.objects.get().attempts)") == "1 1"


@pytest.mark.on_sqlite
def test_a_backup_of_the_first_format_and_the_first_tables_comes_back(tmp_path):
    """The file is never made again. It has two trades, an order left open, and a case with a note and a document."""
    with Installation(tmp_path) as restored:
        restored.run("restore", CLOSE.parent / "backup-1.zip")
        (orders := tmp_path / "orders.csv").write_text(
            f"{ORDERS}\n{event('10:00', 1, 'CAME', initial=1000, day=NEXT_DAY)}\n"
        )
        commands = [["import_orders", str(orders)], ["close_day", NEXT_DAY], ["verify_steps", "--files"]]
        commands += [["report", kind, NEXT_DAY] for kind in ("prices", "otr")]
        printed = restored.python(f"from django.core.management import call_command as c; [c(*a) for a in {commands}]")
    assert "The record of steps is whole. Entries: 3." in printed
    assert ",101.0000,carried," in printed  # (98 × 1,000 + 102 × 3,000) ÷ 4,000
    assert f"S,{BOND},1,0,20000," in printed
