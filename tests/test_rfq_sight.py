"""Who sees what of a request: staff, its requestor (Art. 19), a respondent (Art. 18), the public (Art. 20)."""

import re
from datetime import date, time

import pytest
from django.test import Client

from listing.models import Listing
from membership.models import Firm, Membership
from reporting.market.quotes import picture
from tests.helpers import BOND, DAY, OTHER_BOND, body_of, rows_of, trade
from tests.talks import RFQ, act, answer, ask, made_up, row, simulate, store, with_rfq

pytestmark = pytest.mark.on_sqlite
DAYS = [
    ask("10:00", "Aask", "99.5", timeout="yes", capacity="AOTC"),
    answer("10:00:05", "Ssmall", "Aask", "99.7", 49, min_quantity=7000),
    answer("10:00:06", "Bshort", "Aask", "99.6", valid_seconds=5),
    answer("10:00:07", "Blarge", "Aask", "99.6", 50),
    answer("10:00:08", "Slarge", "Aask", "99.9", 100),
    row("10:00:20", "Ssmall", "REME", "SELL", "99.65", 49),
    act("10:00:30", "Aask", "accept", "Blarge", 20),
    ask("11:00", "Bask", "", side="SELL"),
    answer("11:00:05", "Sbid", "Bask", 99, 10, "BUYI"),
    ask("12:00", "Arefused", "99.0001"),
]


@pytest.fixture
def day(office, empty):
    office.add("s", "firm_user", firm=Firm.objects.get(code="S"))
    office.move_to(f"{DAY} 18:00")
    store(with_rfq(empty), *simulate(empty, DAYS))
    return office


def first(office, who):
    (found,) = [row for row in office.rows(who, "requests/") if row["time"].startswith(f"{DAY}T10:00")]
    return office.get(who, f"requests/{found['id']}/")


def test_an_officer_sees_the_whole_story(day):
    assert [(row["order_id"], row["outcome"]) for row in day.rows("officer", "requests/")] == [
        *(("Arefused", "rejected"), ("Bask", "unfilled"), ("Aask", "partly_filled"))
    ]
    story = first(day, "officer")
    assert (story["traded"], story["times_out_at"]) == ("20000", f"{DAY}T10:02:00+01:00")
    assert [(line["order_id"], line["event"], line["price"]) for line in story["timeline"][:9]] == [
        *(("Aask", "NEWO", "99.50"), ("Ssmall", "NEWO", "99.70"), ("Bshort", "REMO", "99.60")),
        *(("Blarge", "NEWO", "99.60"), ("Slarge", "NEWO", "99.90"), ("Ssmall", "REME", "99.65")),
        *(("Aask", "CHME", None), ("Blarge", "PARF", "99.60"), ("Aask", "PARF", "99.60")),
    ]
    trades = day.client("officer").get("/trades/?segment=rfq").text
    listed = day.client("officer").get(re.search(r'href="(/requests/\?[^"]+)"', trades)[1].replace("&amp;", "&"))
    assert listed["Location"] == f"/requests/{story['id']}/"


def test_art_19_a_requestor_sees_its_own_requests_and_nameless_answers(day):
    assert [row["order_id"] for row in day.rows("a", "requests/")] == ["Arefused", "Aask"]
    story = first(day, "a")
    assert [(row["member"], row["price"], row["quantity"], row["min_quantity"]) for row in story["offers"]] == [
        *((None, "99.65", "49000", "7000"), (None, "99.60", "50000", None), (None, "99.90", "100000", None))
    ]
    assert story["offers"][0]["valid_until"] == f"{DAY}T10:01:05+01:00"
    assert "REMO" not in [line["event"] for line in story["timeline"]]
    others = day.rows("officer", "requests/?q=Bask")[0]["id"]
    assert day.client("a").get(f"/requests/{others}/").status_code == 404
    day.send("a", "GET", f"requests/{others}/", {}, 404)


def test_art_18_a_respondent_sees_every_request_nameless_and_only_the_actions_on_its_own_answers(day):
    assert [(row["member"], row["capacity"]) for row in day.rows("s", "requests/")] == [(None, None)] * 2

    def seen(who):
        return [(line["event"], line["action"]) for line in first(day, who)["timeline"]]

    assert {("CHME", "accept"), ("REMO", None)} <= set(seen("b"))
    assert not {("CHME", "accept"), ("REMO", None)} & set(seen("s"))
    assert [row["min_quantity"] for row in first(day, "b")["offers"]] == [None] * 3
    Membership.objects.filter(firm__code="S", segment="rfq").update(roles=["requestor"])
    assert day.rows("s", "requests/") == []


def test_a_search_does_not_find_a_request_by_another_firms_code_or_id(day):
    assert [len(day.rows("officer", f"requests/?q={word}")) for word in ("Blarge", "T0302-1")] == [1, 1]
    assert [len(day.rows("s", f"requests/?q={word}")) for word in ("Blarge", "T0302-1", "Aask", "Sbid")] == [0, 0, 0, 1]


@pytest.mark.parametrize("who", ["a", "b", "s"])
def test_no_page_file_or_answer_of_the_api_has_another_firms_code_or_ids(day, empty, who):
    store(empty, *simulate(empty, made_up(1, 25)))
    others = "".join(set("ABS") - {who.upper()})
    foreign, client = re.compile(rf'\b[{others}][AB]?Q\d|"[{others}]"|Firm [{others}]\b'), day.client(who)
    assert foreign.search(str(day.client("officer").get("/api/v1/requests/").text))
    keys = [row["id"] for row in day.rows(who, "requests/")]
    assert len(keys) > 5
    for path in ["/requests/", *(f"{start}/requests/{key}/" for key in keys for start in ("", "/api/v1"))]:
        text = re.sub(r'"csrfmiddlewaretoken" value="\w+"', "", client.get(path).text)  # It can look like an id.
        assert not foreign.findall(text), path
    exported = rows_of(body_of(client.get("/requests/?export=csv&sort=member")).decode())
    assert {row["member"] for row in exported} <= {who.upper(), ""}


def public(at):
    (found,) = Client().get(f"/api/v1/market-quotes/?date={DAY}&time={at}").json()["instruments"]
    quotes = {name: [(q["side"], q["price"], q["quantity"]) for q in found[name]] for name in ("requests", "answers")}
    return found | quotes


def test_art_20_the_public_sees_answers_from_the_threshold_up_only_as_a_weighted_average(day):
    found = public("10:00:25")
    assert (found["requests"], found["answers"]) == ([("BUYI", "99.50", "100000")], [("SELL", "99.65", "49000")])
    assert (found["large_bid"], found["large_ask"]) == (None, "99.8000")  # (50 × 99.6 + 100 × 99.9) ÷ 150
    later = public("10:00:30")  # What is left of a large answer stays in the average: (30 × 99.6 + 9,990) ÷ 130.
    assert (later["answers"], later["large_ask"]) == (found["answers"], "99.8308")
    assert (found["last_trade"], later["last_trade"]["price"], later["turnover"]) == (None, "99.6", "19920.00")
    page = Client().get(f"/market/rfq/?date={DAY}&time=10:00:25").text
    assert "99.8000" in page
    assert not re.search(r"99\.90|99\.60|Aask|small\b|Firm [ABS]", re.sub("<[^>]*>", " ", page))


def test_the_public_page_is_searched_and_paged(day, monkeypatch):
    one = picture(date.fromisoformat(DAY), time(10, 0, 25))
    rows = [one["instruments"][0] | {"name": f"Bond {'odd' if n % 2 else 'even'} no.{n}."} for n in range(120)]
    monkeypatch.setattr("reporting.market.quotes.picture", lambda *asked: one | {"instruments": rows})

    def shown(**query):
        return [int(n) for n in re.findall(r"no\.(\d+)\.", Client().get("/market/rfq/", query).text)]

    assert (shown(), shown(page=3)) == (list(range(50)), list(range(100, 120)))
    assert shown(q="ODD bond", page=2) == list(range(101, 120, 2))
    assert "Nothing matches" in Client().get("/market/rfq/", {"q": "nowhere"}).text


def test_art_20_a_request_with_no_price_is_not_public_and_nothing_outlives_its_time(day, empty):
    assert (public("11:00:10")["requests"], public("11:00:10")["answers"]) == ([], [("BUYI", "99.00", "10000")])
    orders, trades = simulate(empty, DAYS[:-4] + DAYS[-3:] + [ask("13:00", "Alate", 99)])
    store(empty, [each for each in orders if each["event"] not in ("EXPI", "CAMO")], trades)
    assert (public("10:01:05")["answers"], public("10:01:07")["large_ask"]) == ([], "99.9000")
    assert public("17:29")["requests"] == [("BUYI", "99.00", "100000")]
    for at in ("10:02:00", "17:30"):
        assert Client().get(f"/api/v1/market-quotes/?date={DAY}&time={at}").json()["instruments"] == []


def test_with_no_threshold_every_answer_is_averaged_and_the_future_is_not_shown(day):
    Listing.objects.update(size_threshold=None)
    assert (public("10:00:05")["answers"], public("10:00:05")["large_ask"]) == ([], "99.7000")
    day.move_to(f"{DAY} 10:00:06")
    assert public("10:00:30")["last_trade"] is None


def test_a_switch_is_one_story_with_each_legs_yield(day, empty):
    legs = ((BOND, OTHER_BOND, "BUYI", "SELL"), (OTHER_BOND, BOND, "SELL", "BUYI"))
    said = {"spread_bp": -1, "settlement_date": "2026-12-15"}
    rows = [ask("10:00", "A1", "", side=side, isin=a, switch_isin=b, **said) for a, b, side, _facing in legs]
    rows += [answer("10:01", "S1", "A1", 100, side=facing, isin=a) for a, _b, _side, facing in legs]
    store(empty, *simulate(empty, rows))
    story = first(day, "a")
    assert (story["outcome"], story["answers"], story["switch"]["traded"]) == ("filled", 1, "100000")
    assert story["offers"][0]["yield_pct"] == "3.0000"  # At par, on a coupon date.
    assert "Bond ⇄ Perpetual" in day.client("a").get(f"/requests/{story['id']}/").text
    case = day.open("officer", "trade-error", "begin", "rfq", day=DAY, trade_ids="T0302-2", reasons="A fault.")
    assert "Half of a switch, with T0302-1, which stands" in day.client("officer").get(f"/cases/{case}/").text
    empty.trades(
        trade("T0302-2", "10:01", 100, 100000, isin=OTHER_BOND, buyer="S", seller="A", status="cancelled"), options=RFQ
    )
    assert (first(day, "a")["traded"], first(day, "a")["switch"]["traded"]) == ("100000", "0")


@pytest.mark.parametrize("key", ["20260302-0000", "99999999-0", "00010101-0", "0"])
def test_an_unknown_key_is_not_found(day, key):
    assert day.client("officer").get(f"/requests/{key}/").status_code == 404


def test_a_last_look_on_an_answer_whose_id_has_been_used_again_stays_with_its_own_request(day, empty):
    rows = [ask("10:00", "A1", ""), answer("10:00:01", "S1", "A1", 99, valid_seconds=30), ask("10:00:40", "B1", "")]
    rows += [
        answer("10:00:41", "S1", "B1", 98),
        act("10:00:50", "A1", "accept", "S1"),
        act("10:00:51", "S1", "confirm"),
    ]
    store(empty, *simulate(empty, rows))
    stories = [day.get("officer", f"requests/{row['id']}/") for row in day.rows("officer", "requests/")]
    assert [(story["order_id"], story["offers"][0]["traded"]) for story in stories] == [("B1", "0"), ("A1", "100000")]


def test_art_19_the_best_prices_leave_out_large_answers_to_other_requestors(office, empty):
    office.move_to(f"{DAY} 18:00")
    with_rfq(empty)
    Listing.objects.filter(segment="rfq").update(size_threshold=50_000)
    talk = [
        ask("10:00", "Aask", ""),
        answer("10:01:30", "Sown", "Aask", "99.9", 100),
        ask("10:01:40", "Bask", "", side="SELL"),
        answer("10:01:45", "Ssmall", "Bask", "99.1", 49, "BUYI"),
        answer("10:01:46", "Slarge", "Bask", "99.2", 50, "BUYI"),
    ]
    store(empty, *simulate(empty, talk))
    Membership.objects.filter(firm__code="A", segment="rfq").update(roles=["requestor"])
    markets = [first(office, who)["market"][0] for who in ("a", "officer")]
    assert [(market["best_bid"], market["best_ask"]) for market in markets] == [("99.10", "99.90"), ("99.20", "99.90")]
