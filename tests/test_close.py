"""Versions, the days before and after, the scheduler, and reconciliation."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime

import pytest
import time_machine
from django.core.management import CommandError
from django.db import connection

from listing.models import Listing
from surveillance.close import results
from surveillance.close.service import close_day, request_close
from surveillance.models import CloseRequest
from surveillance.tasks import close_due_days
from tests.helpers import DAY, NEXT_DAY, THIRD_DAY, Venue, event, signed_in, trade
from trading.models import DayVersion, Price, Trade, TradingDay
from vorvel.base import clock, jobs

pytestmark = pytest.mark.on_both


def at(text):
    return time_machine.travel(datetime.fromisoformat(text).replace(tzinfo=clock.MILAN), tick=False)


def versions():
    return [(str(day.date), day.current and day.current.number) for day in TradingDay.objects.order_by("date")]


def standing(day=DAY):
    return TradingDay.objects.get(date=day).standing


@pytest.fixture
def tick(django_capture_on_commit_callbacks):
    def run(task=close_due_days):
        with django_capture_on_commit_callbacks(execute=True):
            task()

    return run


def test_a_rerun_on_the_same_inputs_changes_nothing(venue):
    venue.trades(trade(1))
    venue.orders(event("10:00", 1, "NEWO", validity="GTDV"))
    venue.run("close_day", DAY)
    assert "Nothing has changed" in venue.run("close_day", DAY)
    assert versions() == [(DAY, 1)]


def test_a_cancellation_redoes_later_days_for_as_long_as_the_price_carries(venue):
    venue.trades(trade(1, price=98), trade(2, price=102), trade(1, price=105, day=THIRD_DAY))
    for day in (DAY, NEXT_DAY, THIRD_DAY, "2026-03-05"):
        venue.run("close_day", day)
    venue.trades(trade(2, price=102, status="cancelled"))
    venue.run("close_day", DAY)
    assert versions() == [(DAY, 2), (NEXT_DAY, 2), (THIRD_DAY, 1), ("2026-03-05", 1)]
    assert venue.report("prices", NEXT_DAY)[0]["reference_price"] == "98.0000"
    assert venue.report("prices", NEXT_DAY, "--close", 1)[0]["reference_price"] == "100.0000"


def test_a_day_that_arrives_late_reaches_the_days_after_it(venue):
    assert venue.price(NEXT_DAY)["reference_source"] == "control"
    venue.trades(trade(1, price=97))
    venue.run("close_day", DAY)
    assert venue.report("prices", NEXT_DAY)[0]["reference_price"] == "97.0000"


def test_a_corrected_control_price_reaches_later_days(venue):
    for day in (DAY, NEXT_DAY):
        venue.run("close_day", day)
    Listing.objects.filter(control_price=100).update(control_price=80)
    page = signed_in("staff", roles=["risk"]).get(f"/days/bonds-od/{DAY}/")
    assert "Close it again to apply them" in page.text
    venue.run("close_day", DAY)
    assert venue.report("prices", NEXT_DAY)[0]["reference_price"] == "80.0000"


def test_an_old_version_still_shows_the_records_behind_it(venue):
    venue.trades(trade(1, price=98), trade(2, price=102))
    venue.orders(event("10:00", 1, "NEWO"))
    venue.run("close_day", DAY)
    venue.trades(trade(2, price=102, status="cancelled"))
    venue.trades(trade(9, price=110), options=["--replace"])
    venue.orders(event("10:00", 7, "REMO"), options=["--replace"])
    venue.run("close_day", DAY)
    client, first = signed_in("staff", roles=["risk"]), DayVersion.objects.get(number=1)
    behind = client.get(f"/api/v1/prices/{first.prices.get(trades=2).pk}/trades/").json()["results"]
    assert [(row["price"], row["counted"], row["status"]) for row in behind] == [("98", True, ""), ("102", True, "")]
    assert b"NEWO" in client.get(f"/ratios/{first.ratios.get().pk}/?export=csv").getvalue()
    assert [row["last"] for row in client.get("/api/v1/prices/?source=average").json()["results"]] == ["110.0000"]


def test_a_close_appears_whole_or_not_at_all(venue, monkeypatch, tick):
    venue.orders(event("10:00", 1, "NEWO"))
    insert = results.bulk.insert
    monkeypatch.setattr(results.bulk, "insert", lambda model, *rest: insert(model, *rest) if model is Price else 1 / 0)
    tick(lambda: request_close("bonds-od", date(2026, 3, 2)))
    assert CloseRequest.objects.get().state == "failed"
    assert (Price.objects.count(), versions()) == (0, [(DAY, None)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["close_day", "2026-04-03"], "closed on 2026-04-03"),
        (["close_day", "2199-03-04"], "has not come yet"),
        (["close_day", "02/03/2026"], "not a date"),
        (["close_day", DAY, "--segment", "mot"], "invalid choice"),
        (["report", "prices", DAY], "is not closed"),
        (["report", "trades", DAY], "No trades have been imported"),
    ],
)
def test_commands_refuse_with_a_reason(venue, arguments, message):
    with pytest.raises(CommandError, match=message):
        venue.run(*arguments)


def test_the_scheduler_waits_for_both_files_and_shows_them_late(venue, tick):
    with at(f"{DAY} 12:00"):
        venue.trades(trade(1))
        venue.orders(event("10:00", 1, "NEWO"))
        tick()
        assert standing() == "open"
    with at(f"{DAY} 18:00"):
        venue.orders(event("16:00", 2, "NEWO"))
        tick()
        assert standing() == "waiting"
    with at(f"{DAY} 19:01"):
        assert standing() == "late"
        venue.trades(trade(1))  # The same file, which now is the day's last.
        tick()
        tick()
        assert (standing(), CloseRequest.objects.count()) == ("closed", 1)
        venue.trades(trade(2))
        assert standing() == "changed"
        tick()
        assert versions() == [(DAY, 2)]


def test_a_day_with_no_files_at_all_shows_as_late(venue, tick):
    venue.trades(trade(1, day="2026-03-06"))
    with at("2026-03-10 08:00"):
        tick()
        assert versions() == [("2026-03-06", None), ("2026-03-09", None), ("2026-03-10", None)]
        assert (standing("2026-03-09"), standing("2026-03-10")) == ("late", "open")
        assert signed_in("staff", roles=["risk"]).get("/").text.count(">Late<") == 2


def test_a_job_runs_once_however_often_it_is_sent_and_resumes_if_lost(venue, tick):
    with at(f"{DAY} 18:00"):
        job = request_close("bonds-od", date(2026, 3, 2))  # Its message is never sent.
        assert request_close("bonds-od", date(2026, 3, 2)) == job
        tick(jobs.resume_jobs)
        assert versions() == [(DAY, None)]
    with at(f"{DAY} 18:06"):
        tick(jobs.resume_jobs)
        job.run()
    job.refresh_from_db()
    assert (job.state, job.attempts, versions()) == ("done", 1, [(DAY, 1)])


def test_imports_and_closes_at_once_give_each_result_once(transactional_db, tmp_path):
    venue = Venue(tmp_path).with_registers()

    def work(number):
        try:
            (tmp_path / str(number)).mkdir()
            own = Venue(tmp_path / str(number))
            own.trades(trade("shared"), trade(number))
            own.orders(event("10:00", "shared", "NEWO"), event("10:00", number, "NEWO"))
            close_day("bonds-od", date(2026, 3, 2))
        finally:
            connection.close()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, range(3)))
    assert Trade.objects.count() == 4
    assert venue.closed("otr")[0]["orders"] == "4"
    revisions = list(DayVersion.objects.order_by("number").values_list("revision", flat=True))
    assert revisions == sorted(set(revisions))


def fill(member, side, trade_id, quantity=1000):
    return event("10:00", f"{side}{trade_id}", "FILL", side, initial=quantity, member=member, trade_id=trade_id)


def test_fills_and_trades_are_reconciled(venue):
    venue.trades(trade(1, status="cancelled"), trade(2), trade(3), trade(4, phase="negotiated"))
    venue.orders(
        *(fill("A", "BUYI", 1), fill("B", "SELL", 1)),
        *(fill("A", "BUYI", 2, 2000), fill("S", "SELL", 2)),
        *(fill("A", "BUYI", 3), fill("B", "SELL", 5)),
    )
    assert [list(row.values())[1:6] for row in venue.closed("gaps")] == [
        ["2", "SELL", "member", "1000", "1000"],
        ["2", "BUYI", "quantity", "1000", "2000"],
        ["3", "SELL", "no_fill", "1000", "0"],
        ["5", "SELL", "no_trade", "0", "1000"],
    ]


def test_fills_that_name_no_trade_are_reconciled_by_totals(venue):
    venue.trades(trade(1), trade(2))
    venue.orders(fill("A", "BUYI", "", 2000), fill("B", "SELL", ""))
    assert [list(row.values())[2:6] for row in venue.closed("gaps")] == [["SELL", "total", "2000", "1000"]]
