"""`simulate` and its page: files in and out, and what the registers bring to the engine."""

from datetime import date, time
from decimal import Decimal

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from listing.models import Change, Instrument, Listing, Suspension
from membership.models import Firm
from tests.court import NAMED
from tests.floor import MONDAY
from tests.helpers import BOND, DAY, NEXT_DAY, OTHER_BOND, ROOT, SHARE, THIRD_DAY, body_of, event, rows_of, trade
from vorvel.base import clock

CASE = ROOT / "tests" / "data" / "matching"
HEADER = "time,member,isin,order_id,event,side,price,initial_quantity,validity,order_type"


def order(time, order_id, side, price, quantity=1000, *, day=DAY, isin=BOND, validity="", kind=""):
    return f"{day} {time},{order_id[0]},{isin},{order_id},NEWO,{side},{price},{quantity},{validity},{kind}"


def simulate(venue, *rows, options=(), file=None):
    out = venue.folder / "made" / "here"
    venue.run("simulate", file or venue.file("\n".join([HEADER, *rows])), "--out", out, *options)
    return rows_of((out / "orders.csv").read_text()), rows_of((out / "trades.csv").read_text())


def refusals(venue, *rows, **more):
    return {row["order_id"]: row["article"] for row in simulate(venue, *rows, **more)[0] if row["event"] == "REMO"}


def stored():
    signing_in = ("Session", "HistoricalUser")
    return {model: model.objects.count() for model in apps.get_models() if model.__name__ not in signing_in}


def test_the_matching_case_gives_its_expected_trades_in_order_and_stores_nothing(empty):
    empty.load_folder(CASE)
    before, expected = stored(), rows_of((CASE / "expected-trades.csv").read_text())
    orders, trades = simulate(empty, file=CASE / "messages.csv")
    assert [{name: row[name] for name in expected[0]} for row in trades] == expected
    assert all(row["reason"] and row["article"] for row in orders if row["event"] == "REMO")
    assert stored() == before


def test_the_same_messages_saved_the_italian_way_and_in_reverse_give_the_same(empty):
    empty.load_folder(CASE)
    header, *rows = (CASE / "messages.csv").read_text().splitlines()
    numbered = [f"{number};{row.replace(',', ';').replace('.', ',')}" for number, row in enumerate(rows)]
    text = "\r\n".join([f"Sequenza;{header.replace(',', ';').replace('price', 'Prezzo')}", *reversed(numbered)])
    assert simulate(empty, file=empty.file(text.encode("utf-16"))) == simulate(empty, file=CASE / "messages.csv")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (order("10:00", "A1", "BUYI", 100).replace("NEWO", "FILL"), "not one of: NEWO REME CAME"),
        (order("10:00", "Q1", "BUYI", 100), "column member"),
        (order("10:00", "A1", "BUYI", 100, isin=SHARE), "column isin"),
        (order("10:00", "A1", "BUYI", 100, day="2026-03-07"), "closed that day"),
        (order("10:00", "A1", "BUYI", 100, day="2027-03-02"), "more than 100 days"),
        (order("10:00", "A1", "BUYI", 100, kind="negotiated"), "needs a counterparty"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_written(venue, row, words):
    with pytest.raises(CommandError, match="Nothing was simulated"):
        simulate(venue, order("09:30", "B1", "SELL", 100), row)
    assert "line 3" in venue.told
    assert words in venue.told
    assert not (venue.folder / "made").exists()


def test_no_messages_and_an_input_in_the_way_are_refused(venue):
    with pytest.raises(CommandError, match="no messages"):
        simulate(venue)
    simulate(venue, order("10:00", "A1", "BUYI", 100))
    with pytest.raises(CommandError, match="would overwrite"):
        simulate(venue, file=venue.folder / "made" / "here" / "orders.csv")


def test_an_order_id_that_a_spreadsheet_would_run_stays_text(venue):
    orders, _trades = simulate(venue, order("10:00", "A1", "BUYI", 100).replace("A1", "=1+1"))
    assert orders[0]["order_id"] == "'=1+1"


def test_the_seed_alone_decides_the_random_ends(venue):
    rows = order("08:30", "A1", "BUYI", 5, isin=SHARE), order("08:30", "B1", "SELL", 5, isin=SHARE)
    times = [simulate(venue, *rows, options=["--segment", "aim", "--seed", seed])[1][0]["time"] for seed in (1, 1, 2)]
    assert times[0] == times[1] != times[2]
    assert all(time.startswith(f"{DAY}T09:00:") for time in times)
    assert f"{SHARE} has no tick" in venue.told


def test_art_51_a_day_starts_from_the_last_closes_price_and_open_orders_in_their_priority(venue):
    dated = {"validity": "GTDV", "side": "SELL", "price": 103}
    venue.orders(
        event("10:00", "raised", "NEWO", initial=1000, **dated),
        event("10:01", "hit", "NEWO", initial=2000, **dated),
        event("10:02", "lowered", "NEWO", initial=3000, **dated),
        event("10:03", "plain", "NEWO", initial=1000, **dated),
        event("10:04", "raised", "REME", initial=2000, **dated),
        event("10:05", "lowered", "REME", initial=1000, **dated),
        event("10:06", "hit", "PARF", initial=2000, left=1000, **dated),
    )
    venue.trades(trade("T1", price=103))
    sweep = order("10:00", "A1", "BUYI", "109.18", 9000, day=NEXT_DAY)  # 103 × 1.06
    assert refusals(venue, sweep) == {"A1": "Art. 54"}
    assert "waiting to be closed" in venue.told
    venue.run("close_day", DAY)
    assert [row["sell_order"] for row in simulate(venue, sweep)[1]] == ["hit", "lowered", "plain", "raised"]


def auction(day, price):
    return [
        order("17:10", f"{firm}{day}", side, price, day=day, isin=OTHER_BOND)
        for firm, side in (("A", "BUYI"), ("B", "SELL"))
    ]


def test_art_59_the_limit_is_waived_on_the_day_after_in_one_file_and_from_a_stored_day(venue):
    Listing.objects.filter(instrument__isin=OTHER_BOND).update(control_price=100)
    _orders, trades = simulate(venue, *auction(DAY, 112), *auction(NEXT_DAY, 112))
    assert [row["time"][:10] for row in trades] == [NEXT_DAY]
    assert simulate(venue, *auction(DAY, 112), *auction(THIRD_DAY, 112))[1] == []
    simulate(venue, *auction(DAY, 112))
    venue.load("orders", venue.folder / "made" / "here" / "orders.csv")
    venue.run("close_day", DAY)
    assert len(simulate(venue, *auction(NEXT_DAY, 112))[1]) == 1
    assert simulate(venue, *auction(THIRD_DAY, 112))[1] == []


def test_art_51_the_maximum_takes_the_previous_trading_days_rate(venue):
    Instrument.objects.update(currency="USD")
    rows = order("10:00", "A1", "BUYI", 100, 8_800_000), order("10:00", "A2", "BUYI", 100, 8_801_000)
    assert refusals(venue, *rows) == {}
    assert "rate of 27 Feb 2026 for USD is missing" in venue.told
    venue.load("rates", "Date,USD\n2026-02-26,1.3\n2026-02-27,1.1\n2026-03-02,1.2\n")
    assert refusals(venue, *rows) == {"A2": "Art. 51"}


def test_observers_late_joiners_suspensions_and_interventions_come_from_the_registers(office, empty):
    empty.load(
        "members",
        "code,name,segment,roles,admitted_on\nO,O,bonds-od,observer,2020-01-02\nL,L,bonds-od,direct,2026-06-01",
    )
    listing = Listing.objects.get(instrument__isin=BOND, segment="bonds-od")
    Suspension.objects.create(listing=listing, starts_at=clock.at(MONDAY, time(11)), ends_at=clock.at(MONDAY, time(12)))
    office.intervene("halt", f"{DAY} 13:00", f"{DAY} 14:00")
    office.intervene("limits", f"{DAY} 15:00", f"{DAY} 16:00", isin=BOND, limit_pct=20)
    sent = {"O1": "10:00", "L1": "10:00", "A1": "11:30", "A2": "13:30", "A3": "14:30", "A4": "15:30"}
    found = refusals(empty, *(order(at, name, "BUYI", 85) for name, at in sent.items()))
    assert found == {"O1": "Art. 14", "L1": "Art. 14", "A1": "Art. 75", "A2": "Art. 72", "A3": "Art. 54"}


@pytest.mark.on_sqlite
@pytest.mark.parametrize("penalty", ["segment_suspension", "market_exclusion"])
def test_a_firm_that_is_sanctioned_on_aim_loses_its_orders_and_may_still_close_positions(court, empty, penalty):
    Listing.objects.filter(segment="aim").update(ems=1000, liquidity_band="D")
    court.decided({"penalties": [penalty], "months": 1} | NAMED)
    rows = [
        order("10:00", "A1", "BUYI", 5, isin=SHARE, day="2026-03-18", validity="GTDV"),
        *(order("10:00", f"A{day}", "SELL", 6, isin=SHARE, day=f"2026-03-{day}") for day in (19, 20)),
    ]
    events = [(row["order_id"], row["event"]) for row in simulate(empty, *rows, options=["--segment", "aim"])[0]]
    assert {("A1", "CAMO"), ("A19", "NEWO"), ("A20", "NEWO")} <= set(events)
    court.move_to("2026-03-19 10:00")
    assert "May only close open positions" in court.client("a").get("/").text
    told = empty.trades(trade("T1", day="2026-03-19", isin=SHARE, price=6), options=["--segment=aim"]) + empty.told
    assert ("could only close positions" in told, "was suspended" in told) == (True, False)


def test_aim_takes_its_lot_changes_offering_member_and_old_obligations_from_the_registers(venue):
    share, aim = Listing.objects.filter(segment="aim"), ["--segment", "aim"]
    share.update(ems=1000, liquidity_band="D")
    Change.objects.create(listing=share.get(), field="lot", new="10", effective_on=date(2026, 3, 3))
    rows = (
        order("10:00", "A1", "BUYI", 5, isin=SHARE, validity="GTDV"),
        order("10:00", "A2", "BUYI", 5, 5, isin=SHARE, day=NEXT_DAY),
    )
    assert [(row["event"], row["article"]) for row in simulate(venue, *rows, options=aim)[0][1:]] == [
        ("CAMO", "Rule 2027"),
        ("REMO", "Rule 2027"),
    ]
    venue.load("specialists", f"member,isin,segment,valid_from\nS,{SHARE},aim,2011-05-02\n")
    quotes = [
        order("10:00", f"S{size}", "BUYI", 5, size, isin=SHARE, day="2012-03-05", kind="quote") for size in (99, 100)
    ]
    assert refusals(venue, *quotes, options=aim) == {"S99": "Art. 14"}
    share.update(offered_by=Firm.objects.get(code="A"))
    Instrument.objects.filter(isin=SHARE).update(type="unexercised_right")
    offers = [order("10:00", name, "SELL", 5, isin=SHARE) for name in ("A1", "B1")]
    assert refusals(venue, *offers, options=aim) == {"B1": "Rule 2090"}


TYPED = "time,member,order_id,side,price,quantity\n08:45,{},1,sell,100,2000\n10:00,{},2,buy,101,1000"


def tried(office, who, text, status=200, **said):
    return office.send(who, "POST", "simulations/", {"messages": text, "isin": BOND, "date": DAY} | said, status)


def test_a_member_tries_orders_against_made_up_firms_and_learns_nothing_of_real_ones(office, empty):
    empty.orders(event("10:00", "real", "NEWO", "SELL", 99, validity="GTDV", day="2026-02-27"))
    empty.run("close_day", "2026-02-27")
    office.client("a")
    before = stored()
    trades = tried(office, "a", TYPED.format("specialist", "a"))["trades"]
    assert [(row["buyer"], row["seller"], Decimal(row["price"])) for row in trades] == [("A", "SPECIALIST", 100)]
    assert stored() == before
    as_real, as_unknown = (str(tried(office, "a", TYPED.format(code, "A"))["orders"]) for code in ("S", "Q"))
    assert as_real.replace("'S'", "'Q'") == as_unknown
    assert tried(office, "desk", TYPED.format("S", "A"))["trades"][0]["seller"] == "S"


def test_the_page_offers_an_example_that_runs_and_keeps_what_was_typed_after_an_error(office):
    client = office.client("a")
    example = client.get("/simulation/").context["form"].initial
    page = client.post("/simulation/", example)
    assert (len(page.context["stories"][0].trades), page.context["stories"][0].rejected) == (1, 1)
    assert "Art. 54" in page.text
    (row,) = rows_of(body_of(client.post("/simulation/", example | {"download": "trades"})).decode())
    assert (row["price"], row["quantity"]) == ("100.25", "20000")
    page = client.post("/simulation/", example | {"messages": "time,order_id,side,quantity\n10:00,<b>,up,1"})
    assert "line 2, column side" in page.text
    assert "10:00,&lt;b&gt;,up,1" in page.text
    assert "must also name these columns: isin." in client.post("/simulation/", example | {"isin": ""}).text


def test_the_page_takes_a_file_within_its_limits(office):
    def upload(content):
        said = {"segment": "bonds-od", "isin": BOND, "date": DAY, "file": SimpleUploadedFile("m.csv", content.encode())}
        return office.client("a").post("/simulation/", said)

    assert len(upload(TYPED.format("SPECIALIST", "A")).context["stories"][0].trades) == 1
    assert "at most 20,000 messages" in upload("time,order_id,side,quantity\n" + "10:00,1,buy,1\n" * 20_001).text
    assert "larger than 2 MB" in upload("x" * 2_000_001).text
