"""AIM's rules of trading under the edition of 2020, each worked out by hand from its rule."""

from datetime import date
from decimal import Decimal

import pytest

from tests.floor import MONDAY, TUESDAY, Floor, micros, period, share
from trading.matching.market import Market
from trading.matching.reasons import Reason


@pytest.fixture
def floor():
    return Floor(share())


def test_rule_2012_the_days_phases():
    floor = Floor(share(), late=40)
    assert floor.buy("07:59:59", "A0", 100, 10) == Reason.CLOSED
    for at in ("08:00", "09:00:39", "09:00:40", "17:29:59", "17:30", "17:35:39"):
        floor.trade(at, 10)
    assert floor.buy("17:35:40", "A1", 100, 10) == Reason.CLOSED
    assert floor.times == [
        *["09:00:40 opening_auction"] * 2,
        *["09:00:40 continuous", "17:29:59 continuous"],
        *["17:35:40 closing_auction"] * 2,
    ]


def test_rule_2013_an_auction_ends_at_random_within_a_minute_and_a_seed_repeats_it():
    def opening(seed, *others):
        changes = Market([*others, share()], seed).close().phases
        return next(change.time for change in changes if (change.isin, change.phase) == ("X", "continuous"))

    ends = [opening(seed) for seed in range(100)]
    assert micros("09:00") <= min(ends) < micros("09:00:05") < micros("09:00:55") < max(ends) < micros("09:01")
    assert opening(7, share(isin="Y")) == ends[7]


def test_rule_2014_the_professional_segment_has_one_auction_and_only_limit_orders_for_a_day():
    floor = Floor(share(segment="aim-pro"))
    floor.trade("08:00", 10)
    for kind in ("market", "market_to_limit", "iceberg", "stop"):
        assert floor.buy("12:00", "A1", 100, 10, order_type=kind) == Reason.ORDER_TYPE
    assert floor.buy("12:00", "A2", 100, 9, validity="GTDV", expires_on=TUESDAY) == Reason.EXPIRY
    assert floor.buy("12:00", "A3", 100, 9, validity="GTDV") is None
    assert (floor.close().times, floor.open) == (["17:35:00 closing_auction"], {})


def test_rule_2021_2_a_market_order_goes_first_in_an_auction_and_its_rest_is_cancelled(floor):
    floor.buy("08:10", "A1", 100, "10.2")
    floor.buy("08:20", "B1", 300, order_type="market")
    floor.sell("08:30", "C1", 200, 10)
    assert floor.until("09:00").trades == ["B1 C1 200@10.2"]
    assert floor.life("B1") == ["NEWO", "PARF", "CAMO auction_over"]


def test_rule_2021_3_a_stop_limit_order_waits_for_a_trade_at_its_stop_price(floor):
    floor.buy("10:00", "A1", 200, "10.2", order_type="stop_limit", stop="10.1")
    floor.sell("10:01", "B1", 100, "10.2")
    floor.trade("10:02", "10.09")
    assert floor.life("A1") == ["NEWO"]
    floor.trade("10:03", "10.1")
    assert (floor.trades[-1], floor.open) == ("A1 B1 100@10.2", {"A1": 100})


def test_rule_2021_4_stop_orders_set_each_other_off(floor):
    for name, price in (("A1", "9.9"), ("A2", "9.8"), ("A3", "9.7")):
        floor.buy("10:00", name, 100, price)
    floor.sell("10:01", "B1", 200, order_type="stop", stop="9.8")
    floor.sell("10:02", "C1", 100, order_type="stop", stop="9.9")
    assert floor.sell("10:02", "C2", 100, order_type="stop") == Reason.NO_STOP_PRICE
    floor.sell("10:03", "D1", 100, "9.9")
    assert floor.trades == ["A1 D1 100@9.9", "A2 C1 100@9.8", "A3 B1 100@9.7"]
    assert floor.life("B1") == ["NEWO", "TRIG triggered", "PARF", "EXPI unfilled"]


def test_rule_2021_a_stop_order_takes_no_part_in_an_auction(floor):
    floor.buy("08:10", "A1", 100, order_type="stop", stop=10)
    floor.sell("08:20", "B1", 200, 10)
    floor.buy("08:30", "C1", 100, 10)
    assert floor.until("09:00").trades == ["C1 B1 100@10", "A1 B1 100@10"]
    assert floor.times == ["09:00:00 opening_auction", "09:00:00 continuous"]


def test_rule_2022_market_to_limit_takes_the_auction_price_and_keeps_its_time(floor):
    floor.buy("08:10", "A1", 100, "10.1")
    floor.buy("08:20", "B1", 300, order_type="market_to_limit")
    floor.buy("08:25", "C1", 100, "10.1")
    floor.sell("08:30", "D1", 100, "10.1")
    assert floor.buy("10:00", "E1", 100, order_type="market_to_limit") == Reason.AUCTION_ONLY
    floor.sell("10:01", "F1", 400, 10)
    assert floor.trades == ["B1 D1 100@10.1", "A1 F1 100@10.1", "B1 F1 200@10.1", "C1 F1 100@10.1"]


def test_rule_2036_with_no_auction_price_market_to_limit_takes_the_static_price(floor):
    floor.buy("08:20", "A1", 100, order_type="market_to_limit")
    floor.sell("10:00", "B1", 100, "9.9")
    assert floor.trades == ["A1 B1 100@10"]


def iceberg(floor, at, name, quantity, peak, price=10):
    return floor.sell(at, name, quantity, price, order_type="iceberg", peak=peak)


def test_rule_2023_a_an_icebergs_next_peak_goes_to_the_back(floor):
    iceberg(floor, "10:00", "A1", 1300, 500)
    floor.sell("10:01", "B1", 200, 10)
    floor.buy("10:02", "C1", 300, 10)
    floor.buy("10:03", "D1", 1200, 10)
    assert floor.trades == ["C1 A1 300@10", "D1 A1 200@10", "D1 B1 200@10", "D1 A1 500@10", "D1 A1 300@10"]


def test_rule_2023_a_icebergs_share_out_their_hidden_parts(floor):
    iceberg(floor, "10:00", "A1", 1500, 500)
    iceberg(floor, "10:01", "B1", 3600, 600)
    floor.sell("10:02", "C1", 100, 10)
    floor.buy(
        "10:03", "D1", 2100, 10
    )  # 900 beyond the 1,200 shown, over 1,000 and 3,000: 225 and 675, so 2 and 7 lots.
    assert floor.trades == ["D1 A1 500@10", "D1 B1 600@10", "D1 C1 100@10", "D1 A1 200@10", "D1 B1 700@10"]
    floor.buy("10:04", "E1", 600, 10)
    assert floor.trades[5:] == ["E1 A1 500@10", "E1 B1 100@10"]


def test_rule_2023_a_an_iceberg_enters_in_continuous_trading_and_joins_an_auction_whole(floor):
    assert iceberg(floor, "08:30", "A0", 2000, 500) == Reason.CONTINUOUS_ONLY
    iceberg(floor, "10:00", "A1", 2000, 500)
    floor.buy("17:31", "B1", 1800, 10)
    assert floor.close().trades == ["B1 A1 1800@10"]


@pytest.mark.parametrize(
    ("quantity", "peak", "reason"),
    [(1000, 500, None), (900, 500, Reason.SMALL_ICEBERG), (1000, 400, Reason.SMALL_PEAK), (1000, 1100, Reason.PEAK)],
)
def test_sec_202_5_an_iceberg_is_worth_ten_thousand_and_shows_five(floor, quantity, peak, reason):
    assert iceberg(floor, "10:00", "A1", quantity, peak) == reason


def test_rule_2023_b_an_unpriced_order_betters_its_side_by_a_tick(floor):
    assert floor.buy("10:00", "A0", 100, order_type="unpriced_limit") == Reason.NO_BEST_PRICE
    floor.buy("10:01", "A1", 100, "9.9")
    floor.sell("10:01", "A2", 100, 10)
    floor.buy("10:02", "B1", 100, order_type="unpriced_limit")
    floor.sell("10:02", "B2", 100, order_type="unpriced_limit")  # Under 10 the tick is 0.005.
    floor.sell("10:03", "C1", 100, "9.9")
    floor.buy("10:03", "C2", 100, 10)
    assert floor.trades == ["B1 C1 100@9.905", "C2 B2 100@9.995"]


@pytest.mark.parametrize(("quantity", "first"), [(100, "A1"), (300, "B1")])
def test_rule_2025_any_firm_amends_and_more_quantity_loses_priority(floor, quantity, first):
    floor.buy("10:00", "A1", 200, 10, capacity="AOTC")
    floor.buy("10:01", "B1", 200, 10)
    assert floor.amend("10:02", "A1", quantity) is None
    floor.sell("10:03", "C1", 100, 10)
    assert floor.trades == [f"{first} C1 100@10"]


def test_rule_2026_stop_orders_queue_from_their_triggering_in_the_order_of_entry(floor):
    floor.buy("10:00", "A1", 100, "9.9", order_type="stop_limit", stop=10)
    floor.buy("10:01", "B1", 100, "9.9", order_type="stop_limit", stop=10)
    floor.buy("10:02", "C1", 100, "9.9")
    floor.trade("10:03", 10)
    floor.sell("10:04", "D1", 300, "9.9")
    assert [trade[:2] for trade in floor.trades[1:]] == ["C1", "A1", "B1"]


def test_rule_2027_a_new_lot_clears_the_book(floor):
    assert floor.buy("10:00", "A0", 150, 10) == Reason.LOT
    floor.buy("10:00", "A1", 200, 10, validity="GTDV")
    assert floor.then(share(TUESDAY)).until("10:00").open == {"A1": 200}
    assert floor.then(share(TUESDAY, lot_changed=True)).until("08:00").life("A1") == ["CAMO lot_changed"]


def test_sec_202_1_four_hundred_times_the_ems_and_ten_million_euro(floor):
    assert floor.buy("10:00", "A1", 400_000, 9) is None
    assert floor.buy("10:00", "A2", 400_100, 9) == Reason.MAXIMUM_QUANTITY
    large = Floor(share(ems=Decimal(5000)))
    assert large.buy("08:10", "A1", 1_000_000, 10) is None
    assert large.buy("08:10", "A2", 1_000_000, "10.01") == Reason.MAXIMUM_VALUE
    assert large.buy("08:10", "A3", 1_000_100, order_type="market") == Reason.MAXIMUM_VALUE


def test_sec_202_3_and_4_thirty_days_at_most_and_never_until_cancelled(floor):
    assert floor.buy("10:00", "A1", 100, 9, validity="GTDV", expires_on=date(2026, 4, 1)) is None
    assert floor.buy("10:00", "A2", 100, 9, validity="GTDV", expires_on=date(2026, 4, 2)) == Reason.EXPIRY
    assert floor.buy("10:00", "A3", 100, 9, validity="GTCV") == Reason.VALIDITY


@pytest.mark.parametrize(
    ("kind", "band", "price", "passes"),
    [
        *[("share", "B", "9.98", True), ("share", "B", "10.02", False), ("share", "B", "10.05", True)],
        *[("warrant", "E", "9.998", True), ("convertible_bond", "A", "10.01", True)],
    ],
)
def test_sec_203_the_tick_table(kind, band, price, passes):
    assert Floor(share(kind=kind, band=band)).buy("10:00", "A1", 100, price) == (None if passes else Reason.TICK)


@pytest.mark.parametrize(
    ("kind", "order", "static", "dynamic"),
    [
        ("share", 15, 11, "10.5"),
        ("warrant", 19, 13, "10.5"),
        ("right", 19, 13, "11.5"),
        ("convertible_bond", "12.5", "10.5", "10.25"),
    ],
)
def test_sec_204_the_three_limits_with_their_bounds(kind, order, static, dynamic):
    def after(at, price):
        floor = Floor(share(kind=kind))
        floor.trade(at, price)
        return floor.until("10:00" if at == "10:00" else "09:01").phase

    floor, cent = Floor(share(kind=kind)), Decimal("0.01")
    assert floor.sell("08:30", "A1", 100, order) is None
    assert floor.sell("08:30", "A2", 100, Decimal(order) + cent) == Reason.ORDER_LIMIT
    assert (after("08:30", static), after("08:30", Decimal(static) + cent)) == ("continuous", "volatility_auction")
    assert (after("10:00", dynamic), after("10:00", Decimal(dynamic) + cent)) == ("continuous", "volatility_auction")


def opening(*orders, **facts):
    floor = Floor(share(**facts))
    for number, (side, quantity, price) in enumerate(orders):
        getattr(floor, side)("08:30", f"A{number}", quantity, price, order_type="" if price else "market")
    return set(floor.until("09:00").prices)


def test_rule_2030_1_and_2_the_most_traded_then_the_least_left_over():
    assert opening(("buy", 300, "10.2"), ("buy", 200, 10), ("sell", 300, 10), ("sell", 100, "10.2")) == {"10.2"}


def test_rule_2030_3_pressure_to_buy_gives_the_highest_and_to_sell_the_lowest():
    assert opening(("buy", 300, "10.4"), ("sell", 200, "10.1")) == {"10.4"}
    assert opening(("buy", 200, "9.9"), ("sell", 300, "9.6")) == {"9.6"}


@pytest.mark.parametrize(("static", "price"), [("10.2", "10.2"), ("10", "10.1"), ("10.9", "10.4"), (None, "10.1")])
def test_rule_2030_4_and_5_equal_pressure_gives_the_static_price_or_the_nearest_or_the_lowest(static, price):
    assert opening(("buy", 200, "10.4"), ("sell", 200, "10.1"), reference=static and Decimal(static)) == {price}
    # 200 trade at both, with 100 left to buy at 10.1 and 100 left to sell at 10.4.
    both_ways = ("buy", 200, "10.4"), ("buy", 100, "10.1"), ("sell", 200, "10.1"), ("sell", 100, "10.4")
    assert opening(*both_ways, reference=static and Decimal(static)) == {price}


def test_rule_2030_the_static_price_is_a_candidate_like_the_limits():
    # 1,000 trade at each. Left over: 500 at 9.8, none at 10, and 300 at 10.2.
    assert opening(("buy", 1000, "10.2"), ("buy", 500, "9.8"), ("sell", 1000, "9.8"), ("sell", 300, "10.2")) == {"10"}


def test_rule_2031_market_orders_alone_trade_at_the_dynamic_price(floor):
    assert opening(("buy", 100, None), ("sell", 100, None), reference=None) == set()
    floor.trade("10:00", "10.1")
    floor.trade("10:01", "10.3")
    floor.buy("17:31", "A1", 100, order_type="market")
    floor.sell("17:31", "B1", 100, order_type="market")
    assert floor.close().trades[-1] == "A1 B1 100@10.3"


@pytest.mark.parametrize(
    ("late_orders", "end"),
    [
        ([("08:59:50", 1000)], "09:00:00"),  # Ten seconds before.
        ([("08:59:55", 100)], "09:00:00"),  # One tenth more, which is still steady.
        ([("08:59:55", 200)], "09:00:10"),
        ([("08:59:55", 1000), ("09:00:05", 1000)], "09:00:20"),
        ([("08:59:55", 1000), ("09:00:05", 1000), ("09:00:15", 1000)], "09:00:20"),  # No third time.
    ],
)
def test_rule_2033_an_unsteady_auction_is_prolonged(late_orders, end):
    parameters = {"stability_seconds": Decimal(10), "stability_pct": Decimal(10), "stability_repeats": Decimal(2)}
    floor = Floor(share(parameters=parameters))
    floor.sell("08:30", "A1", 9000, 10)
    floor.buy("08:30", "B1", 1000, 10)
    for at, quantity in late_orders:
        floor.buy(at, f"C{at}", quantity, 10)
    assert set(floor.until("09:01").times) == {f"{end} opening_auction"}


def test_rule_2033_prolonging_never_passes_the_last_minute():
    floor = Floor(share(parameters={"stability_seconds": Decimal(10)}), late=55)
    floor.trade("09:00:54", 10)
    assert floor.until("09:01").times == ["09:00:59 opening_auction"]


def test_rule_2034_and_sec_204_3_a_volatility_auction_of_five_minutes_repeats():
    floor = Floor(share(), late=20)
    floor.buy("08:30", "A1", 100, "11.5")
    floor.sell("08:30", "B1", 100, "11.5")
    assert floor.until("09:06").trades == []
    floor.amend("09:07", "B1", 100, "10.9")
    assert floor.until("09:20").times == ["09:11:00 volatility_auction"]  # 09:00:20, 09:05:40, 09:11:00
    assert floor.prices == ["10.9"]


def test_sec_204_3_a_volatility_auction_runs_into_the_closing_one(floor):
    floor.trade("17:28", "10.6")
    assert floor.close().times == ["17:35:00 closing_auction"]


@pytest.mark.parametrize(("amended_to", "times"), [("10.9", ["17:37:00 volatility_auction"]), ("11.2", [])])
def test_sec_204_4_the_closing_auction_is_prolonged_once_by_two_minutes(floor, amended_to, times):
    floor.buy("17:31", "A1", 100, "11.5")
    floor.sell("17:31", "B1", 100, "11.5")
    floor.amend("17:36", "B1", 100, amended_to)
    assert floor.buy("17:37", "C1", 100, 10) == Reason.CLOSED
    assert floor.close().times == times


def test_rule_2037_what_the_close_hands_to_the_next_day(floor):
    floor.buy("10:00", "A1", 100, 9, validity="GTDV")
    floor.buy("10:00", "A2", 100, 9)
    floor.buy("10:00", "A3", 100, order_type="stop", stop=11, validity="GTDV")
    floor.buy("17:31", "A4", 100, order_type="market", validity="GTDV")
    floor.buy("17:31", "A5", 100, order_type="market_to_limit", validity="GTDV")
    tuesday = floor.then(share(TUESDAY))
    assert set(tuesday.open) == {"A1", "A3", "A5"}
    tuesday.sell("10:00", "B1", 100, "9.9")
    assert tuesday.trades == ["A5 B1 100@10"]


def test_rule_2040_2_a_market_order_needs_the_other_side_and_never_waits(floor):
    assert floor.buy("10:00", "A1", 100, order_type="market") == Reason.NO_OPPOSITE
    floor.sell("10:01", "B1", 100, 10)
    floor.sell("10:01", "B2", 100, "10.1")
    floor.buy("10:02", "A2", 300, order_type="market")
    assert (floor.prices, floor.open) == (["10", "10.1"], {})


def test_rule_2044_the_order_that_passes_a_limit_joins_the_volatility_auction(floor):
    floor.sell("10:00", "A1", 100, 10)
    floor.sell("10:00", "A2", 100, "10.6")
    floor.buy("10:01", "B1", 200, "10.6")
    assert floor.sell("10:02", "C1", 100, 10, validity="IOCV") == Reason.IMMEDIATE
    assert floor.until("10:10").times == ["10:01:00 continuous", "10:06:00 volatility_auction"]


def test_rule_2080_the_static_price_is_the_auctions_or_else_the_first_trades():
    auctioned, untraded = Floor(share()), Floor(share())
    auctioned.trade("08:30", "10.4")
    untraded.trade("09:30", "10.4")
    for floor in (auctioned, untraded):
        for price in ("10.9", "11.44", "11.45"):  # 10.4 × 1.1 = 11.44
            floor.trade("10:00", price)
        assert (floor.prices, floor.phase) == (["10.4", "10.9", "11.44"], "volatility_auction")


def test_rule_4001_only_the_specialist_quotes_and_both_sides_move_at_once(floor):
    assert floor.buy("10:00", "A1", 100, 9, order_type="quote") == Reason.NOT_A_QUOTER
    floor.buy("10:00", "S1", 100, "9.9", order_type="quote")
    floor.sell("10:00", "S2", 100, "10.1", order_type="quote")

    def move(bid, ask):
        legs = (("S1", bid), ("S2", ask))
        return floor.send(*(floor.message("10:01", name, "REME", None, 100, price) for name, price in legs))

    assert move("10.2", "10.4") is None
    assert move("10.3", "10.3") == Reason.CROSSED_QUOTE
    assert move("10.3", "10.405") == Reason.OTHER_LEG
    floor.sell("10:02", "B1", 100, 10)
    assert floor.trades == ["S1 B1 100@10.2"]


def test_rule_6010_a_book_that_a_halt_left_crossed_reopens_with_an_auction():
    floor = Floor(share(stops=[period("08:45", "11:00", Reason.VENUE_HALT)]))
    floor.trade("08:30", 10)
    assert floor.close().times == ["11:05:00 volatility_auction"]


def test_rule_6010_the_venue_widens_the_static_limit_or_sets_the_price():
    widened = Floor(share(venue_pcts=[period("08:00", None, Decimal(20))]))
    repriced = Floor(share(venue_prices=[period("08:50", None, Decimal(12), MONDAY)]))
    for floor in (widened, repriced):
        floor.trade("08:30", 12)
        assert floor.until("09:00").prices == ["12"]
