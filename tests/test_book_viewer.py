"""The book at an instant, against a log small enough to read."""

import pytest

from tests.helpers import BOND, DAY, NEXT_DAY, SHARE, event, trade


@pytest.fixture
def logged(office, empty):
    empty.orders(
        *(event(f"09:0{n}", f"b{n}", "NEWO", "BUYI", 99 - n, 1000, member="A") for n in range(6)),
        event("09:10", "s1", "NEWO", "SELL", 101, 2000),
        event("09:11", "s2", "NEWO", "SELL", 101, 3000, member="B", validity="GTDV"),
        event("09:12", "late", "NEWO", "BUYI", 102, 4000, member="B", restriction="VFAR"),
        event("09:13", "bad", "REMO", "SELL", 150, 1000),
        event("10:00", "s1", "REME", "SELL", 101, 4000),
        event("11:00", "now", "NEWO", "BUYI", 101, 1000, member="A", validity="IOCV"),
        event("11:00", "s2", "PARF", "SELL", 101, 3000, 2000, member="B", validity="GTDV", trade_id="T1"),
        event("11:00", "now", "FILL", "BUYI", 101, 1000, member="A", validity="IOCV", trade_id="T1"),
        event("12:00", "lost", "NEWO", "BUYI", 100, 1000, member="A", validity="IOCV"),
    )
    empty.trades(trade("T1", "11:00", 101))
    return office


def book(office, query, day=DAY, isin=BOND):
    return office.get("officer", f"book/?isin={isin}&date={day}&{query}")


def queue(half):
    return [(order["order_id"], order["quantity"]) for level in half["levels"] for order in level["orders"]]


def test_five_levels_with_their_orders_by_priority(logged):
    early, later = book(logged, "time=09:30"), book(logged, "time=12:00")
    assert [level["price"] for level in later["buys"]["levels"]] == ["99.00", "98.00", "97.00", "96.00", "95.00"]
    assert later["buys"]["deeper"] == 1
    assert queue(early["sells"]) == [("s1", "2000"), ("s2", "3000")]
    assert queue(later["sells"]) == [("s2", "2000"), ("s1", "4000")]
    assert (later["sells"]["levels"][0]["quantity"], early["last_price"], later["last_price"]) == (
        "6000",
        None,
        "101.00",
    )


def test_stepping_through_one_instant(logged):
    before = book(logged, "before=11:00")
    assert (before["step"], before["steps"], before["last_price"]) == (11, 15, None)
    assert queue(book(logged, "step=12")["buys"])[0] == ("now", "1000")
    assert queue(book(logged, "step=13")["sells"])[0] == ("s2", "2000")
    assert book(logged, "step=14") == book(logged, "time=11:00")
    assert (queue(book(logged, "step=0")["buys"]), book(logged, "step=999")["step"]) == ([], 15)


def test_the_indicative_price_counts_the_auction_only_orders(logged):
    # 4,000 trade at 101 and at 102, with 1,000 left to sell. 101 is nearer to the reference price.
    assert book(logged, "time=09:11")["indicative"] is None
    assert book(logged, "time=09:12")["indicative"] == {"price": "101.00", "quantity": "4000", "surplus": "-1000"}
    assert book(logged, "time=09:12")["buys"]["for_auction"][0]["orders"][0]["order_id"] == "late"


def test_an_orders_life_and_a_firms_highlight(logged):
    assert [row["event"] for row in book(logged, "order=s2")["life"]] == ["NEWO", "PARF"]
    assert [row["event"] for row in book(logged, "order=bad&member=A")["life"]] == ["REMO"]
    page = logged.client("officer").get("/book/", {"isin": BOND.lower(), "time": "09:11", "member": "b"}).text
    assert page.partition('id="events"')[0].count('class="marked"') == 1


def test_only_dated_orders_outlast_the_day(logged, empty):
    assert (queue(book(logged, "time=17:30")["buys"]), queue(book(logged, "time=17:30")["sells"])) == (
        [],
        [("s2", "2000")],
    )
    empty.run("close_day", DAY)
    (order,) = book(logged, "time=08:00", NEXT_DAY)["sells"]["levels"][0]["orders"]
    assert (order["order_id"], order["since"][:16]) == ("s2", f"{DAY}T09:11")


def test_icebergs_and_stop_orders_on_aim(office, empty):
    header = (
        "time,member,isin,order_id,event,side,price,initial_quantity,remaining_quantity,"
        "order_type,stop_price,displayed_quantity"
    )
    rows = [
        "10:00,A,{},ice,NEWO,SELL,5,3000,3000,iceberg,,1000",
        "10:01,B,{},plain,NEWO,SELL,5,10,10,,,",
        "10:02,B,{},stop,NEWO,SELL,5,20,20,stop_limit,4.9,",
        "10:03,A,{},ice,PARF,SELL,5,3000,2000,iceberg,,0",
        "10:03,A,{},ice,REMA,SELL,5,3000,2000,iceberg,,1000",
        "10:04,B,{},stop,TRIG,SELL,5,20,20,stop_limit,4.9,",
    ]
    empty.load("orders", "\n".join([header, *(f"{DAY} {row.format(SHARE)}" for row in rows)]), "--segment", "aim")
    early, later = (book(office, f"segment=aim&time={time}", isin=SHARE)["sells"] for time in ("10:02", "10:04"))
    assert (queue(early), [order["stop_price"] for order in early["stops"]]) == (
        [("ice", "3000"), ("plain", "10")],
        ["4.90"],
    )
    assert (queue(later), later["stops"]) == ([("plain", "10"), ("ice", "2000"), ("stop", "20")], [])
    assert later["levels"][0]["orders"][1]["displayed_quantity"] == "1000"


@pytest.mark.parametrize(
    "query", ["isin=nothing", f"isin={BOND}&time=25:00", f"isin={BOND}&step=-1", f"isin={BOND}&segment=rfq"]
)
def test_an_address_that_makes_no_sense_is_refused_in_words(logged, query):
    assert logged.send("officer", "GET", f"book/?{query}", {}, 400)
    assert "alert-danger" in logged.client("officer").get(f"/book/?{query}").text


def test_a_trade_error_links_to_its_moment_for_staff_alone(logged):
    logged.move_to(f"{DAY} 11:05")
    case = logged.open("a", "trade-error", "request", day=DAY, trade_ids="T1", reasons="A slip.")
    link = f"/book/?isin={BOND}&amp;segment=bonds-od&amp;date={DAY}&amp;before=11%3A00%3A00&amp;member=A"
    assert link in logged.client("officer").get(f"/cases/{case}/", follow=True).text
    assert "/book/" not in logged.client("a").get(f"/cases/{case}/", follow=True).text
