"""What an import promises, by command, page and API."""

import hashlib
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from listing.models import Appointment, Instrument, Listing
from membership.models import Firm, Membership
from tests.helpers import BOND, CLOSE, DAY, NEXT_DAY, OTHER_BOND, TRADES, body_of, event, rows_of, signed_in, trade
from trading.models import Trade, TradingDay
from trading.orders import spill
from trading.trades.importer import TradeImporter
from vorvel.tabular import delimited
from vorvel.tabular.models import Import

pytestmark = pytest.mark.on_both

MEMBERS = "code,name,segment,roles,admitted_on,lei\n"
INSTRUMENTS = "isin,name,issuer,segment,type,currency,lot,trading_start\n"


def ids(venue, day=DAY):
    return [(row["trade_id"], row["status"]) for row in venue.report("trades", day)]


def orders_counted(venue):
    return [row["orders"] for row in venue.closed("otr")]


def test_the_file_is_kept_as_received_and_a_repeat_changes_nothing(venue):
    content = f"{TRADES}\r\n{trade('1')}\r\n".encode("utf-16")
    venue.load("trades", content)
    venue.load("trades", content)
    kept = Import.objects.get(kind="trades")
    assert (kept.file.read(), kept.sha256) == (content, hashlib.sha256(content).hexdigest())
    assert kept.sender
    assert (Trade.objects.count(), TradingDay.objects.get().revision) == (1, 1)


def test_a_dry_run_stores_nothing(venue):
    assert "added: 1" in venue.trades(trade("1"), options=["--dry-run"])
    venue.orders(event("10:00", "1", "NEWO"), options=["--dry-run"])
    venue.load("members", f"{MEMBERS}N,New,aim,direct,2020-01-02,", "--dry-run")
    assert (TradingDay.objects.count(), Firm.objects.count(), Import.objects.count()) == (0, 3, 3)


def test_a_day_arrives_in_parts_that_overlap(venue):
    venue.trades(trade("1"), trade("2"))
    venue.trades(trade("2"), trade("3"), trade("1", day=NEXT_DAY))
    assert ids(venue) == [("1", ""), ("2", ""), ("3", "")]
    assert ids(venue, NEXT_DAY) == [("1", "")]


def test_an_order_log_arrives_in_parts_that_overlap(venue):
    first, second, third = (event(f"10:0{n}", n, "NEWO") for n in range(3))
    venue.orders(first, second)
    venue.orders(third, second)
    assert orders_counted(venue) == ["3"]


def test_a_known_trade_that_comes_again_as_cancelled_is_cancelled(venue):
    venue.trades(trade("1"), trade("2"))
    venue.trades(trade("1", status="cancelled"))
    assert ids(venue) == [("1", "cancelled"), ("2", "")]


def test_a_clash_is_refused_unless_it_replaces_the_day(venue):
    venue.trades(trade("1"), trade("2"))
    message = venue.refusal("trades", f"{TRADES}\n{trade('3')}\n{trade('1', price=101)}")
    assert "line 3, column price" in message
    assert "--replace" in message
    assert len(ids(venue)) == 2
    venue.trades(trade("1", price=101), options=["--replace"])
    assert [row["price"] for row in venue.report("trades")] == ["101"]
    assert Trade.objects.count() == 3


def test_an_order_event_that_clashes_is_refused_unless_it_replaces_the_day(venue):
    venue.orders(event("10:00", "1", "NEWO"), event("10:01", "2", "NEWO"))
    with pytest.raises(Exception, match="Nothing was stored"):
        venue.orders(event("10:00", "1", "NEWO", price=99))
    assert orders_counted(venue) == ["2"]
    venue.orders(event("10:00", "1", "NEWO", price=99), options=["--replace"])
    assert orders_counted(venue) == ["1"]


def test_odd_trades_are_stored_with_a_warning(venue):
    venue.trades(trade("1", price="100.00001"), trade("2", quantity=1500), trade("3", "20:00"))
    for words in ("off the tick × 1 (line 2", "number of lots × 1 (line 3", "outside trading hours × 1 (line 4"):
        assert words in venue.told
    assert len(ids(venue)) == 3


def test_odd_orders_are_stored_with_a_warning(venue):
    venue.orders(event("10:00", "1", "CAME"), event("10:01", "2", "NEWO"), event("10:02", "2", "NEWO"))
    assert "(line 2: 1)" in venue.told
    assert "(line 4: 2)" in venue.told
    assert orders_counted(venue) == ["3"]


def test_a_register_is_updated_with_history_and_an_empty_cell_erases_nothing(empty):
    empty.load("members", f"{MEMBERS}A/1,Old name,aim,direct,2020-01-02,DEMO0000000000ALFA{lei_check('ALFA')}")
    empty.load("members", f"{MEMBERS}a/1,New name,aim,specialist direct,2020-01-02,")
    firm = Firm.objects.get()
    assert [state.name for state in firm.history.all()] == ["New name", "Old name"]
    assert firm.lei.startswith("DEMO")
    assert Membership.objects.get().roles == ["direct", "specialist"]
    assert "<del>Old name</del>" in signed_in("risk", roles=["risk"]).get(firm.get_absolute_url()).text


def lei_check(ending):
    digits = "".join(str(int(letter, 36)) for letter in f"DEMO0000000000{ending}00")
    return f"{98 - int(digits) % 97:02}"


def test_a_wrong_lei_is_refused_and_none_is_only_a_warning(empty):
    assert "check digits" in empty.refusal("members", f"{MEMBERS}A,Firm,aim,direct,2020-01-02,DEMO0000000000ALFA00")
    empty.load("members", f"{MEMBERS}A,Firm,aim,direct,2020-01-02,")
    assert "no LEI" in empty.told


def test_rows_of_a_register_may_not_contradict_each_other(empty):
    rows = "A,One,aim,direct,2020-01-02,\nA,Two,rfq,requestor,2020-01-02,"
    assert "line 2 gives “One”" in empty.refusal("members", MEMBERS + rows)
    assert not Firm.objects.exists()


def test_one_isin_is_listed_on_several_segments(venue):
    assert list(Instrument.objects.get(isin=BOND).listings.values_list("segment", flat=True)) == ["bonds-od", "rfq"]
    venue.load("instruments", f"{INSTRUMENTS}{OTHER_BOND},Perpetual,Issuer,rfq,bond,EUR,5000,2025-01-02")
    assert [row.lot for row in Listing.objects.filter(instrument__isin=OTHER_BOND)] == [1000, 5000]


def test_a_specialist_needs_a_known_member_and_instrument(venue):
    header = "member,isin,segment,valid_from,min_quantity,max_spread_pct\n"
    assert "column member" in venue.refusal("specialists", f"{header}Z,{BOND},bonds-od,2025-01-02,1,1")
    assert "column isin" in venue.refusal("specialists", f"{header}A,{BOND},aim,2025-01-02,1,1")
    assert Appointment.objects.get().valid_from == date(2024, 1, 2)


def upload(client, text, url="/imports/add/", **more):
    file = SimpleUploadedFile("day.csv", text.encode())
    return client.post(url, {"kind": "trades", "segment": "bonds-od", "file": file} | more)


def test_the_page_previews_then_imports_with_the_columns_as_matched(venue, django_capture_on_commit_callbacks):
    client = signed_in("officer", roles=["surveillance"])
    url = upload(client, f"{TRADES.replace('price', 'Px')}\n{trade('1', price=97)}")["Location"]
    preview = client.get(url)
    assert "Still needed: price" in preview.text
    assert not Trade.objects.exists()
    form = preview.context["form"]
    chosen = {field.name: field.value() or "" for field in form} | {"column-3": "price", "run": ""}
    with django_capture_on_commit_callbacks(execute=True):
        client.post(url, chosen)
    assert Trade.objects.get().price == 97
    assert Import.objects.get(kind="trades").sender == "officer"


def test_the_api_imports_a_file_or_lists_its_problems(venue, django_capture_on_commit_callbacks):
    client = signed_in("officer", roles=["surveillance"])
    with django_capture_on_commit_callbacks(execute=True):
        bad = upload(client, f"{TRADES}\n{trade('1', price='=2+2')}", "/api/v1/imports/").json()
        good = upload(client, f"{TRADES}\n{trade('1')}", "/api/v1/imports/", set="buyer=S").json()
    assert client.get(f"/api/v1/imports/{bad['id']}/").json()["state"] == "refused"
    problems = rows_of(body_of(client.get(f"/api/v1/imports/{bad['id']}/problems/")).decode())
    assert problems == [{"line": "2", "column": "price", "value": "'=2+2", "cause": "not a number"}]
    assert client.get(f"/api/v1/imports/{good['id']}/").json()["counts"]["added"] == 1
    assert Trade.objects.get().buyer.code == "S"


def test_each_kind_of_file_needs_its_own_role(venue):
    client = signed_in("officer", roles=["listing"])
    assert upload(client, TRADES, "/api/v1/imports/").status_code == 403
    assert "kind" in upload(client, TRADES).context["form"].errors


def test_an_order_log_that_is_put_by_in_many_runs_and_files_gives_the_same_figures(empty, monkeypatch):
    for name, value in {"RUN_ROWS": 50, "HELD_ROWS": 400, "OPEN_FILES": 9}.items():
        monkeypatch.setattr(spill, name, value)
    monkeypatch.setattr(delimited, "PIECE_BYTES", 100_000)
    empty.load_folder(CLOSE, "2026-03-27")
    expected = rows_of((CLOSE / "expected-otr-2026-03-27.csv").read_text())
    assert [{name: row[name] for name in expected[0]} for row in empty.closed("otr", "2026-03-27")] == expected


def test_a_file_that_grows_while_it_is_read_is_refused(venue, monkeypatch):
    path = venue.file(f"{TRADES}\n{trade(1)}\n")
    monkeypatch.setattr(
        TradeImporter, "keep_files", lambda self: path.write_text(f"{TRADES}\n{trade(1)}\n{trade(2)}\n")
    )
    assert "changed while it was being read" in venue.refusal("trades", path)
    assert not Trade.objects.exists()
