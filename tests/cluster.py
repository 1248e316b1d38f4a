"""An installation on PostgreSQL and Redis whose processes and services a test can break."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from functools import cached_property
from itertools import count
from pathlib import Path

import psycopg
import pytest
import requests
import time_machine
from django.conf import settings
from django.test.utils import setup_test_environment

from tests.helpers import CLOSE, ROOT, Venue, rows_of
from tests.installation import Installation, free_port, wait_for
from tests.office import Office
from vorvel.accounts.models import Token, User
from vorvel.base.clock import MILAN

DAY = "2026-03-27"
needs_services = pytest.mark.skipif(
    not (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL") and sys.platform == "linux"),
    reason="needs PostgreSQL and Redis, on Linux",
)


def seed():
    """Runs in the installation. Registers, a day's trades, and an application whose time limit has run out."""
    setup_test_environment()
    venue = Venue(Path(settings.VORVEL_SCRATCH_DIR))
    venue.load_folder(CLOSE)
    venue.load("trades", CLOSE / f"trades-{DAY}.csv")
    venue.load("members", "code,name,segment,roles,admitted_on\nA,A,aim,direct,2020-01-02\nB,B,aim,direct,2020-01-02")
    with time_machine.travel(datetime.now(MILAN) - timedelta(100)) as traveller:
        office = Office(traveller)
        office.submitted("aim")
    print(json.dumps({name: Token.issue(User.objects.get(username=name), name, 1, False) for name in ("desk", "a")}))


def soon(condition):
    return wait_for(condition, every=0.2)


class Cluster(Installation):
    def __init__(self, folder, seeded):
        super().__init__(folder, seeded.name)
        shutil.copytree(seeded.folder / "files", folder / "files")
        self.tokens, self.numbers = seeded.tokens, count()
        self.env |= {"VORVEL_TICK_SECONDS": "2", "VORVEL_SILENCE_SECONDS": "3", "VORVEL_LOG_FORMAT": "json"}
        self.http = self.enter_context(requests.Session())
        self.http.trust_env = False

    def spawn(self, *program, **env):
        """In a process group of its own, so that `kill` takes its children too."""
        path = self.folder / f"log-{next(self.numbers)}"
        with path.open("w") as log:
            process = subprocess.Popen(
                list(map(str, program)), env=self.env | env, cwd=ROOT, stdout=log, stderr=log, start_new_session=True
            )
        process.log = path
        self.callback(self.kill, process)
        return process

    def kill(self, process):
        if process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def celery(self, *arguments, **env):
        return self.spawn(sys.executable, "-m", "celery", "--quiet", "--app", "vorvel.celery", *arguments, **env)

    def worker(self, pool="prefork", **env):
        options = ("--concurrency=1", f"--pool={pool}", "--without-gossip", "--without-mingle")
        return self.celery("worker", *options, **env)

    def scheduler(self, **env):
        return self.celery("beat", **env)

    def web(self, **env):
        self.url = f"http://127.0.0.1:{(port := free_port())}"
        options = (f"--bind=127.0.0.1:{port}", "--threads=2", "--log-level=warning", "--no-control-socket")
        process = self.spawn(sys.executable, "-m", "gunicorn", "vorvel.wsgi", *options, **env)
        soon(self.is_up)
        return process

    def ask(self, path, who="desk", **sent):
        headers = {"Authorization": f"Bearer {self.tokens[who]}"}
        return self.http.request("POST" if sent else "GET", f"{self.url}/{path}", headers=headers, **sent)

    def upload(self, kind, content):
        response = self.ask("api/v1/imports/", data={"kind": kind}, files={"file": (f"{kind}.csv", content)})
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def upload_orders(self):
        return self.upload("orders", (CLOSE / f"orders-{DAY}.csv").read_bytes())

    def late(self):
        return self.ask("healthz").json().get("late", [])

    @cached_property
    def database(self):
        return self.enter_context(psycopg.connect(self.env["DATABASE_URL"], autocommit=True))

    def sql(self, query):
        return self.database.execute(query).fetchall()

    def count(self, rows):
        return self.sql(f"SELECT count(*) FROM {rows}")[0][0]

    @contextmanager
    def stopping_writes_to(self, table):
        """Gives a function that waits until some transaction, half done, has come as far as that table."""
        waiting = f"SELECT pid FROM pg_locks WHERE relation = '{table}'::regclass AND NOT granted AND database ="
        waiting += " (SELECT oid FROM pg_database WHERE datname = current_database())"
        with psycopg.connect(self.env["DATABASE_URL"]) as holder:
            holder.execute(f"LOCK TABLE {table} IN SHARE MODE")
            yield lambda: soon(lambda: self.sql(waiting))[0][0]

    def assert_day_is_closed_once_and_right(self):
        soon(lambda: self.count("surveillance_closerequest WHERE state = 'done'"))
        assert (self.count("trading_dayversion"), self.count("trading_delivery")) == (1, 2)
        printed = self.python(
            "from django.core.management import call_command\n"
            f"for kind in ('prices', 'otr', 'presence'): call_command('report', kind, '{DAY}'); print('---')"
        )
        for kind, text in zip(("prices", "otr", "presence"), printed.split("---"), strict=False):
            expected = rows_of((CLOSE / f"expected-{kind}-{DAY}.csv").read_text())
            assert [{name: row[name] for name in expected[0]} for row in rows_of(text.strip())] == expected


def logged(process, message):
    lines = (json.loads(line) for line in process.log.read_text().splitlines() if line.startswith('{"time"'))
    return [line for line in lines if line["message"] == message]
