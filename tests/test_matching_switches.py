"""RFQ switches, worked out by hand. X and Y are zero-coupon bonds with one and two years to run."""

from datetime import date
from decimal import Decimal

import pytest

from tests.counter import Counter, message


@pytest.mark.parametrize(
    ("said", "why"),
    [
        ({"prices": (99, 98)}, None),
        ({"spread_bp": Decimal(0)}, None),
        ({}, "switch_terms"),
        ({"prices": (99, None)}, "switch_terms"),
        ({"prices": (99, 98), "spread_bp": Decimal(5)}, "switch_terms"),
        ({"prices": (99, "98.0001")}, "tick"),
    ],
)
def test_art_14_a_switch_has_two_prices_or_a_spread_and_stands_or_falls_whole(said, why):
    counter = Counter()
    assert counter.switch(**said) == why
    assert counter.life("Q1", "X") == counter.life("Q1", "Y") == [f"REMO {why}" if why else "NEWO"]


def test_art_14_a_switch_needs_both_legs_on_opposite_sides_with_the_same_particulars():
    def leg(isin, side, **said):
        return message(0, "Q1", "NEWO", side, 100, 99, "rfq", isin, switch_isin="XY".replace(isin, ""), **said)

    assert Counter().send(leg("X", "BUYI")) == Counter().send(leg("X", "BUYI"), leg("Y", "BUYI")) == "one_leg"
    assert Counter().send(leg("X", "BUYI", timeout=True), leg("Y", "SELL", timeout=False)) == "legs_differ"
    assert Counter(y={"bond": None}).switch(spread_bp=Decimal(5)) == "no_yield"
    counter = Counter()
    counter.send(leg("X", "BUYI"), leg("Y", "SELL", timeout=True))
    assert (counter.answer(1, "A1", 100, 99), counter.until(180).open) == ("one_leg", [])


def test_art_14_a_switch_trades_only_if_both_prices_are_met():
    counter = Counter()
    counter.switch(prices=(99, 98))
    counter.answer_both(1, "A1", (100, 100), (90, "97.999"))
    counter.answer_both(2, "B1", (100, 100), ("99.001", 110))
    assert counter.trades == []
    counter.answer_both(3, "C1", (100, 100), (99, 98))
    assert counter.trades == ["Q1 C1 100@99", "C1 Q1 100@98"]


def test_art_11_a_switch_trades_in_parts_that_keep_its_proportion():
    counter = Counter()
    counter.switch(lots=(90, 60), prices=(99, 98))  # 30 parts of 3 and 2.
    assert counter.answer_both(1, "Z1", (2, 60), (99, 98)) == "no_whole_part"
    counter.answer_both(2, "A1", (90, 41), (99, "98.5"))  # 20 parts, each costing 297 − 197 = 100.
    counter.answer_both(3, "B1", (45, 60), ("98.5", 98))  # 15 parts, each costing 295.5 − 196 = 99.5.
    assert counter.trades == ["Q1 B1 45@98.5", "B1 Q1 30@98", "Q1 A1 45@99", "A1 Q1 30@98.5"]
    assert counter.life("B1", "Y") == ["NEWO", "PARF", "EXPI no_whole_part"]


def test_art_14_a_minimum_on_one_leg_holds_back_both():
    counter = Counter()
    counter.switch(prices=(99, 98))
    counter.answer_both(1, "A1", (60, 60), (98, 98))
    counter.answer_both(2, "B1", (60, 60), (99, 98), least=(0, 50))
    assert counter.trades == []


@pytest.mark.parametrize(("spread", "trades"), [("-3500", 2), ("-3499.8", 0)])
def test_art_14_a_spread_is_the_yield_bought_less_the_yield_sold(spread, trades):
    counter = Counter()
    counter.switch(spread_bp=Decimal(spread))
    counter.answer_both(1, "A1", (100, 100), (80, "39.062"))  # 25 %, against a hair more than 60 %.
    assert counter.trades == []
    counter.update(2, "A1", 100, "39.063", "BUYI", isin="Y")  # 0.1 basis points less: 100 ÷ 1.6² is 39.0625.
    assert len(counter.trades) == trades


def test_art_14_a_spread_is_worked_out_for_the_requests_own_settlement_date():
    def trades(**said):
        counter = Counter()
        counter.switch(spread_bp=Decimal(100), **said)
        counter.answer_both(1, "A1", (100, 100), (80, 64))  # Both yield 25 %, until X is nearer its end.
        return len(counter.trades)

    assert (trades(), trades(settlement_date=date(2026, 9, 4))) == (0, 2)


def test_art_14_a_switch_is_accepted_and_cancelled_whole_from_either_leg():
    counter = Counter()
    counter.switch(lots=(100, 50), prices=(90, 110))
    counter.answer_both(1, "A1", (100, 50), (99, 98))
    assert counter.act(2, "accept", "A1", 21) == "lot"
    counter.act(3, "accept", "A1", 10, isin="Y")
    counter.act(70, "accept", "A1", 40)
    counter.act(71, "confirm", order_id="A1", isin="Y")
    assert counter.trades == ["Q1 A1 20@99", "A1 Q1 10@98", "Q1 A1 40@99", "A1 Q1 20@98"]
    counter.cancel(72, "Q1", isin="Y")
    assert counter.life("Q1", "X")[-1] == counter.life("Q1", "Y")[-1] == "CAME"


@pytest.mark.parametrize("named", ["X", ""])
@pytest.mark.parametrize("step", [1, -1])
def test_two_rows_under_one_id_make_a_switch_in_either_order(step, named):
    legs = (
        message(0, "Q1", "NEWO", "BUYI", 100, 100, "rfq"),
        message(0, "Q1", "NEWO", "SELL", 100, 90, "rfq", "Y", switch_isin=named),
    )
    counter = Counter()
    assert (counter.send(*legs[::step]), counter.answer(1, "A1", 100, 99)) == (None, "one_leg")


def test_art_12_an_answer_whose_minimum_fits_no_number_of_parts_is_rejected():
    counter = Counter()
    counter.switch(lots=(90, 60), prices=(100, 90))  # Parts of 3 and 2: 50 lots hold 16, and a minimum of 50 needs 17.
    whys = [counter.answer_both(1, "A1", (50, 50), (99, 91), (least, 0)) for least in (50, 48)]
    assert whys == ["no_whole_part", None]
