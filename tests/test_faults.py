"""Faults, with real processes. In each, nothing is lost or doubled, no half result shows, and the work resumes."""

import json
import resource
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import boto3
import psycopg
import pytest
import redis
from django.db import connection

from tests.cluster import DAY, Cluster, logged, needs_services, soon
from tests.helpers import CLOSE, ORDERS, TRADES, rows_of
from tests.installation import Installation, free_port
from tests.test_mail import Server
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars

pytestmark = needs_services
CHANGE = {"kind": "change", "step": "request", "segment": "aim", "explanation": "We moved."}


@pytest.fixture(scope="module")
def seeded(django_db_setup, django_db_blocker, tmp_path_factory):
    with django_db_blocker.unblock():
        connection.close()
    with Installation(tmp_path_factory.mktemp("seeded"), connection.settings_dict["NAME"]) as made:
        made.tokens = json.loads(made.python("from tests.cluster import seed; seed()"))
        yield made


@pytest.fixture
def cluster(seeded, db, tmp_path):
    with Cluster(tmp_path, seeded) as made:
        yield made


def test_a_worker_is_killed_during_an_import_and_another_during_the_close(cluster):
    cluster.scheduler()
    with cluster.stopping_writes_to("surveillance_presence") as close_is_half_stored:
        with cluster.stopping_writes_to("trading_orderpart") as import_is_half_stored:
            worker = cluster.worker()
            cluster.web()
            number = cluster.upload_orders()
            import_is_half_stored()
            cluster.kill(worker)
            assert cluster.sql("SELECT revision, orders_at FROM trading_tradingday WHERE revision > 0") == [(1, None)]
        worker = cluster.worker()
        close_is_half_stored()
        cluster.kill(worker)
        assert cluster.ask("api/v1/prices/").json()["count"] == cluster.count("surveillance_ratio") == 0
    cluster.worker()
    cluster.assert_day_is_closed_once_and_right()
    lines = len((CLOSE / f"orders-{DAY}.csv").read_text().splitlines())
    assert cluster.ask(f"api/v1/imports/{number}/").json()["counts"]["added"] == lines - 1
    assert cluster.sql("SELECT attempts FROM surveillance_closerequest") == [(2,)]


@pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server")
def test_redis_restarts_and_forgets_its_queue(cluster):
    port = free_port()
    cluster.env["REDIS_URL"] = f"redis://127.0.0.1:{port}/0"
    program = ("redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", cluster.folder)
    server = cluster.spawn(*program)
    cluster.worker()
    cluster.scheduler()
    cluster.web()
    with cluster.stopping_writes_to("audit_entry") as worker_is_busy:  # With the application that is late.
        worker_is_busy()
        with redis.from_url(cluster.env["REDIS_URL"]) as queue:
            waiting = f"{cluster.name}celery"
            soon(lambda: queue.llen(waiting) > 1)  # A busy worker still takes one task ahead, and it must be another.
            cluster.upload_orders()
            soon(lambda: any(b"run_job" in message for message in queue.lrange(waiting, 0, -1)))
        cluster.kill(server)
        assert "cache" in cluster.late()
        assert cluster.ask("api/v1/firms/").status_code == 200
        cluster.spawn(*program)
    cluster.assert_day_is_closed_once_and_right()
    assert "cache" not in cluster.late()


def test_postgresql_drops_everyone_in_the_middle_of_a_step_and_of_a_close(cluster, seeded):
    cluster.run("import_orders", CLOSE / f"orders-{DAY}.csv")
    worker = cluster.worker()
    cluster.scheduler()
    cluster.web()
    with (
        psycopg.connect(seeded.env["DATABASE_URL"].replace(seeded.name, "postgres"), autocommit=True) as server,
        ThreadPoolExecutor() as pool,
    ):
        with cluster.stopping_writes_to("surveillance_presence") as close_is_half_stored:
            dropped = [close_is_half_stored()]
            with cluster.stopping_writes_to("audit_entry") as step_is_half_stored:
                answer = pool.submit(cluster.ask, "api/v1/cases/", "a", json=CHANGE)
                dropped.append(step_is_half_stored())
                server.execute(f"ALTER DATABASE {cluster.name} ALLOW_CONNECTIONS false")
                server.execute("SELECT pg_terminate_backend(pid) FROM unnest(%s::int[]) pid", [dropped])
        assert (answer.result().status_code, cluster.count("cases_case WHERE kind = 'change'")) == (503, 0)
        others = f"datname = '{cluster.name}' AND pid <> {cluster.database.info.backend_pid}"
        server.execute(f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {others}")
        assert (cluster.ask("healthz").status_code, cluster.count("trading_price")) == (503, 0)
        soon(lambda: logged(worker, "Job met a fault"))
        server.execute(f"ALTER DATABASE {cluster.name} ALLOW_CONNECTIONS true")
    assert cluster.ask("api/v1/cases/", "a", json=CHANGE).status_code == 201
    cluster.assert_day_is_closed_once_and_right()
    assert cluster.count("cases_case WHERE kind = 'change'") == 1
    assert "is whole" in cluster.run("verify_steps")


def test_a_workers_disk_fills_up(cluster):
    """A limit on the size of its files fails the same writes as a full disk, and needs no privilege to set."""
    worker, (usual, most) = cluster.worker("solo", VORVEL_LOG_FORMAT=""), resource.getrlimit(resource.RLIMIT_FSIZE)
    cluster.scheduler()
    cluster.web()
    soon(lambda: cluster.count("operations_pulse WHERE name = 'worker'"))
    stored = set((cluster.folder / "files").glob("o*/**/*.parquet"))
    resource.prlimit(worker.pid, resource.RLIMIT_FSIZE, (4000, most))
    number = cluster.upload_orders()
    soon(lambda: "The disk is full." in cluster.ask(f"api/v1/imports/{number}/").json()["message"])
    soon(lambda: "queue" in cluster.late())
    assert set((cluster.folder / "files").glob("o*/**/*.parquet")) == stored
    assert cluster.count("trading_delivery") == 1
    resource.prlimit(worker.pid, resource.RLIMIT_FSIZE, (usual, most))
    cluster.assert_day_is_closed_once_and_right()
    assert "queue" not in cluster.late()


def test_the_mail_server_is_down(cluster):
    cluster.env |= {"EMAIL_URL": f"smtp://127.0.0.1:{(port := free_port())}", "VORVEL_LATE_SECONDS": "0"}
    cluster.database.execute("UPDATE cases_deadline SET alarm_on = NULL")
    cluster.worker()
    cluster.scheduler()
    cluster.web()
    reference = cluster.ask("api/v1/cases/", "a", json=CHANGE).json()["reference"]
    due = cluster.sql("SELECT address FROM notices_mail WHERE state <> 'kept' ORDER BY address")
    assert ("desk@example.org",) in due
    soon(lambda: cluster.count("notices_mail WHERE state = 'waiting' AND error <> ''") == len(due))
    assert "mail" in cluster.late()
    server = Server(port)
    server.controller.start()
    cluster.callback(server.controller.stop)
    cluster.database.execute("UPDATE notices_mail SET try_at = now() WHERE state = 'waiting'")  # A minute goes by.
    soon(lambda: cluster.count("notices_mail WHERE state = 'sent'") == len(due))
    assert sorted((mail["To"],) for mail in server.received if reference in mail["Subject"]) == due
    assert "mail" not in cluster.late()


def test_after_three_days_down_two_schedulers_and_two_workers_do_everything_once(cluster):
    days = [VenueCalendars().trading.shift(clock.today(), -back) for back in (3, 2, 1)]
    isin = rows_of((CLOSE / "instruments.csv").read_text())[0]["isin"]
    member = rows_of((CLOSE / "members.csv").read_text())[0]["code"]
    cluster.database.execute("UPDATE listing_instrument SET maturity = NULL")
    cluster.database.execute(
        "INSERT INTO operations_pulse SELECT name, now() - interval '3 days' FROM"
        " unnest(ARRAY['scheduler', 'worker']) name"
    )
    web = cluster.web()
    prices = {days[0]: 101, days[2]: 103}
    trades = [f"{n},{day} 10:00,{isin},{price},1000,,,," for n, (day, price) in enumerate(prices.items())]
    cancelled = f"9,{days[1]} 10:00,{isin},50,1000,,,,cancelled"
    cluster.upload("trades", "\n".join([TRADES, *trades, cancelled]) + "\n")
    orders = [f"{day} 09:30,{member},{isin},1,NEWO,BUYI,90,1000,1000,DAVY,DEAL,,,,,," for day in days]
    cluster.upload("orders", "\n".join([ORDERS, *orders]) + "\n")
    assert {"scheduler", "queue", "close"} <= set(cluster.late())
    assert cluster.ask("healthz?strict").status_code == 503
    assert 'vorvel_late{check="scheduler"} 1.0' in cluster.ask("metrics").text
    assert {"scheduler", "queue", "close"} <= {line["check"] for line in logged(web, "Late")}

    for _each in range(2):
        cluster.scheduler()
        cluster.worker()
    soon(
        lambda: (
            cluster.count("trading_dayversion") >= 4 and cluster.count("surveillance_scan WHERE state = 'done'") >= 3
        )
    )
    closed = cluster.sql(
        "SELECT date, number FROM trading_dayversion v JOIN trading_tradingday d ON day_id = d.id ORDER BY v.id"
    )
    assert closed == [(day, 1) for day in (date.fromisoformat(DAY), *days)]
    found = [cluster.ask(f"api/v1/prices/?isin={isin}&date={day}").json()["results"][0] for day in days]
    assert [row["reference_price"] for row in found] == ["101.0000", "101.0000", "103.0000"]
    assert cluster.count("cases_event WHERE step_name = 'late'") == cluster.count("cases_deadline") == 1
    assert cluster.sql("SELECT address, subject FROM notices_mail GROUP BY 1, 2, body HAVING count(*) > 1") == []
    assert cluster.sql("SELECT version_id FROM surveillance_scan GROUP BY 1 HAVING count(*) > 1") == []
    assert not {"scheduler", "queue"} & set(cluster.late())


def test_two_workers_that_share_no_folder_close_a_day_together(cluster):
    endpoint = f"http://127.0.0.1:{(port := free_port())}"
    keys = {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_DEFAULT_REGION": "us-east-1"}
    cluster.env |= keys | {"AWS_EC2_METADATA_DISABLED": "true", "NO_PROXY": "127.0.0.1", "VORVEL_SECRET_KEY": "shared"}
    cluster.env |= {"VORVEL_S3_BUCKET": "venue", "VORVEL_S3_ENDPOINT": endpoint, "VORVEL_SPREAD_EVENTS": "1"}
    cluster.env |= {"VORVEL_SILENCE_SECONDS": "60"}
    storage = cluster.spawn(sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", port)
    soon(lambda: "Running on" in storage.log.read_text())
    bucket = boto3.resource(
        "s3", "us-east-1", endpoint_url=endpoint, aws_access_key_id="test", aws_secret_access_key="test"
    )
    bucket = bucket.create_bucket(Bucket="venue")
    folders = [cluster.folder / name for name in ("one", "two", "web", "scheduler")]
    workers = [cluster.worker(VORVEL_DATA_DIR=str(folder)) for folder in folders[:2]]
    cluster.web(VORVEL_DATA_DIR=str(folders[2]))
    with cluster.stopping_writes_to("surveillance_closepart") as close_has_begun:
        cluster.scheduler(VORVEL_DATA_DIR=str(folders[3]))
        cluster.upload_orders()
        close_has_begun()
    cluster.assert_day_is_closed_once_and_right()

    parts = [{line["id"] for line in logged(w, "Job ended") if line["job"].endswith("ClosePart")} for w in workers]
    assert all(parts)
    assert not parts[0] & parts[1]
    assert cluster.count("surveillance_closepart") == 0
    assert not [path for folder in folders for path in (folder / "files").iterdir()]
    assert {item.key.split("/")[0] for item in bucket.objects.all()} >= {"received", "orders", "open-orders"}
    assert "Nothing has changed" in cluster.run("close_day", DAY)  # Alone, to the checksum of every figure.
