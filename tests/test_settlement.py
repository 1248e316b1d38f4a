"""The daily report, the batches, obstacles and the monthly statement."""

import hashlib
from datetime import date
from decimal import Decimal

import pytest

from listing.models import Listing
from sanctions.models import Entry
from tests.helpers import BOND, DAY, OTHER_BOND, ROOT, SHARE, body_of, event, rows_of
from tests.office import text_of_pdf
from trading.models import Batch
from vorvel.calendars.models import Amendment, VenueCalendars
from vorvel.cases.models import Case
from vorvel.rulebook.models import Parameter

HEADER = "trade_id,time,isin,price,quantity,buyer,seller,buyer_capacity,seller_capacity,status,buy_order"
INSTRUMENTS = "isin,name,issuer,segment,type,currency,lot,trading_start"
NINE = "trade_id member isin time currency side price quantity counterparty account settlement_date"


def load(venue, *rows, segment="bonds-od", options=()):
    lines = [row + "," * (HEADER.count(",") - row.count(",")) for row in rows]
    return venue.load("trades", "\n".join([HEADER, *lines]), "--segment", segment, *options)


def bond(venue, segment="bonds-od", currency="EUR", isin=BOND, **more):
    row = f"{isin},Bond,Issuer,{segment},bond,{currency},1000,2024-01-02"
    venue.load("instruments", f"{','.join([INSTRUMENTS, *more])}\n{','.join([row, *map(str, more.values())])}")


def send(office, **said):
    """The page of what is waiting has short cuts of its own, so each sending is held to what it foretold."""
    page = office.client("desk").get("/settlement/batches/next/").context
    sent = office.client("desk").post("/api/v1/batches/", said, content_type="application/json").json()
    assert page["loads"] == [(batch["depository"], batch["trades"], batch["reversals"]) for batch in sent["batches"]]
    held = [(trade_id, str(reason)) for _day, reason, ids in page["held"] for trade_id in ids]
    assert sorted(held) == sorted((row["trade_id"], row["reason"]) for row in sent["held"])
    return sent


def lines(office, batch, *names):
    rows = rows_of(body_of(office.client("desk").get(f"/api/v1/batches/{batch['id']}/file/")).decode())
    return [" ".join(row[name] for name in names) for row in rows[:-1]]


@pytest.mark.on_both
def test_art_92_two_rows_a_trade_with_interest_and_the_amount(venue):
    bond(venue, coupon=4, day_count="ACT/ACT")
    load(venue, f"T1,{DAY} 10:00,{BOND},101.25,20000,A,B,,DEAL,,O1", f"T2,{DAY} 10:00,{BOND},99,1000,A,B,,,cancelled")
    venue.orders(event("09:59", "O1", "NEWO", member="A", capacity="AOTC"))
    rows = venue.report("settlement")
    assert list(rows[0])[:11] == NINE.split()
    start = f"{BOND} 2026-03-02T10:00:00.000000+01:00 EUR"
    assert [" ".join(row[name] for name in NINE.split()) for row in rows] == [
        f"T1 A {start} C 101.25 20000 B T 2026-03-04",
        f"T1 B {start} V 101.25 20000 A P 2026-03-04",
    ]
    # 79 days from 15 December: 20,000 × 4 % × 79 / 365 = 173.1507.
    assert [rows[0][name] for name in ("consideration", "accrued_interest", "amount")] == [
        "20250.00",
        "173.15",
        "20423.15",
    ]


def test_interest_that_cannot_be_worked_out_is_not_made_up(venue):
    load(venue, f"T1,{DAY} 10:00,{OTHER_BOND},100,1000,A,B")
    row = venue.report("settlement")[0]
    assert (row["consideration"], row["accrued_interest"], row["amount"], row["account"]) == ("1000.00", "", "", "")
    assert "lack a coupon" in venue.told


def test_settlement_dates_are_those_of_the_worked_cases(venue):
    rows = [row for row in rows_of((ROOT / "tests/data/terms.csv").read_text()) if row["name"] == "settlement"]
    assert len(rows) == 10
    for row in rows:
        listing = Listing.objects.filter(segment=row["segment"]).first()
        assert str(listing.settlement_day(date.fromisoformat(row["start"]), VenueCalendars())) == row["end"]


def test_the_date_follows_the_cycle_and_the_currency(venue):
    bond(venue, currency="USD", settlement_days=3)
    closed = date(2026, 3, 4)
    Amendment.objects.create(calendar="settlement", currency="USD", first_day=closed, last_day=closed, name="Closed")
    load(venue, f"T1,{DAY} 10:00,{BOND},100,1000,A,B", f"T2,{DAY} 10:00,{OTHER_BOND},100,1000,A,B")
    assert [row["settlement_date"] for row in venue.report("settlement")[::2]] == ["2026-03-06", "2026-03-04"]


def test_a_member_gets_its_own_sides_alone(office, empty):
    load(
        empty,
        f"T1,{DAY} 09:30,{BOND},100,1000,A,B",
        f"T2,{DAY} 09:30,{BOND},100,1000,S,B",
        f"T3,{DAY} 09:30,{BOND},100,1000,A,A",
    )
    found = [(row["trade_id"], row["side"], row["counterparty"]) for row in office.rows("a", "settlement/")]
    assert found == [("T1", "C", "B"), ("T3", "C", "A"), ("T3", "V", "A")]
    assert len(rows_of(body_of(office.client("a").get("/settlement/?export=csv")).decode())) == 3
    assert office.send("a", "GET", "settlement/?member=B", {}, 400) == office.send(
        "a", "GET", "settlement/?member=X", {}, 400
    )
    assert len(office.rows("desk", "settlement/?member=b")) == 2


@pytest.mark.on_both
def test_rfq_art_10_a_numbered_file_for_each_depository_and_a_reversal(office, empty):
    bond(empty, "rfq", compartment="icsd_ccp", depository="Euroclear", coupon=0)
    bond(empty, "rfq", isin=OTHER_BOND, compartment="domestic_manual")
    first = f"R1,{DAY} 09:30,{BOND},99.5,2000,A,B,DEAL,AOTC"
    load(empty, first, f"R2,{DAY} 09:30,{OTHER_BOND},99,1000,A,B", segment="rfq")
    load(empty, f"T1,{DAY} 09:30,{SHARE},5,10,A,B", segment="aim")
    euroclear, milan = send(office)["batches"]
    assert [(b["depository"], b["number"]) for b in (euroclear, milan)] == [
        ("Euroclear", 1),
        ("Euronext Securities Milan", 1),
    ]
    names = ("record", "trade_ids", "deliverer", "deliverer_account", "receiver", "quantity", "amount", "reverses")
    assert lines(office, euroclear, "compartment", *names) == ["icsd_ccp TRADE R1 B T A 2000 1990.00 "]
    content = body_of(office.client("desk").get(f"/settlement/batches/{euroclear['id']}/file/"))
    body, last = content[: content.rindex(b"END,")], rows_of(content.decode())[-1]
    assert (last["line"], last["trade_ids"]) == ("1", hashlib.sha256(body).hexdigest())
    assert euroclear["sha256"] == hashlib.sha256(content).hexdigest()
    assert send(office) == {"batches": [], "held": []}

    load(empty, f"{first},cancelled", segment="rfq")
    assert "next batch reverses" in empty.told
    (second,) = send(office)["batches"]
    assert (second["number"], lines(office, second, *names)) == (2, ["REVERSAL R1 A P B 2000 1990.00 1"])
    assert not send(office)["batches"]


def test_rule_5000_netting_and_a_corrected_price(office, empty):
    rows = [
        f"T{n},{DAY} 09:30,{SHARE},{deal},DEAL,DEAL" for n, deal in enumerate(["5,100,A,B", "6,30,B,A", "5,7,A,S"], 1)
    ]
    load(empty, *rows, segment="aim")
    names = ("record", "trade_ids", "deliverer", "receiver", "quantity", "amount")
    assert lines(office, send(office, net=True)["batches"][0], *names) == [
        "NET T1 T2 B A 70 320.00",
        "TRADE T3 S A 7 35.00",
    ]
    load(empty, rows[0].replace(",5,", ",5.5,"), *rows[1:], segment="aim", options=["--replace"])
    assert lines(office, send(office)["batches"][0], *names) == [
        "REVERSAL T1 A B 100 500.00",
        "TRADE T1 B A 100 550.00",
    ]


def test_art_91_a_sent_trade_stands_and_a_disputed_one_waits(office, empty):
    bond(empty, coupon=0)
    rows = [f"T{n},{DAY} 09:30,{BOND},104,1000000,A,B" for n in (1, 2)]
    load(empty, *rows, f"T3,{DAY} 09:30,{BOND},100,1000,A")
    load(empty, f"R1,{DAY} 09:30,{BOND},100,1000,A,B", segment="rfq")
    office.open("a", "trade-error", "request", day=DAY, trade_ids="T1", reasons="A slip.")
    assert "The time to ask" in str(send(office)["held"][1])
    office.move_to(f"{DAY} 10:31")
    answer = send(office)
    assert lines(office, answer["batches"][0], "trade_ids") == ["T2"]
    assert [(row["trade_id"], row["reason"].split()[-1]) for row in answer["held"]] == [
        ("T1", "decided."),
        ("T3", "firms."),
        ("R1", "compartment."),
    ]
    said = {"day": DAY, "trade_ids": "T2", "reasons": "Obvious."}
    case = office.open("officer", "trade-error", "begin", **said)
    refusals = {step["name"]: step["refusal"] for step in office.read(case, "officer")["steps"]}
    assert "in the batch Euronext Securities Milan 1 (Art. 91)" in refusals["impose"]
    for options in ([], ["--replace"]):
        assert "cannot be cancelled (Art. 91)" in empty.refusal("trades", f"{HEADER}\n{rows[1]},,,cancelled,", *options)
    office.move_to("2026-03-04 08:00")
    assert lines(office, send(office)["batches"][0], "trade_ids") == ["T1"]


def test_history_from_before_the_first_batch_is_not_sent_but_a_missed_day_is(office, empty, tmp_path):
    load(empty, f"T0,2026-02-25 09:30,{SHARE},5,1,A,B", f"T1,2026-02-26 09:30,{SHARE},5,1,A,B", segment="aim")
    (path,) = empty.run("send_batches", "--out", tmp_path / "out").split()
    assert [row["trade_ids"] for row in rows_of(empty.folder.joinpath(path).read_text())[:-1]] == ["T1"]
    load(empty, f"T2,{DAY} 09:30,{SHARE},5,1,A,B", segment="aim")
    office.move_to("2026-03-20 10:00")
    assert lines(office, send(office)["batches"][0], "trade_ids") == ["T2"]
    assert Batch.objects.count() == 2


def test_a_trade_that_was_held_back_or_has_a_long_cycle_is_not_lost(office, empty):
    bond(empty, settlement_days=5, coupon=0)
    load(empty, f"T1,2026-02-25 09:30,{BOND},100,1000,A,B", f"T2,2026-02-25 09:30,{OTHER_BOND},100,1000,A,B")
    load(empty, f"T3,2026-02-27 09:30,{OTHER_BOND},100,1000,A,B")
    answer = send(office)
    assert lines(office, answer["batches"][0], "trade_ids", "settlement_date") == ["T1 2026-03-04"]
    assert [(row["trade_id"], row["reason"].split()[-1]) for row in answer["held"]] == [("T3", "amount.")]
    office.move_to("2026-04-20 10:00")
    bond(empty, isin=OTHER_BOND, coupon=0)
    assert lines(office, send(office)["batches"][0], "trade_ids", "amount") == ["T3 1000.00"]


def test_a_corrected_account_is_sent_again(office, empty):
    load(empty, f"T1,{DAY} 09:30,{SHARE},5,10,A,B,DEAL", segment="aim")
    send(office)
    load(empty, f"T1,{DAY} 09:30,{SHARE},5,10,A,B,AOTC", segment="aim", options=["--replace"])
    assert "next batch reverses" in empty.told
    names = ("record", "deliverer_account", "receiver_account")
    assert lines(office, send(office)["batches"][0], *names) == ["REVERSAL P ", "TRADE  T"]


def test_the_account_is_that_of_the_order_when_it_was_filled(venue):
    load(venue, f"T1,{DAY} 09:12,{BOND},100,1000,A,B,,,,O1")
    own = {"member": "A", "capacity": "DEAL"}
    venue.orders(
        event("09:10", "O1", "NEWO", member="A", capacity="AOTC"),
        event("09:11", "O1", "REMO", **own),
        event("09:12", "O1", "PARF", left=19000, member="A", capacity="", trade_id="T1"),
        event("09:20", "O1", "REME", left=19000, **own),
    )
    assert venue.report("settlement")[0]["account"] == "T"


def test_art_91_a_firm_reports_an_obstacle(office, empty):
    load(empty, f"T1,{DAY} 09:30,{BOND},100,1000,A,B", f"T2,{DAY} 09:30,{BOND},100,1000,S,B")
    said = {"cause": "cash", "description": "A payment is stuck.", "day": DAY}
    assert "these ids: T2" in str(office.open("a", "obstacle", "report", status=400, trade_ids="T1 T2", **said))
    office.open("a", "obstacle", "report", "aim", 400, **said)
    case = office.open("a", "obstacle", "report", trade_ids="T1", **said)
    assert case == "FAI-2026-0001"
    office.take(case, "desk", "acknowledge")
    office.take(case, "a", "resolve", text="It has gone through.")
    assert office.take(case, "desk", "close", text="Settled.")["stage"] == "closed"
    assert not office.rows("b", "cases/")


def test_a_monthly_statement(office, empty):
    assert "has set no membership or trading fee" in office.client("a").get("/settlement/statement/").text
    empty.set("aim", monthly_fee=400, trade_fee="0.75")
    deals = ["A,B", "B,A", "A,A", "A,B,,,cancelled", "S,B"]
    load(empty, *(f"T{n},{DAY} 09:30,{SHARE},5,10,{deal}" for n, deal in enumerate(deals)), segment="aim")
    empty.set("rfq", cancellation_fee=250)
    load(empty, f"R1,{DAY} 09:30,{BOND},100,1000,A,B", segment="rfq")
    error = office.open("a", "trade-error", "request", "rfq", day=DAY, trade_ids="R1", reasons="A slip.")
    office.take(error, "officer", "refuse", reasons="No error.")
    case = Case.objects.get(reference=error)
    for item, amount, day in (("fine", 5000, DAY), ("payment", -2000, "2026-03-31"), ("costs", 300, "2026-04-01")):
        Entry.objects.create(case=case, item=item, amount=Decimal(amount), day=day)
    assert [(row["item"], row["amount"]) for row in office.rows("a", "statements/?month=2026-03")] == [
        ("membership_fee", "400.00"),
        ("trading_fee", "3.00"),
        ("error_fee", "250.00"),
        ("fine", "5000.00"),
        ("payment", "-2000.00"),
    ]
    assert [row["amount"] for row in office.rows("b", "statements/")] == ["400.00", "2.25"]
    assert "CHARGED IN THE MONTH 5,653.00" in text_of_pdf(office.client("a").get("/settlement/statement/?export=pdf"))


def test_a_sorted_report_follows_a_later_file(office, empty):
    def by_price():
        table = office.client("officer").get("/settlement/?sort=-price").context["table"]
        return [row.record.trade.trade_id for row in table.page.object_list][::2]

    load(empty, f"T1,{DAY} 09:30,{BOND},100,1000,A,B", f"T2,{DAY} 09:31,{BOND},101,1000,A,B")
    assert by_price() == ["T2", "T1"]
    load(empty, f"T3,{DAY} 09:32,{BOND},100.5,1000,A,B", f"T2,{DAY} 09:31,{BOND},101,1000,A,B,,,cancelled")
    assert by_price() == ["T3", "T1"]


def test_the_statement_follows_each_later_file_and_rate(office, empty):
    def fees():
        asked = [("a", ""), ("b", ""), ("officer", "?member=S")]
        return [[row["amount"] for row in office.rows(who, f"statements/{query}")] for who, query in asked]

    def send_trades(*deals, options=()):
        load(
            empty, *(f"{name},{DAY} 09:30,{SHARE},5,10,{deal}" for name, deal in deals), segment="aim", options=options
        )

    empty.set("aim", trade_fee="0.75")
    send_trades(("T1", "A,B"))
    assert fees() == [["0.75"], ["0.75"], []]
    send_trades(("T2", "S,A"), ("T3", "A,"))
    assert fees() == [["2.25"], ["0.75"], ["0.75"]]
    send_trades(("T1", "A,B,,,cancelled"))
    assert fees() == [["1.50"], [], ["0.75"]]
    send_trades(("T2", "B,A"), options=["--replace"])
    assert fees() == [["0.75"], ["0.75"], []]
    Parameter.objects.filter(name="trade_fee").update(value=2)
    assert fees() == [["2.00"], ["2.00"], []]


def test_what_is_waiting_follows_a_later_file_and_a_listings_depository(office, empty):
    def waiting():
        return office.client("desk").get("/settlement/batches/next/").context["loads"]

    office.move_to(f"{DAY} 18:00")
    bond(empty, coupon=0, compartment="domestic")
    load(empty, f"T1,{DAY} 09:30,{BOND},100,1000,A,B")
    assert waiting() == [("Euronext Securities Milan", 1, 0)]
    load(empty, f"T2,{DAY} 09:31,{BOND},100,1000,A,B")
    assert waiting() == [("Euronext Securities Milan", 2, 0)]
    bond(empty, coupon=0, compartment="domestic", depository="Another")
    assert waiting() == [("Another", 2, 0)]


def test_rfq_art_9_a_bond_trades_flat_from_the_day_of_its_notice(office, empty):
    bond(empty, "rfq", coupon=4, day_count="30E/360", maturity="2030-01-04")
    office.open("lister", "instrument-change", "dealing", "rfq", isin=BOND, dealing="flat", effective_on="2026-03-03")
    assert "from 3 Mar 2026: Flat" in office.notices()[0]
    office.move_to("2026-03-03 18:00")
    for day, interest in ((DAY, "60.00"), ("2026-03-03", "0.00")):  # 60 days of 4% on 9,000.
        load(empty, f"T1,{day} 10:00,{BOND},100,9000,A,B", segment="rfq")
        assert rows_of(empty.run("report", "settlement", day, "--segment=rfq"))[0]["accrued_interest"] == interest


def test_rule_6020_2_a_wrong_entry_is_reversed_and_sent_again_until_the_next_day(office, empty):
    load(empty, f"T1,{DAY} 09:30,{SHARE},5,100,A,B", f"T2,{DAY} 09:31,{SHARE},5,100,S,B", segment="aim")
    said = {"day": DAY, "trade_id": "T1", "reasons": "It went to the wrong depository."}
    assert "sent no entry" in str(office.open("a", "wrong-entry", "request", "aim", 400, **said))
    send(office)
    assert "no trade" in str(office.open("a", "wrong-entry", "request", "aim", 400, **said | {"trade_id": "T2"}))
    office.move_to("2026-03-03 23:00")
    case, unanswered = (office.open(who, "wrong-entry", "request", "aim", **said) for who in "ab")
    Listing.objects.filter(segment="aim").update(depository="Other")
    office.take(case, "desk", "cancel", agreed=True)
    send(office)
    assert list(Batch.objects.order_by("pk").values_list("trades", "reversals")) == [(2, 0), (0, 1), (1, 0)]
    office.move_to("2026-03-04 00:01")
    assert office.read(unanswered)["stage"] == "lapsed"
    assert "ran out on 3 Mar 2026 (Rule 6020.2)" in str(office.open("a", "wrong-entry", "request", "aim", 400, **said))
