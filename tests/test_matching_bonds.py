"""Bonds Order Driven's rules of trading, each worked out by hand from its article."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.floor import MONDAY, TUESDAY, Floor, bond, period
from trading.matching.reasons import Reason


@pytest.fixture
def floor():
    return Floor(bond())


def test_art_41_a_certificate_trades_continuously_with_no_auction_and_no_limits():
    floor = Floor(bond(kind="certificate", tick=Decimal("0.05"), percent=False))
    assert floor.buy("10:00", "A1", 1000, 100, restriction="VFAR") == Reason.NO_AUCTION
    floor.trade("10:01", 150)
    floor.buy("16:59:59", "A2", 1000, 100)
    assert floor.sell("17:10", "B1", 1000, 100) == Reason.CLOSED
    assert floor.close().prices == ["150"]
    assert floor.life("A2") == ["NEWO", "EXPI expired"]


@pytest.mark.parametrize(("quantity", "reason"), [(3000, None), (1500, Reason.LOT), (500, Reason.LOT), (0, Reason.LOT)])
def test_art_42_whole_lots(floor, quantity, reason):
    assert floor.buy("10:00", "A1", quantity, 100) == reason


def test_art_44_price_then_time_at_the_waiting_orders_prices(floor):
    floor.sell("10:00", "A1", 2000, "100.2")
    floor.sell("10:01", "B1", 1000, "100.1")
    floor.sell("10:02", "C1", 3000, "100.1")
    floor.buy("10:03", "D1", 5000, "100.5")
    assert floor.trades == ["D1 B1 1000@100.1", "D1 C1 3000@100.1", "D1 A1 1000@100.2"]
    assert floor.open == {"A1": 1000}


def test_art_44_only_the_specialists_own_account_orders_are_amended(floor):
    floor.buy("10:00", "A1", 2000, 99, capacity="DEAL")
    floor.buy("10:00", "S1", 2000, 99, capacity="AOTC")
    floor.buy("10:00", "S2", 2000, 99, capacity="DEAL")
    assert [floor.amend("10:01", name, 1000) for name in ("A1", "S1", "S2")] == [*[Reason.NOT_AMENDABLE] * 2, None]
    assert floor.open == {"A1": 2000, "S1": 2000, "S2": 1000}
    assert floor.amend("10:02", "S2", 1000, side="SELL") == Reason.OTHER_SIDE
    assert floor.amend("10:02", "S9", 1000, 99) == floor.cancel("10:02", "S9") == Reason.UNKNOWN_ORDER
    assert floor.buy("10:02", "S2", 1000, 99) == Reason.DUPLICATE


@pytest.mark.parametrize(
    ("amendments", "first"),
    [([(1000, 99)], "S1"), ([(2000, 99)], "S1"), ([(3000, 99)], "A1"), ([(2000, 98), (2000, 99)], "A1")],
)
def test_art_44_more_quantity_or_another_price_loses_priority(floor, amendments, first):
    floor.buy("10:00", "S1", 2000, 99)
    floor.buy("10:01", "A1", 2000, 99)
    for quantity, price in amendments:
        floor.amend("10:02", "S1", quantity, price)
    floor.sell("10:03", "B1", 1000, 99)
    assert floor.trades == [f"{first} B1 1000@99"]


def test_art_44_an_amendment_that_crosses_trades_at_the_other_orders_price(floor):
    floor.buy("10:00", "S1", 2000, 99)
    floor.sell("10:01", "A1", 1000, 100)
    floor.amend("10:02", "S1", 2000, 101)
    assert (floor.trades, floor.open) == (["S1 A1 1000@100"], {"S1": 1000})


def test_art_45_a_bonds_tick(floor):
    assert [floor.buy("10:00", f"A{price}", 1000, price) for price in ("99.99", "99.995")] == [None, Reason.TICK]


@pytest.mark.parametrize(
    ("band", "price", "passes"),
    [("A", "9.95", True), ("A", "10.05", False), ("A", "10.1", True), ("F", "9.999", True), ("F", "10.001", False)],
)
def test_art_45_a_fund_units_tick_follows_its_band_and_price(band, price, passes):
    floor = Floor(bond(kind="fund_unit", band=band, lot=Decimal(1), percent=False))
    assert floor.buy("10:00", "A1", 1, price) == (None if passes else Reason.TICK)


def test_art_48_no_limit_applies_without_a_reference_price():
    floor = Floor(bond(reference=None))
    floor.trade("10:00", 40)
    floor.trade("10:01", 160)
    floor.trade("17:10", 20)
    assert floor.close().prices == ["40", "160", "20"]


def test_art_51_only_limit_orders_with_the_five_validities(floor):
    assert floor.buy("10:00", "A1", 1000, order_type="market") == Reason.ORDER_TYPE
    assert floor.buy("10:00", "A2", 1000) == Reason.NO_PRICE
    assert floor.buy("10:00", "A3", 1000, 99, validity="GTTV") == Reason.VALIDITY


def test_art_51_an_auction_only_order_waits_and_keeps_its_time(floor):
    floor.buy("10:00", "A1", 2000, 100, restriction="VFAR")
    floor.sell("10:01", "B1", 1000, 100, validity="IOCV")
    floor.buy("10:02", "C1", 1000, 100)
    assert floor.trades == []
    floor.sell("17:10", "D1", 1000, 100)
    assert floor.close().trades == ["A1 D1 1000@100"]
    assert floor.life("A1") == ["NEWO", "PARF", "EXPI expired"]


def test_art_51_immediate_or_cancel(floor):
    floor.sell("10:00", "A1", 1000, 100)
    floor.buy("10:01", "B1", 3000, 100, validity="IOCV")
    assert (floor.life("B1"), floor.open) == (["NEWO", "PARF", "EXPI unfilled"], {})


@pytest.mark.parametrize(("quantity", "trades"), [(2000, 2), (3000, 0)])
def test_art_51_fill_or_kill(floor, quantity, trades):
    for name, price in (("A1", 100), ("A2", 101), ("A3", 102)):
        floor.sell("10:00", name, 1000, price)
    floor.buy("10:01", "B1", quantity, 101, validity="FOKV")
    assert len(floor.trades) == trades
    assert "B1" not in floor.open


@pytest.mark.parametrize("validity", ["IOCV", "FOKV"])
def test_art_51_immediate_orders_are_for_continuous_trading(floor, validity):
    assert floor.buy("08:50", "S1", 1000, 99, validity=validity) == Reason.IMMEDIATE
    assert floor.buy("10:00", "A1", 1000, 99, validity=validity, restriction="VFAR") == Reason.IMMEDIATE
    assert floor.buy("17:10", "A2", 1000, 99, validity=validity) == Reason.IMMEDIATE


@pytest.mark.parametrize(
    ("last_day", "reason"),
    [(date(2026, 4, 1), None), (date(2026, 4, 2), Reason.EXPIRY), (MONDAY, None), (date(2026, 3, 1), Reason.EXPIRY)],
)
def test_art_51_thirty_days_at_most(floor, last_day, reason):
    assert floor.buy("10:00", "A1", 1000, 99, validity="GTDV", expires_on=last_day) == reason


def test_art_51_an_amendment_cannot_stretch_the_thirty_days(floor):
    floor.buy("10:00", "S1", 1000, 99, validity="GTDV", expires_on=date(2026, 3, 10))
    tuesday = floor.then(bond(TUESDAY))
    assert tuesday.amend("10:00", "S1", 1000, expires_on=date(2026, 4, 2)) == Reason.EXPIRY
    assert tuesday.amend("10:00", "S1", 1000, expires_on=date(2026, 4, 1)) is None


def test_art_51_a_dated_order_is_carried_overnight_with_its_priority(floor):
    floor.buy("10:00", "A1", 3000, 99, validity="GTDV", expires_on=TUESDAY)
    floor.buy("10:01", "B1", 1000, 99, validity="GTDV", expires_on=TUESDAY)
    floor.sell("10:02", "C1", 1000, 99)
    tuesday = floor.then(bond(TUESDAY))
    tuesday.buy("08:45", "S1", 1000, 99)
    tuesday.sell("09:00", "D1", 4000, 99)
    assert tuesday.trades == ["A1 D1 2000@99", "B1 D1 1000@99", "S1 D1 1000@99"]


@pytest.mark.parametrize(
    ("per_euro", "most"), [(Decimal(1), 8_000_000), (Decimal("1.0843"), 8_674_000), (Decimal("0.85"), 6_800_000)]
)
def test_art_51_eight_million_nominal_at_the_exchange_rate(per_euro, most):
    floor = Floor(bond(per_euro=per_euro))
    assert floor.buy("10:00", "A1", most, 105) is None
    assert floor.buy("10:00", "A2", most + 1000, 95) == Reason.MAXIMUM_QUANTITY


def test_art_52_a_firms_orders_may_trade_with_each_other(floor):
    floor.sell("10:00", "A1", 1000, 100)
    floor.buy("10:01", "A2", 1000, 100)
    assert floor.trades == ["A2 A1 1000@100"]


def test_art_53_before_nine_only_the_specialist_and_nothing_that_crosses(floor):
    assert floor.sell("08:39:59", "S0", 1000, 100) == Reason.CLOSED
    assert floor.sell("08:40", "S1", 1000, 100) is None
    assert floor.buy("08:41", "S2", 1000, 100) == Reason.WOULD_CROSS
    assert floor.buy("08:42", "S3", 1000, "99.99") is None
    assert floor.amend("08:43", "S3", 1000, 100) == Reason.WOULD_CROSS
    assert floor.buy("08:59:59", "A1", 1000, 99) == Reason.PRE_OPEN
    assert floor.buy("09:00", "A2", 1000, 100) is None
    assert floor.trades == ["A2 S1 1000@100"]


BANDS = [
    *[(365, 6, "3"), (366, 8, "4"), (1095, 8, "4"), (1096, 9, "4.5"), (1825, 9, "4.5"), (1826, 10, "5")],
    *[(2556, 10, "5"), (2557, 11, "5.5"), (3650, 11, "5.5"), (3651, 12, "6"), (5475, 12, "6"), (5476, 13, "6.5")],
    (None, 13, "6.5"),
]


@pytest.mark.parametrize(("days", "first", "second"), BANDS)
def test_art_54_both_limits_by_days_to_maturity_with_their_bounds(days, first, second):
    floor, cent = Floor(bond(maturity=days and MONDAY + timedelta(days))), Decimal("0.01")
    prices = (100 - first - cent, 100 - first, 100 + first, 100 + first + cent)
    reasons = [floor.buy("10:00", f"A{price}", 1000, price, validity="IOCV") for price in prices]
    assert reasons == [Reason.ORDER_LIMIT, None, None, Reason.ORDER_LIMIT]
    floor.trade("10:01", 100)
    floor.trade("10:02", 100 + Decimal(second) + cent)
    assert floor.phase == "halt"
    floor.trade("10:05", 100 + Decimal(second))
    assert list(map(Decimal, floor.prices)) == [100, 100 + Decimal(second)]


@pytest.mark.parametrize(("average", "doubled"), [("49.9999", True), ("50", False), (None, False)])
def test_art_54_both_limits_double_under_an_average_of_fifty(average, doubled):
    floor = Floor(bond(reference=Decimal(50), average_price=average and Decimal(average)))
    assert floor.buy("10:00", "A1", 1000, "44.01", validity="IOCV") == (None if doubled else Reason.ORDER_LIMIT)
    floor.trade("10:01", 50)
    floor.trade("10:02", 53)
    assert floor.prices == (["50", "53"] if doubled else ["50"])


def test_art_54_the_first_limit_is_tested_at_an_amendment(floor):
    floor.buy("10:00", "S1", 1000, 99)
    assert floor.amend("10:01", "S1", 1000, "93.99") == Reason.ORDER_LIMIT
    floor.sell("10:02", "A1", 1000, 99)
    assert floor.prices == ["99"]


def test_art_54_the_second_limit_spares_the_days_first_trade_and_moves_with_each_fill(floor):
    for name, price in (("A1", 95), ("A2", "97.85"), ("A3", "100.78"), ("A4", "103.81")):
        floor.sell("10:00", name, 1000, price)  # 95 × 1.03 = 97.85; × 1.03 = 100.7855; 100.78 × 1.03 = 103.8034
    floor.buy("10:01", "B1", 5000, 105)
    assert floor.prices == ["95", "97.85", "100.78"]
    assert floor.life("B1")[-1] == "CAMO second_limit"
    assert floor.open == {"A4": 1000}


def auction(*orders, **facts):
    floor = Floor(bond(**facts))
    for number, (side, quantity, price) in enumerate(orders):
        getattr(floor, side)("17:10", f"{side[0].upper()}{number}", quantity, price)
    return floor.close()


def test_art_57_1_the_price_at_which_most_trades():
    # At 99 2,000 trade, at 100 5,000, at 101 3,000.
    floor = auction(
        ("buy", 3000, 101), ("buy", 2000, 100), ("sell", 2000, 99), ("sell", 4000, 100), reference=Decimal(99)
    )
    assert floor.trades == ["B0 S2 2000@100", "B0 S3 1000@100", "B1 S3 2000@100"]
    assert set(floor.times) == {"17:20:00 closing_auction"}


def test_art_57_2_then_the_least_left_over():
    # 3,000 trade at 100 and at 101. Left over: 2,000 to buy at 100, and 1,000 to sell at 101.
    assert auction(("buy", 3000, 101), ("buy", 2000, 100), ("sell", 3000, 100), ("sell", 1000, 101)).prices == ["101"]


@pytest.mark.parametrize(("reference", "price"), [("99.9", "99"), ("100.1", "101"), ("100", "101"), (None, "101")])
def test_art_57_3_and_4_then_the_nearest_to_the_reference_price_then_the_higher(reference, price):
    assert auction(("buy", 1000, 101), ("sell", 1000, 99), reference=reference and Decimal(reference)).prices == [price]


def test_art_58_the_break_the_call_and_the_matching(floor):
    floor.buy("16:59:59", "A1", 1000, 100)
    floor.buy("16:59:59", "A9", 1000, 95, validity="GTDV")
    assert floor.sell("17:00", "B1", 1000, 100) == floor.cancel("17:04:59", "A1") == Reason.BREAK
    assert floor.sell("17:05", "B2", 1000, 100) is None
    assert floor.until("17:19:59").trades == []
    assert floor.sell("17:20", "B3", 1000, 100) == Reason.AFTER_AUCTION
    assert floor.trades == ["A1 B2 1000@100"]
    assert floor.cancel("17:25", "A9") is None


@pytest.mark.parametrize(("price", "trades"), [("104.5", 3), ("104.51", 2)])
def test_art_59_ten_per_cent_from_the_continuous_price(floor, price, trades):
    floor.trade("10:00", 94)
    floor.trade("10:01", 96)  # They average 95.
    floor.trade("17:10", price)
    assert len(floor.close().trades) == trades
    assert not floor.session.limits.failed_on_reference


@pytest.mark.parametrize(("price", "waived", "trades"), [("110", False, 1), ("110.01", False, 0), ("112", True, 1)])
def test_art_59_ten_per_cent_from_the_reference_price_but_not_on_the_day_after(price, waived, trades):
    floor = auction(("buy", 1000, price), ("sell", 1000, price), maturity=None, is_waived=lambda: waived)
    assert len(floor.trades) == trades
    assert floor.session.limits.failed_on_reference == (not trades)


def test_art_59_a_book_left_crossed_is_matched_at_the_next_opening():
    floor = Floor(bond(maturity=None))
    floor.sell("17:10", "A1", 1000, 111, validity="GTDV")
    floor.buy("17:11", "B1", 2000, 111, validity="GTDV")
    tuesday = floor.then(bond(TUESDAY, maturity=None)).until("09:00")
    assert (floor.trades, tuesday.trades, tuesday.times) == ([], ["B1 A1 1000@111"], ["09:00:00 continuous"])


def test_art_61_what_expires_at_the_close():
    friday = date(2026, 3, 6)
    floor = Floor(bond(friday, next_day=date(2026, 3, 9)))
    floor.buy("10:00", "A1", 1000, 99, validity="DAVY")
    floor.buy("10:00", "A2", 1000, 99, validity="GTCV")
    floor.buy("10:00", "A3", 1000, 99, validity="GTDV", restriction="VFAR", expires_on=date(2026, 3, 20))
    for day in (6, 8, 9):
        floor.buy("10:00", f"B{day}", 1000, 99, validity="GTDV", expires_on=date(2026, 3, day))
    assert len(floor.until("17:29:59").open) == 6
    assert floor.until("17:30").open == {"B9": 1000}


def test_art_71_throttling_counts_a_firms_entries_and_amendments_in_each_second():
    floor = Floor(bond(parameters={"throttle_per_second": Decimal(2)}))
    assert floor.buy("10:00:00.1", "S1", 1000, 99) is floor.amend("10:00:00.2", "S1", 2000) is None
    assert floor.buy("10:00:00.3", "S2", 1000, 99) == Reason.THROTTLED
    assert floor.buy("10:00:00.4", "A1", 1000, 99) is floor.cancel("10:00:00.5", "S1") is None
    assert floor.buy("10:00:01", "S3", 1000, 99) is None


def test_art_72_a_halt_of_two_minutes_takes_only_cancellations(floor):
    floor.buy("09:30", "S1", 1000, 99)
    floor.buy("09:30", "S2", 1000, 99)
    floor.trade("10:00", 100)
    floor.trade("10:01", 104)
    assert floor.buy("10:02", "A1", 1000, 100) == floor.amend("10:02:59.999999", "S1", 2000) == Reason.HALT
    assert floor.cancel("10:02:59.999999", "S2") is None
    assert floor.sell("10:03", "A2", 1000, 99) is None
    assert floor.prices == ["100", "99"]


@pytest.mark.parametrize(
    ("quantity", "end", "phase"), [(2000, "CAMO second_limit", "halt"), (3000, "EXPI not_in_full", "continuous")]
)
def test_art_72_fill_or_kill_halts_only_if_it_could_fill_whole(floor, quantity, end, phase):
    floor.sell("10:00", "A1", 1000, 100)
    floor.sell("10:00", "A2", 1000, 104)
    floor.buy("10:01", "B1", quantity, 104, validity="FOKV")
    assert (floor.trades, floor.life("B1"), floor.phase) == ([], ["NEWO", end], phase)


def test_art_72_a_carried_order_outside_the_new_first_limit_halts_trading(floor):
    floor.sell("10:00", "A1", 1000, 95, validity="GTDV")
    tuesday = floor.then(bond(TUESDAY, reference=Decimal(102)))  # From 95.88.
    tuesday.buy("10:00", "B1", 1000, 100)
    assert (tuesday.trades, tuesday.life("B1")[-1], tuesday.open) == ([], "CAMO first_limit", {"A1": 1000})


def test_art_72_the_venues_halt_takes_only_cancellations_and_stops_the_auction():
    floor = Floor(bond(stops=[period("11:00", "12:00", Reason.VENUE_HALT), period("17:15", None, Reason.SUSPENDED)]))
    floor.buy("10:00", "A1", 1000, 99)
    assert floor.sell("11:00", "B1", 1000, 99) == Reason.VENUE_HALT
    assert floor.cancel("11:30", "A1") is floor.buy("12:00", "A2", 1000, 99) is None
    assert floor.sell("17:10", "B2", 1000, 99) is None
    assert floor.sell("17:16", "B3", 1000, 99) == Reason.SUSPENDED
    assert floor.close().trades == []


def test_art_72_the_venues_price_and_wider_limit_hold_for_their_periods():
    prices, pcts = [period("11:00", "12:00", Decimal(80))], [period("13:00", "14:00", Decimal(20))]
    floor = Floor(bond(venue_prices=prices, venue_pcts=pcts))
    times = ("10:59", "11:00", "12:00", "13:00", "14:00")
    assert [floor.buy(at, f"A{at}", 1000, 80) is None for at in times] == [False, True, False, True, False]


def test_art_72_changed_hours_move_the_phases_around_them():
    floor = Floor(bond(shifts=(timedelta(hours=1), timedelta(minutes=30))))
    assert floor.buy("09:30", "S1", 1000, 100) == Reason.CLOSED
    assert floor.buy("09:50", "A1", 1000, 100) == Reason.PRE_OPEN
    floor.trade("17:29", 100)
    floor.trade("17:36", 100)
    assert floor.close().times == ["17:29:00 continuous", "17:50:00 closing_auction"]


def test_art_14_and_23_observers_and_suspended_firms():
    floor = Floor(bond(outsiders={"O": Reason.OBSERVER}, barred=[period("11:00", "12:00", "A")]))
    assert floor.buy("10:00", "O1", 1000, 99) == Reason.OBSERVER
    floor.buy("10:00", "A1", 1000, 99)
    assert floor.buy("11:00", "A2", 1000, 99) == Reason.FIRM_SUSPENDED
    assert floor.life("A1") == ["NEWO", "CAMO firm_suspended"]
    assert floor.buy("12:00", "A3", 1000, 99) is None


def test_art_40_an_instrument_that_has_left_the_market_loses_its_orders(floor):
    floor.buy("10:00", "A1", 1000, 99, validity="GTDV")
    tuesday = floor.then(bond(TUESDAY, on_market=False))
    assert tuesday.sell("10:00", "B1", 1000, 99) == Reason.OFF_MARKET
    assert tuesday.life("A1") == ["CAMO off_market"]


def test_art_42_a_new_lot_leaves_the_book_alone(floor):
    floor.buy("10:00", "A1", 1000, 99, validity="GTDV")
    assert floor.then(bond(TUESDAY, lot=Decimal(2000), lot_changed=True)).until("10:00").open == {"A1": 1000}
