"""Limits, auctions, hours and methods that the venue sets: from the form, through the registers, to the engine.

The bond is at 100, with limits of 6 and 3 per cent and of 10 in the auction. The share is at 5, with 50, 10 and 5.
"""

from datetime import date, time
from decimal import Decimal

import pytest
from django.test import TestCase

from listing.models import Listing
from surveillance.books.days import MarketDay
from surveillance.books.viewer import Viewer
from surveillance.replay.service import request_replay
from tests.counter import message
from tests.floor import Floor, micros, period, share
from tests.flows import flow
from tests.helpers import BOND, DAY, NEXT_DAY, OTHER_BOND, SHARE, event, rows_of, trade
from tests.talks import with_rfq
from tests.test_interventions import correct, figures
from tests.test_matching_property import listed, simulate
from tests.test_replay import Day
from trading.conditions.service import Conditions
from trading.matching.reasons import Reason
from trading.matching.rfq.market import RequestMarket
from trading.models import Price
from vorvel.base import clock

pytestmark = pytest.mark.on_sqlite

TODAY, OLD_DAY = date.fromisoformat(DAY), date(2012, 3, 5)
ON_SHARE = {"segment": "aim", "isin": SHARE}


def floor_of(isin=BOND, segment="bonds-od", day=TODAY):
    return Floor(MarketDay(segment, day, [isin]).terms(isin))


class TestLimits:
    def test_art_54_a_narrower_first_limit_binds_orders_and_the_close(self, office, empty):
        office.intervene("other_limits", "11:00", f"{NEXT_DAY} 12:00", isin=BOND, limit_pct=2)
        floor = floor_of()
        assert floor.buy("10:59", "A1", 1000, 97) is None
        assert [floor.buy("11:00", f"A{at}", 1000, at) for at in (97, 98)] == [Reason.ORDER_LIMIT, None]
        empty.trades(trade(1))
        office.move_to(f"{NEXT_DAY} 08:00")
        assert figures(empty).endswith("98.0000 102.0000")

    def test_art_54_replay_follows_a_changed_second_limit(self, office, empty):
        day = Day().sell("09:10", "A1", 100).buy("09:11", "B1", 100).trade("09:11", "T1", "B1", "A1", 100)
        day.sell("09:12", "A2", 104).buy("09:13", "B2", 104).trade("09:13", "T2", "B2", "A2", 104)
        office.move_to(f"{NEXT_DAY} 08:00")
        assert [kind for kind, _id, _article in day.replay(empty)] == ["missing_halt"]
        office.intervene("limits", "09:00", "10:00", isin=BOND, step_pct=4)
        assert day.replay(empty) == []

    @pytest.mark.parametrize(
        ("widened", "prices"),
        [
            ({"auction_reference_pct": 12}, ["100"]),
            ({"auction_continuous_pct": 12}, ["100"]),
            ({"auction_reference_pct": 12, "auction_continuous_pct": 12}, ["100", "112"]),
        ],
    )
    def test_art_59_an_auction_must_be_within_both_its_limits(self, office, widened, prices):
        office.intervene("limits", "09:00", limit_pct=20, **widened)
        floor = floor_of()
        floor.trade("10:00", 100)
        floor.trade("17:10", 112)
        assert floor.close().prices == prices

    def test_the_later_entry_holds_for_each_limit_on_its_own(self, office):
        office.intervene("other_limits", "09:00", limit_pct=2, step_pct=1)
        office.intervene("limits", "09:00", limit_pct=10)
        bands = [floor_of(isin).until("10:00").session.limits for isin in (BOND, OTHER_BOND)]
        assert [limits.orders.pct for limits in bands] == [10, 13]
        assert bands[0].steps.pct == 1

    def test_sec_204_2_limits_are_lifted_for_their_period(self, office):
        lifted = dict.fromkeys(["no_static_limit", "no_dynamic_limit", "no_order_limit"], True)
        office.intervene("other_limits", "10:00", "11:00", **ON_SHARE, **lifted)
        assert "The static limit is lifted: Yes" in office.notices()[0]
        floor = floor_of(SHARE, "aim")
        assert floor.buy("09:30", "A1", 1, 9) == Reason.ORDER_LIMIT
        floor.trade("10:30", 9)
        floor.trade("11:30", 12)
        assert (floor.prices, floor.phase) == (["9"], "volatility_auction")

    def test_a_narrower_dynamic_limit_interrupts_sooner(self, office):
        office.intervene("other_limits", "10:00", step_pct=1, **ON_SHARE)
        floor = floor_of(SHARE, "aim")
        floor.trade("10:30", 5.1)
        assert (floor.prices, floor.phase) == ([], "volatility_auction")

    def test_sec_205_4_negotiated_trades_get_another_band(self, office):
        office.intervene("negotiated", "11:00", negotiated_pct=8, **ON_SHARE)
        floor = floor_of(SHARE, "aim")
        floor.trade("10:00", 5)
        agreed = {"order_type": "negotiated", "counterparty": "B"}
        tried = [("10:30", 5.4), ("11:30", 5.4), ("11:31", 5.41)]
        assert [floor.buy(at, "A", 1, price, **agreed) is None for at, price in tried] == [False, True, False]


class TestAuctions:
    def test_rule_6010_2_orders_wait_for_its_end_and_replay_knows(self, office, empty):
        row = office.intervene("auction", "11:00", "11:20", **ON_SHARE)
        day = Day(isin=SHARE, segment="aim").sell("11:05", "A1", 5).buy("11:06", "B1", 5)
        day.trade("11:20:30", "T1", "B1", "A1", 5, phase="volatility_auction")
        office.move_to(f"{NEXT_DAY} 08:00")
        assert day.replay(empty) == []
        phases = [Viewer("aim", SHARE, TODAY, at=time(11, minute)).phase for minute in (1, 22)]
        assert phases == ["volatility_auction", "continuous"]
        correct(office, row, withdrawn=True)
        assert day.replay(empty) != []

    def test_replay_finds_a_trade_made_during_it(self, office, empty):
        office.intervene("auction", "11:00", "11:20", **ON_SHARE)
        day = Day(isin=SHARE, segment="aim").sell("11:05", "A1", 5).buy("11:06", "B1", 5)
        office.move_to(f"{NEXT_DAY} 08:00")
        assert day.trade("11:06", "T1", "B1", "A1", 5).replay(empty) == [("missing_halt", "T1", "Rule 6010.2")]

    @pytest.mark.parametrize(
        ("start", "end", "sent", "matched"),
        [
            ("11:00", "11:10", "11:00", "11:10:05 volatility_auction"),  # As a halt ends: Sec. 660.5.
            ("10:30", "11:10", "11:00", "11:10:05 volatility_auction"),
            ("08:30", "09:30", "08:10", "09:30:05 volatility_auction"),
            ("17:00", "18:00", "17:10", "17:35:05 closing_auction"),
        ],
    )
    def test_it_joins_the_phases_around_it(self, start, end, sent, matched):
        halt, called = period("10:00", "11:00", Reason.VENUE_HALT), period(start, end, micros(end))
        floor = Floor(share(stops=[halt], called_auctions=[called]), late=5)
        floor.trade(sent, 10)
        assert floor.close().times == [matched]


class TestOrderEntry:
    def test_art_72_it_is_prolonged_on_its_own(self, office, empty):
        said = {"trading_from": "09:30", "entry_from": "08:40", "matching_at": "17:45"}
        office.intervene("hours", "08:00", "23:00", isin=BOND, **said)
        floor = floor_of()
        assert floor.buy("08:40", "S1", 1000, 99) is None
        assert floor.buy("09:29", "A1", 1000, 99) == Reason.PRE_OPEN
        assert floor.buy("17:01", "A2", 1000, 99) == Reason.BREAK
        floor.trade("17:40", 100)
        assert floor.close().times == ["17:45:00 closing_auction"]
        conditions = Conditions("bonds-od", TODAY)
        assert [conditions.is_prolonged_past(clock.at(TODAY, time(17, minute))) for minute in (54, 55)] == [True, False]
        office.move_to(f"{NEXT_DAY} 08:00")
        warned = []
        for at in ("17:55", "17:56"):
            empty.trades(trade(at, at, phase="closing_auction"))
            warned.append("outside trading hours" in empty.told)
        assert warned == [False, True]


def test_rules_2061_and_2062_another_order_and_another_interval(office, empty):
    deals = [("17:05", 4, ""), ("17:25", 6, ""), ("17:35", 7, "closing_auction")]
    rows = [trade(n, at, price, isin=SHARE, phase=phase) for n, (at, price, phase) in enumerate(deals)]
    empty.trades(*rows, options=["--segment", "aim"])
    office.move_to(f"{NEXT_DAY} 08:00")
    assert figures(empty, DAY, SHARE, "aim") == "7.0000 auction"
    row = office.intervene("method", "09:00", price_order="last_minutes last_trade", **ON_SHARE)
    assert figures(empty, DAY, SHARE, "aim") == "6.0000 last_minutes"
    office.move_to(f"{NEXT_DAY} 08:01", tick=False)
    correct(office, row, last_minutes=30)
    assert figures(empty, DAY, SHARE, "aim") == "5.0000 last_minutes"
    pages = [office.client("a").get(price.get_absolute_url()).text for price in Price.objects.order_by("pk")]
    assert "The last 10 minutes" in pages[1]
    assert "The last 30 minutes" in pages[2]


def test_art_5_of_2011_another_largest_order(office):
    office.intervene("size", f"{OLD_DAY} 08:00", maximum_size=500, **ON_SHARE)
    floor = floor_of(SHARE, "aim", OLD_DAY)
    assert [floor.buy("10:00", f"A{size}", size, 5) for size in (500, 501)] == [None, Reason.MAXIMUM_QUANTITY]


def test_rfq_art_15_another_maximum_for_one_bond(office, empty):
    with_rfq(empty).set("rfq", rfq_maximum_size=5000)
    office.intervene("size", "11:00", segment="rfq", isin=BOND, maximum_size=9000)
    market = RequestMarket([MarketDay("rfq", TODAY, [BOND]).terms(BOND)])
    sent = [("10:00", 9), ("11:00", 9), ("11:01", 10)]
    market.send([message(at, f"A{at}", "NEWO", "BUYI", lots, kind="rfq", isin=BOND) for at, lots in sent])
    entered = [event.why and event.why.reason for event in market.tape.events if event.kind in ("NEWO", "REMO")]
    assert entered == [Reason.MAXIMUM_QUANTITY, None, Reason.MAXIMUM_QUANTITY]


def test_rfq_art_15_an_announced_tick_holds_from_its_day(office):
    Listing.objects.filter(segment="rfq").update(tick=Decimal("0.5"))
    said = {"isin": BOND, "tick": "0.01", "effective_on": NEXT_DAY}
    office.open("lister", "instrument-change", "tick", status=400, **said)
    office.open("lister", "instrument-change", "tick", "rfq", **said)
    assert "Art. 15" in office.notices()[0]
    for now in (DAY, NEXT_DAY):
        office.move_to(f"{now} 20:00")
        ticks = [MarketDay("rfq", day, [BOND]).terms(BOND).ticks.values for day in (TODAY, TODAY + clock.DAY)]
        assert ticks == [(Decimal("0.001"),), (Decimal("0.01"),)]


def test_rule_1451_fees_for_too_many_orders(office, empty):
    empty.set("aim", otr_number=5, otr_fee=100, daily_orders=3, excess_order_fee="0.25")
    on_share = {"isin": SHARE, "price": 5, "initial": 10}
    rows = [event(f"09:1{n}", n, "NEWO", member="A", **on_share) for n in range(4)]
    rows += [event("09:20", n, kind, member="A", **on_share) for n, kind in enumerate(["REME", "CAME", "REMO"])]
    rows += [event("09:30", n, "NEWO", member="B", **on_share) for n in range(3)]
    empty.orders(*rows, options=["--segment", "aim"])
    office.move_to(f"{NEXT_DAY} 08:00")
    empty.closed("otr", DAY, "aim")
    charged = [office.rows(who, "statements/?month=2026-03") for who in "ab"]
    assert [[(row["item"], row["amount"]) for row in own] for own in charged] == [
        [("ratio_fee", "100.00"), ("excess_order_fee", "0.50")],
        [],
    ]


def test_art_72_the_replay_after_a_close_announces_each_automatic_halt_once(office, empty):
    day = Day().sell("09:10", "A1", 100).buy("09:11", "B1", 100).trade("09:11", "T1", "B1", "A1", 100)
    day.sell("09:12", "A2", 104).buy("09:13", "B2", 104).row("09:13", "B2", "CAMO", 0)
    office.move_to(f"{NEXT_DAY} 08:00")
    assert (day.replay(empty), office.notices()) == ([], [])
    for _again in range(2):
        with TestCase.captureOnCommitCallbacks(execute=True):
            request_replay("bonds-od", TODAY)
    (notice,) = office.notices()
    assert notice.endswith(f"{BOND}: from 09:13:00 to 09:15:00")


def test_what_is_refused(office):
    for kind, said, reason in [
        ("other_limits", {"no_static_limit": True}, "has no such figure"),
        ("other_limits", {"auction_reference_pct": 5}, "not for this kind"),
        ("other_limits", {**ON_SHARE, "limit_pct": 5, "no_static_limit": True}, "not both"),
        ("limits", {"isin": BOND, "step_pct": 3}, "usual limit is 3 per cent"),
        ("auction", ON_SHARE, "needs an end"),
        ("auction", {"segment": "aim-pro"}, "no such intervention"),
        ("hours", {"trading_until": "17:30", "matching_at": "17:45"}, "the time is 17:50"),
        ("hours", {"segment": "rfq", "matching_at": "17:45"}, "has no such figure"),
    ]:
        assert reason in str(office.intervene(kind, "09:00", status=400, **said))


def test_a_random_day_under_many_interventions_replays_as_it_was_simulated(office, empty):
    isins = listed(empty, "aim", 4)
    for kind, start, end, said in [
        ("hours", "07:00", "23:00", {"entry_from": "07:45", "matching_at": "17:40"}),
        ("auction", "08:55", "09:20", {}),
        ("halt", "10:00", "10:30", {}),
        ("auction", "10:30", "11:30", {}),
        ("other_limits", "12:00", "14:00", {"step_pct": 1, "limit_pct": 3}),
        ("auction", "13:00", "13:30", {}),
        ("other_limits", "15:00", None, {"no_static_limit": True, "no_dynamic_limit": True}),
    ]:
        office.intervene(kind, start, end, segment="aim", **said)
    office.move_to(f"{NEXT_DAY} 08:00")
    out = simulate(empty, [row for isin in isins for row in flow(2, DAY, isin, 150, True)], "aim")
    assert f"{DAY}T11:30" in (out / "trades.csv").read_text().replace(" ", "T")
    for kind in ("orders", "trades"):
        empty.load(kind, out / f"{kind}.csv", "--segment", "aim")
    assert rows_of(empty.run("replay", DAY, "--segment", "aim")) == []
