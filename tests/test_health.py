"""When the checks call something late, and a job that outlives its worker."""

import errno
from datetime import date

import pytest
from botocore.exceptions import ClientError
from django.db import OperationalError
from django.test import Client

from surveillance.close.service import request_close
from surveillance.models import CloseRequest
from tests.helpers import DAY, event, trade
from vorvel.base import scratch
from vorvel.operations import checks, tasks
from vorvel.operations.models import Pulse

pytestmark = pytest.mark.on_sqlite


@pytest.fixture(autouse=True)
def roomy(monkeypatch):
    monkeypatch.setattr("vorvel.operations.checks.free_bytes", lambda: 1 << 40)


def late_at(office, clock):
    office.move_to(f"{DAY} {clock}")
    return Client().get("/healthz").json().get("late", [])


def test_the_scheduler_and_the_queue_are_late_after_five_silent_minutes(office):
    Pulse.note(Pulse.WORKER)
    assert Client().get("/healthz?strict").json() == {"status": "ok"}
    office.move_to(f"{DAY} 10:02")
    Pulse.note(Pulse.SCHEDULER)
    assert [late_at(office, at) for at in ("10:05", "10:06", "10:08")] == [[], ["queue"], ["scheduler", "queue"]]
    assert (Client().get("/healthz").status_code, Client().get("/healthz?strict").status_code) == (200, 503)
    assert 'vorvel_age_seconds{check="queue"} 480.0' in office.client("desk").get("/metrics").text
    assert "The installation needs attention" in office.client("desk").get("/").text
    assert "needs attention" not in office.client("officer").get("/").text


def test_a_close_is_late_without_its_files_at_seven_or_a_quarter_of_an_hour_after_them(office, empty):
    office.move_to(f"{DAY} 18:00")
    empty.trades(trade(1))
    assert [late_at(office, at) for at in ("19:00", "19:01")] == [[], ["close"]]
    empty.orders(event("10:00", 1, "NEWO"))
    assert [late_at(office, at) for at in ("19:16", "19:17")] == [[], ["close"]]
    empty.run("close_day", DAY)
    assert late_at(office, "23:00") == []


def test_a_disk_that_is_nearly_full_is_reported(office, monkeypatch):
    monkeypatch.setattr("vorvel.operations.checks.free_bytes", lambda: 1 << 30)
    assert late_at(office, "10:00") == ["disk"]


def test_a_worker_that_was_taken_for_lost_leaves_the_job_to_its_successor(office, monkeypatch):
    job = request_close("bonds-od", date(2026, 3, 2))
    monkeypatch.setattr(CloseRequest, "perform", lambda job: CloseRequest.objects.update(attempts=2))
    job.run()
    assert list(CloseRequest.objects.values_list("state", "attempts")) == [("running", 2)]


def test_a_killed_processs_folder_is_cleared_and_a_working_ones_is_not(settings, tmp_path, monkeypatch):
    settings.VORVEL_SCRATCH_DIR = tmp_path
    monkeypatch.setattr(scratch, "SETTLED_SECONDS", -1)
    with scratch.scratch_folder() as working:
        (tmp_path / "work-left" / "inner").mkdir(parents=True)
        with scratch.scratch_folder() as new:
            assert set(tmp_path.iterdir()) == {working, new}


def test_waiting_for_a_fault_to_pass_uses_up_no_try(office, monkeypatch):
    def perform(job):
        raise next(errors)

    busy = ClientError({"Error": {"Code": "SlowDown"}}, "PutObject")
    errors = iter([OSError(errno.ENOSPC, "No space"), busy, OperationalError(), busy, ZeroDivisionError()])
    monkeypatch.setattr(CloseRequest, "perform", perform)
    request_close("bonds-od", date(2026, 3, 2))
    states = []
    for minute in range(10, 15):
        office.move_to(f"{DAY} {minute}:30")
        CloseRequest.resume()
        states += CloseRequest.objects.values_list("state", "attempts")
    assert states == [("queued", 0)] * 4 + [("failed", 1)]


def test_the_queue_says_why_a_job_is_held_up(office):
    request_close("bonds-od", date(2026, 3, 2))
    assert not checks.queue().is_late
    CloseRequest.objects.update(message="The disk is full.")
    assert (checks.queue().is_late, checks.queue().detail) == (True, "The disk is full.")
    assert "The disk is full." in office.client("desk").get("/").text
    CloseRequest.objects.update(state="failed")
    assert not checks.queue().is_late


def test_a_close_during_trading_does_not_silence_the_evenings_alarm(office, empty):
    empty.trades(trade(1))
    empty.run("close_day", DAY)
    assert [late_at(office, at) for at in ("18:59", "19:01")] == [[], ["close"]]


def test_storage_that_the_workers_cannot_reach_is_reported(office, monkeypatch):
    tasks.watch_health()
    monkeypatch.setattr(tasks.storage, "names", lambda folder: 1 / 0)
    office.move_to(f"{DAY} 10:06")
    tasks.watch_health()
    assert late_at(office, "10:06") == ["storage"]
