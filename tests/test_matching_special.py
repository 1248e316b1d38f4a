"""AIM's manual of 2011 where it differs, negotiated trades, and unexercised rights."""

from datetime import timedelta
from decimal import Decimal

import pytest

from tests.floor import MONDAY, OLD_MONDAY, Floor, period, share
from trading.matching.reasons import Reason
from trading.matching.terms import Duty


@pytest.fixture
def old():
    duty = Duty(Decimal(200), Decimal("4.5"), [period("15:00", "16:00", True, OLD_MONDAY)])
    return Floor(share(OLD_MONDAY, duties={"S": duty}))


def test_2011_art_4_has_fewer_types_of_order_and_takes_good_till_cancelled(old):
    for kind in ("stop", "stop_limit", "market_to_limit", "unpriced_limit", "negotiated"):
        assert old.buy("08:30", "A1", 100, 10, order_type=kind) == Reason.ORDER_TYPE
    old.buy("10:00", "A2", 100, 9, validity="GTCV")
    assert [entry.expires_on for entry in old.close().session.left_open()] == [OLD_MONDAY + timedelta(30)]


def test_2011_art_4_an_iceberg_shows_two_fifths_of_the_ems_and_trades_peak_by_peak(old):
    assert old.sell("10:00", "A0", 900, 10, order_type="iceberg", peak=300) == Reason.SMALL_PEAK
    old.sell("10:00", "A1", 900, 10, order_type="iceberg", peak=400)
    old.sell("10:01", "B1", 3000, 10, order_type="iceberg", peak=500)
    old.buy("10:02", "C1", 1500, 10)
    assert old.trades == ["C1 A1 400@10", "C1 B1 500@10", "C1 A1 400@10", "C1 B1 200@10"]


def test_2011_art_5_limits_the_quantity_and_not_the_value():
    floor = Floor(share(OLD_MONDAY, ems=Decimal(5000)))
    assert floor.buy("10:00", "A1", 2_000_000, 10) is None
    assert floor.buy("10:00", "A2", 2_000_100, 10) == Reason.MAXIMUM_QUANTITY


@pytest.mark.parametrize(("price", "passes"), [("5", True), ("5.002", False), ("9.995", True), ("10.005", False)])
def test_2011_art_6_the_tick_follows_the_price_alone(price, passes):
    assert Floor(share(OLD_MONDAY, band="A")).buy("10:00", "A1", 100, price) == (None if passes else Reason.TICK)


def test_2011_art_7_the_close_is_five_minutes_earlier(old):
    old.trade("17:24:59", 10)
    old.trade("17:25", 10)
    assert old.close().times == ["17:24:59 continuous", "17:30:00 closing_auction"]


@pytest.mark.parametrize(("last", "price"), [("10.2", "10.1"), ("10.3", "10.4")])
def test_2011_art_8_equal_pressure_gives_the_limit_nearest_to_the_last_trade(old, last, price):
    old.trade("10:00", 10)
    old.trade("10:01", last)
    old.buy("17:26", "A1", 100, "10.4")
    old.sell("17:26", "B1", 100, "10.1")
    assert old.close().prices[-1] == price


def test_2011_art_13_volatility_auctions_last_ten_minutes_and_five_at_the_close(old):
    old.trade("10:00", "10.6")
    old.buy("17:26", "A1", 100, 12)
    old.sell("17:26", "B1", 100, 12)
    old.amend("17:34", "B1", 100, 11)
    assert old.close().times == ["10:10:00 volatility_auction", "17:35:00 volatility_auction"]


def quote(floor, at, event, bid, ask, quantity=200):
    legs = (("S1", "BUYI", bid), ("S2", "SELL", ask))
    return floor.send(*(floor.message(at, n, event, side, quantity, p, order_type="quote") for n, side, p in legs))


def test_2011_art_14_6_a_quote_that_misses_its_obligation_is_refused(old):
    assert quote(old, "10:00", "NEWO", "9.9", "10.1", quantity=100) == Reason.SMALL_QUOTE
    assert quote(old, "10:01", "NEWO", "9.54", "9.98") == Reason.WIDE_QUOTE  # 0.44 ÷ 9.76 is 4.508 per cent.
    assert quote(old, "10:02", "NEWO", "9.545", "9.98") is None  # 0.435 ÷ 9.7625 is 4.456 per cent.
    assert quote(old, "10:03", "REME", "10.5", "10.9") is None
    assert old.amend("10:04", "S1", 200, 10) == Reason.WIDE_QUOTE
    assert old.buy("10:05", "S3", 100, 9) is None  # Not a quote.
    assert old.amend("15:00", "S1", 100, 10) is None  # Exempt.
    assert old.trades == []


def test_under_the_edition_of_2020_a_poor_quote_is_taken():
    assert quote(Floor(share()), "10:00", "NEWO", 9, 11, quantity=100) is None


def agree(floor, quantity, price, other="B", at="11:00", **more):
    return floor.buy(at, "A9", quantity, price, order_type="negotiated", counterparty=other, **more)


def with_a_book(**facts):
    floor = Floor(share(**facts))
    for side, prices in ((floor.buy, ("9.9", "9.7")), (floor.sell, ("10.1", "10.4"))):
        for price in prices:
            side("10:00", f"C{price}", 100, price)
    return floor


@pytest.mark.parametrize(("price", "passes"), [("9.79", False), ("9.8", True), ("10.25", True), ("10.26", False)])
def test_rule_2050_a_within_the_spread_weighted_for_the_quantity(price, passes):
    assert agree(with_a_book(), 200, price) == (None if passes else Reason.NEGOTIATED_PRICE)


def test_sec_205_1_with_no_spread_within_five_per_cent_of_a_recent_dynamic_price():
    assert agree(with_a_book(), 300, "10.5") is None
    assert agree(with_a_book(), 300, "10.51") == Reason.NEGOTIATED_PRICE
    assert agree(with_a_book(liquid=True), 300, 10) == Reason.NO_YARDSTICK
    assert agree(with_a_book(reference_day=MONDAY - timedelta(5)), 300, 10) is None
    assert agree(with_a_book(reference_day=MONDAY - timedelta(6)), 300, 10) == Reason.NO_YARDSTICK


def test_sec_205_2_a_large_trade_within_ten_per_cent_of_the_best_prices():
    large = {"liquid": True, "parameters": {"large_trade_value": Decimal(50_000)}}
    assert agree(with_a_book(**large), 6000, "11.11") is agree(with_a_book(**large), 6000, "8.91") is None
    assert agree(with_a_book(**large), 6000, "11.12") == Reason.NEGOTIATED_PRICE
    assert agree(with_a_book(**large), 4000, "11.11") == agree(Floor(share(**large)), 6000, 10) == Reason.NO_YARDSTICK


def test_rule_2051_one_firm_takes_both_sides_only_with_a_client():
    assert agree(with_a_book(), 100, 10, "A", capacity="DEAL", counterparty_capacity="AOTC") is None
    assert agree(with_a_book(), 100, 10, "A", capacity="DEAL", counterparty_capacity="DEAL") == Reason.OWN_COUNTERPARTY
    assert agree(with_a_book(barred=[period("10:30", None, "B")]), 100, 10) == Reason.FIRM_SUSPENDED


def test_rule_2082_a_negotiated_trade_moves_no_price_and_no_order():
    floor = Floor(share())
    floor.buy("10:00", "C1", 100, order_type="stop", stop="10.4")
    agree(floor, 100, "10.5")
    floor.trade("11:01", "9.5")
    assert (floor.times, floor.life("C1")) == (["11:00:00 negotiated", "11:01:00 continuous"], ["NEWO"])


def rights(day=MONDAY, **facts):
    return Floor(share(day, "unexercised_right", offered_by="A", **facts))


def test_rule_2090_and_2091_the_appointed_firm_alone_sells_in_one_auction():
    floor = rights()
    assert floor.sell("08:10", "B1", 100, 10) == Reason.NOT_APPOINTED
    floor.sell("08:10", "A1", 300, 2)
    floor.buy("12:00", "B2", 100, 3)
    floor.buy("17:30", "C1", 100, order_type="market")
    assert floor.close().trades == ["C1 A1 100@2", "B2 A1 100@2"]
    assert set(floor.times) == {"17:35:00 closing_auction"}
    assert floor.life("A1")[-1] == "EXPI unsold"


def test_rule_2092_on_the_last_day_the_offer_has_no_limit():
    floor = rights(is_last_day=True)
    assert floor.sell("08:10", "A1", 100, 2) == Reason.OFFER_WITH_PRICE
    assert floor.sell("08:10", "A2", 100, order_type="market") is None


def test_rule_2093_in_the_last_thirty_minutes_the_offer_can_only_grow():
    floor = rights()
    assert floor.sell("17:05", "A1", 300, 2) is None
    assert floor.sell("17:05:01", "A2", 100, 2) == Reason.OFFER_FIXED
    assert floor.amend("17:06", "A1", 200) == floor.cancel("17:06", "A1") == Reason.OFFER_FIXED
    assert floor.amend("17:07", "A1", 400) is None


def test_2011_art_15_the_offer_never_has_a_limit_and_a_bid_always():
    floor = rights(OLD_MONDAY)
    assert floor.sell("08:10", "A1", 100, 2) == Reason.OFFER_WITH_PRICE
    assert floor.buy("08:10", "B1", 100, order_type="market") == Reason.BID_WITHOUT_PRICE
    floor.sell("08:10", "A2", 200, order_type="market")
    floor.buy("08:10", "B2", 100, 2)
    assert (floor.close().trades, floor.life("A2")[-1]) == (["B2 A2 100@2"], "CAMO unsold")
