"""The public site's figures, its book, and its guards."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.db import transaction
from django.test import Client
from lxml import etree

from listing.models import Appointment, Listing
from membership.models import Firm
from tests.helpers import BOND, DAY, NEXT_DAY, ORDERS, SHARE, body_of, event, rows_of, trade
from vorvel.notices import service
from vorvel.notices.paper import Text
from vorvel.rulebook.models import Parameter

AIM = ["--segment", "aim"]
FIGURES = ("trades", "quantity", "turnover", "low", "high", "average_price")


def public(path):
    response = Client().get(f"/api/v1/market-{path}")
    assert response.status_code == 200, response.text
    return response.json()


def figures(path, *more):
    return [[row[name] for name in (*FIGURES, *more)] for row in public(path)["results"]]


@pytest.mark.on_both
def test_art_89_totals_follow_the_trades_with_no_close(office, empty):
    empty.trades(trade("T1", "09:10", 100, 1000), trade("T2", "09:20", 101, 2000))
    assert figures("days/", "last", "is_final") == [
        [2, "3000", "3020.00", "100.0000", "101.0000", "100.6667", "101.0000", False]
    ]
    assert public("days/")["results"][0]["as_of"] == "2026-03-02T10:00:00.000000+01:00"
    empty.trades(trade("T2", "09:20", 101, 2000, status="cancelled"))
    assert figures("days/", "last") == [[1, "1000", "1000.00", "100.0000", "100.0000", "100.0000", "100.0000"]]
    assert [row["price"] for row in public("cancelled/")["results"]] == ["101"]
    assert rows_of(body_of(Client().get("/market/totals/?export=csv")).decode())[0]["turnover"] == "1000.00"


def test_a_month_adds_unrounded_days_and_says_what_it_lacks(office, empty):
    office.move_to("2026-04-01 09:00")
    empty.trades(trade("T1", "10:00", "100.0004", 1000, day="2026-03-27"))
    empty.trades(trade("T2", "17:20", "99.0004", 1000, day="2026-03-31", phase="closing_auction"))
    assert figures("months/", "auction_high", "is_final") == [
        [2, "2000", "1990.01", "99.0004", "100.0004", "99.5004", "99.0004", False]
    ]
    assert "due by 7 Apr 2026" in office.client("desk").get("/").text  # Easter is in between.
    empty.trades(options=["--day", "2026-03-30"])
    assert public("months/")["results"][0]["is_final"]


def test_staff_are_shown_trades_that_came_too_late(office, empty):
    empty.trades(trade("T1", "09:45"))
    assert not office.rows("desk", "late-files/")
    empty.trades(trade("T1", "09:45"), trade("T2", "09:44:59"), trade("T3", "09:00"), trade("T4", "09:59"))
    assert [(row["late_trades"], row["longest_delay"]) for row in office.rows("desk", "late-files/")] == [(2, 3600)]
    assert "more than 15 minutes after execution: 2" in office.client("desk").get("/").text


def test_rule_3033_a_negotiated_trade_waits_for_the_second_trading_day(office, empty):
    with pytest.raises(ValidationError, match="2 at most"):
        Parameter(segment="aim", name="negotiated_deferral_days", value=3, valid_from=date(2026, 1, 1)).full_clean()
    empty.set("aim", negotiated_deferral_days=2)
    friday = {"day": "2026-02-27", "isin": SHARE}
    negotiated = [
        trade(n, "12:00", 7, 90_000, phase="negotiated", status=s, **friday)
        for n, s in (("N1", ""), ("N2", "cancelled"))
    ]
    empty.trades(trade("T1", "10:00", 5, 100, **friday), *negotiated, options=AIM)
    empty.run("close_day", "2026-02-27", *AIM)
    office.add("issuer", "issuer", issuer=Listing.objects.filter(segment="aim").get().instrument.issuer)
    assert office.rows("desk", "late-files/")[0]["late_trades"] == 1

    def seen():
        lists = (public(path)["count"] for path in (f"trades/?segment=aim&isin={SHARE}", "cancelled/"))
        page = Client().get(f"/market/instruments/aim/{SHARE}/").text
        return (
            figures("days/")[0][:2],
            figures("months/")[0][:2],
            *lists,
            "90,000" in page,
            len(office.rows("issuer", "prices/")),
        )

    office.move_to(f"{NEXT_DAY} 07:59")
    assert seen() == ([1, "100"], [1, "100"], 1, 0, False, 0)
    office.move_to(f"{NEXT_DAY} 08:00")
    assert seen() == ([2, "90100"], [2, "90100"], 3, 1, True, 1)
    assert figures("days/", "last")[0][3:] == ["5.0000"] * 4


def levels(book, side="buys"):
    return [(level["price"], level["quantity"], level["size"]) for level in book[side]]


def behind(book, name):
    return [order[name] for level in book["buys"] for order in level["orders"]]


def test_art_88_and_89_the_public_sees_levels_an_observer_orders_and_a_member_codes(office, empty):
    empty.load(
        "members",
        "code,name,segment,roles,admitted_on\nO,Watcher,bonds-od,observer,2020-01-02\nX,Other,aim,direct,2020-01-02",
    )
    for code in "OX":
        office.add(code.lower(), "firm_user", firm=Firm.objects.get(code=code))
    empty.orders(
        *(event("09:10", f"O{n}", "NEWO", price=100 - n, initial=1000, member="B") for n in range(7)),
        event("09:11", "A1", "NEWO", price=100, initial=3000, member="A"),
        event("09:12", "A2", "NEWO", "SELL", price=99, initial=2000, member="A", restriction="VFAR"),
    )
    path = f"book/?isin={BOND}"
    book = public(path)
    assert levels(book) == [("100.00", "4000", 2), *((f"{price}.00", "1000", 1) for price in (99, 98, 97, 96))]
    assert (book["time"], book["sells"], book["indicative_price"]) == (f"{DAY}T09:12:00+01:00", [], None)
    assert behind(book, "member") == behind(office.get("x", f"market-{path}"), "member") == []
    assert behind(office.get("o", f"market-{path}"), "member") == [None] * 6
    assert behind(office.get("a", f"market-{path}"), "member") == ["B", "A", "B", "B", "B", "B"]
    assert public(f"{path}&time=17:10")["time"] == book["time"]  # The log does not reach so far.

    office.move_to(f"{DAY} 17:12")
    empty.orders(event("17:10", "A3", "NEWO", "SELL", price=100, initial=1000, member="A"))
    book = office.get("a", f"market-{path}")
    assert (book["indicative_price"], book["indicative_quantity"]) == ("100.00", "3000")
    assert levels(book, "sells") == [("99.00", "2000", 1), ("100.00", "1000", 1)]
    assert behind(book, "member") == [None, "A", None, None, None, None]


def test_rule_2020_only_a_specialists_quote_has_a_name_and_icebergs_stay_hidden(office, empty):
    listing = Listing.objects.get(segment="aim")
    Appointment.objects.create(firm=Firm.objects.get(code="S"), listing=listing, valid_from=date(2020, 1, 2))
    orders = [("Q", "S", "quote", ""), ("C", "S", "limit", ""), ("M", "B", "quote", ""), ("I", "B", "iceberg", 100)]
    orders += [("N", "B", "negotiated", "")]
    rows = [
        event("09:30", name, "NEWO", price=5, initial=1000, isin=SHARE, member=member, order_type=kind) + f",{peak}"
        for name, member, kind, peak in orders
    ]
    empty.load("orders", "\n".join([f"{ORDERS},displayed_quantity", *rows]), *AIM)
    path = f"book/?segment=aim&isin={SHARE}"
    assert (levels(public(path)), behind(public(path), "specialist")) == ([("5.00", "3100", 4)], ["Firm S"])
    member = office.get("a", f"market-{path}")
    assert (behind(member, "quantity"), behind(member, "member")) == (["1000", "1000", "1000", "100"], [None] * 4)


def test_visitors_get_a_cached_page_that_a_member_neither_reads_nor_fills(office, empty, settings):
    settings.VORVEL_PUBLIC_SECONDS = 20
    empty.orders(event("09:10", "O1", "NEWO", member="B"))
    page = f"/market/instruments/bonds-od/{BOND}/"
    member = office.client("a").get(page)
    assert "Members' view" in member.text
    assert "no-store" in member["Cache-Control"]
    visitor = Client().get(page)
    assert "view</span>" not in visitor.text
    assert (visitor["Cache-Control"], "Cookie" in visitor["Vary"], visitor.cookies) == ("max-age=20", True, {})
    empty.trades(trade("T1", "09:59", "98.76"))
    assert Client().get(page).text == visitor.text
    assert "98.76" in office.client("a").get(page).text
    assert "98,76" in Client().get(page, headers={"Accept-Language": "it"}).text
    office.move_to(f"{DAY} 10:00:21")
    assert "98.76" in Client().get(page).text


def test_too_many_requests_are_refused_for_a_minute(office, settings):
    settings.VORVEL_PUBLIC_RATE = 3
    paths = ["/market/members/", "/api/v1/market-members/", "/market/notices/feed/"]
    assert [Client().get(path).status_code for path in paths * 2] == [200] * 3 + [429] * 3
    assert Client().get(paths[0], headers={"X-Forwarded-For": "192.0.2.9"})["Retry-After"] == "60"
    assert (
        Client().get(paths[0], REMOTE_ADDR="192.0.2.1").status_code
        == office.client("a").get(paths[0]).status_code
        == 200
    )
    office.move_to(f"{DAY} 10:01")
    assert Client().get(paths[0]).status_code == 200


def test_the_feed_and_the_search_keep_a_notice_as_text(office):
    with transaction.atomic():
        service.issue("rfq", lambda: Text("A <b>bold</b> & odd \x0b one", ["<script>x</script>"]))
    entry = etree.fromstring(Client().get("/market/notices/feed/?language=it").content).find("{*}entry")
    assert entry.findtext("{*}title") == "Avviso 1/2026: A <b>bold</b> & odd   one"
    assert entry.findtext("{*}summary") == "<p>&lt;script&gt;x&lt;/script&gt;</p>"
    assert "<script>" not in Client().get(entry.find("{*}link").get("href")).text
    assert [public(f"notices/?q={word}")["count"] for word in ("odd", "even")] == [1, 0]


@pytest.mark.parametrize(("back", "led_to"), [("/market/esg/", "/market/esg/"), ("//example.org/", "/market/")])
def test_the_language_link_leads_back_within_the_site(db, back, led_to):
    response = Client().get("/market/language/it/", {"next": back})
    assert (response["Location"], response.cookies["django_language"].value) == (led_to, "it")


def test_a_removed_instrument_leaves_the_list(office):
    def listed():
        return [row["segment"] for row in public(f"instruments/?q={BOND}")["results"]], public("specialists/")["count"]

    office.move_to("2026-12-10 23:00")
    assert listed() == (["bonds-od", "rfq"], 1)
    office.move_to("2026-12-11 00:00")  # The second settlement day before Tuesday the 15th.
    assert listed() == ([], 0)
