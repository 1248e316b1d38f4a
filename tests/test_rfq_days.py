"""RFQ days through `simulate`, the imports and `replay`."""

import io
from collections import Counter, defaultdict
from contextlib import suppress
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from membership.models import Membership
from tests.helpers import BOND, DAY, OTHER_BOND, ROOT, rows_of
from tests.talks import RFQ, act, answer, ask, made_up, simulate, store, text, with_rfq

CASE = ROOT / "tests" / "data" / "rfq"


@pytest.fixture
def rfq(venue):
    return with_rfq(venue)


def differences(day=DAY):
    out = io.StringIO()
    with suppress(CommandError):
        call_command("replay", day, *RFQ, stdout=out, stderr=io.StringIO())
    assert out.getvalue().startswith("isin,")
    return [(row["kind"], row["trade_id"] or row["order_id"], row["article"]) for row in rows_of(out.getvalue())]


def test_the_rfq_case_gives_its_expected_trades_says_why_it_refuses_and_replays_clean(empty):
    for kind in ("members", "instruments"):
        empty.load(kind, CASE / f"{kind}.csv")
    empty.run("simulate", CASE / "messages.csv", "--out", empty.folder, *RFQ)
    orders, trades = (rows_of((empty.folder / f"{name}.csv").read_text()) for name in ("orders", "trades"))

    def figures(row):
        return Decimal(row["price"]), row["quantity"], row["phase"], row["buy_order"], row["sell_order"]

    assert list(map(figures, trades)) == list(map(figures, rows_of((CASE / "expected-trades.csv").read_text())))
    assert {row["order_id"]: (row["reason"], row["article"]) for row in orders if row["event"] == "REMO"} == {
        "A3": ("No open request has this id.", "Art. 3"),
        "A8": ("A firm cannot answer a request that it made on its own account.", "Art. 12"),
        "A9": ("An answer must state its validity, of at least 30 seconds.", "Art. 12"),
        "Q7": ("The price 99.4995 is not a multiple of the tick, 0.001.", "Art. 15"),
        "A10": ("No open request has this id.", "Art. 3"),
    }
    assert "has set no minimum size" in empty.told
    for kind in ("orders", "trades"):
        empty.load(kind, empty.folder / f"{kind}.csv", *RFQ)
        assert "Warning" not in empty.told
    assert differences("2026-03-03") == []
    assert empty.closed("gaps", "2026-03-03", "rfq") == []


def test_roles_levels_sizes_and_settlement_days_come_from_the_registers(rfq):
    rfq.set("rfq", rfq_minimum_size=50_000)
    Membership.objects.filter(firm__code="A", segment="rfq").update(manual_level="first_level")
    orders, trades = simulate(
        rfq,
        [
            *(ask("10:00", "S1", ""), ask("10:00", "A1", "", 49), ask("10:00", "A2", "", settlement_date="2026-04-03")),
            *(ask("10:01", "A3", "", settlement_date="2026-04-07"), answer("10:01", "A4", "A3", 99)),
            *(answer("10:01", "S2", "A3", 99), act("10:01", "A3", "accept", "S2"), act("10:01", "A3", "accept_all")),
        ],
    )
    refused = {row["order_id"]: row["article"] for row in orders if row["event"] == "REMO"}
    assert refused == {"S1": "Art. 2", "A1": "Art. 9, 11", "A2": "Art. 11", "A4": "Art. 2", "A3": "Art. 14"}
    store(rfq, orders, trades)
    assert [row["settlement_date"] for row in rfq.report("trades", DAY, *RFQ)] == ["2026-04-07"]


def test_no_request_is_overfilled_no_switch_has_one_leg_and_each_day_replays_clean(rfq):
    seen = Counter()
    for seed in range(6):
        orders, trades = simulate(rfq, made_up(seed))
        asked = {(r["order_id"], r["isin"]): r for r in orders if (r["event"], r["order_type"]) == ("NEWO", "rfq")}
        filled, legs = Counter(), defaultdict(Counter)
        for trade in trades:
            name, other = sorted([trade["buy_order"], trade["sell_order"]], key=lambda each: "-" in each)
            filled[name, trade["isin"]] += int(trade["quantity"])
            legs[name, other, trade["time"]][trade["isin"]] += int(trade["quantity"])
        assert all(quantity <= int(asked[key]["initial_quantity"]) for key, quantity in filled.items())
        for (name, _other, _time), traded in legs.items():
            if (name, BOND) in asked and (name, OTHER_BOND) in asked:
                first, second = (int(asked[name, isin]["initial_quantity"]) for isin in (BOND, OTHER_BOND))
                assert traded[BOND] * second == traded[OTHER_BOND] * first > 0
                seen["switch"] += 1
        seen.update(row["action"] for row in orders if row["event"] == "CHME")
        store(rfq, orders, trades)
        assert differences() == []
    assert min(seen[name] for name in ("switch", "accept_all", "accept", "decline", "confirm", "refuse")) >= 3, seen


DAYS = [
    *(ask("10:00", "A1", 100, timeout="yes"), answer("10:00:05", "S1", "A1", "99.9", 60)),
    *(answer("10:00:06", "S2", "A1", "99.95", 60, valid_seconds=29), answer("10:00:07", "B1", "A1", "99.8", 60)),
    *(ask("11:00", "A2", ""), answer("11:00:05", "S3", "A2", 101), act("11:00:10", "A2", "accept", "S3", 30)),
]


def changed(rows, which, **cells):
    return [row | cells if which.items() <= row.items() else row for row in rows]


def without(rows, **which):
    return [row for row in rows if not which.items() <= row.items()]


T1, T3 = {"trade_id": "T0302-1"}, {"trade_id": "T0302-3"}
FAULTS = {
    "the request's own price": (
        lambda orders, trades: (orders, changed(trades, T1, price="100")),
        ("wrong_price", "T0302-1", "Art. 13, 14"),
    ),
    "the worse answer first": (
        lambda orders, trades: (orders, changed(trades, T1, seller="S", sell_order="S1")),
        ("skipped_priority", "T0302-1", "Art. 13, 14"),
    ),
    "no execution": (
        lambda orders, trades: (without(without(orders, event="FILL"), event="PARF"), []),
        ("missing_trade", "B1", "Art. 13, 14"),
    ),
    "a short answer taken": (
        lambda orders, trades: (changed(orders, {"order_id": "S2"}, event="NEWO"), trades),
        ("not_rejected", "S2", "Art. 12"),
    ),
    "a good answer refused": (
        lambda orders, trades: (changed(orders, {"order_id": "S2"}, valid_seconds=30), trades),
        ("not_accepted", "S2", "Order Driven Art. 71, 74"),
    ),
    "a trade that nobody accepted": (
        lambda orders, trades: (without(orders, action="accept"), trades),
        ("extra_trade", "T0302-3", "Art. 13, 14"),
    ),
    "more than was accepted": (
        lambda orders, trades: (orders, changed(trades, T3, quantity="40000")),
        ("wrong_quantity", "T0302-3", "Art. 13, 14"),
    ),
    "a timeout too soon": (
        lambda orders, trades: (changed(orders, {"order_id": "A2", "event": "EXPI"}, time=f"{DAY} 11:01"), trades),
        ("ended_early", "A2", "Art. 3"),
    ),
    "a log with no request ids": (
        lambda orders, trades: (changed(orders, {}, rfq_id=""), trades),
        ("incomplete", "S1", "Order Driven Art. 71, 74"),
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_one_row_with_its_id_and_article(rfq, name):
    spoil, found = FAULTS[name]
    store(rfq, *spoil(*simulate(rfq, DAYS)))
    assert differences() == [found]


def test_a_log_with_no_endings_no_phases_and_no_names_on_its_trades_still_replays_clean(rfq):
    orders, trades = simulate(rfq, DAYS)
    bare = changed(trades, {}, phase="", buyer="", seller="", buy_order="", sell_order="")
    store(rfq, changed(without(without(orders, event="EXPI"), event="CAMO"), {}, rejected_event=""), bare)
    assert differences() == []


def test_a_switch_of_which_one_leg_traded_is_found(rfq):
    legs = ((BOND, OTHER_BOND, "BUYI", "SELL"), (OTHER_BOND, BOND, "SELL", "BUYI"))
    rows = [ask("10:00", "A1", 100, side=side, isin=isin, switch_isin=other) for isin, other, side, _facing in legs]
    rows += [answer("10:01", "S1", "A1", 100, side=facing, isin=isin) for isin, _other, _side, facing in legs]
    orders, trades = simulate(rfq, rows)
    store(rfq, without(orders, isin=OTHER_BOND, event="FILL"), without(trades, isin=OTHER_BOND))
    assert differences() == [("missing_trade", "S1", "Art. 13, 14")]


@pytest.mark.parametrize("who", ["a", "officer"])
def test_the_pages_example_trades_by_itself_and_by_hand(office, empty, who):
    with_rfq(empty)
    client = office.client(who)
    page = client.post("/simulation/", client.get("/simulation/?segment=rfq").context["form"].initial)
    assert (len(page.context["stories"][0].trades), page.context["stories"][0].rejected) == (3, 1)
    assert "All answers accepted" in page.text


def test_requests_sent_to_an_order_book_point_to_the_segment(rfq):
    rfq.run("simulate", rfq.file(text(DAYS)), "--out", rfq.folder)
    assert "check the segment" in rfq.told
    simulate(rfq, DAYS)
    rfq.load("orders", rfq.folder / "out" / "orders.csv", "--dry-run")
    assert "check the segment" in rfq.told
