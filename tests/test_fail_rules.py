"""Amounts worked out by hand."""

from decimal import Decimal as D
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from trading.fails.rules import Contract
from trading.settlement import rules


def entry(kind, quantity=None, price=None, **more):
    figures = {"quantity": quantity, "price": price, "surcharge_pct": None} | more
    return SimpleNamespace(kind=kind, **{name: None if value is None else D(value) for name, value in figures.items()})


def follow(*entries, quantity=1000, price=5, percent=False, seller_fails=True):
    contract = Contract(D(quantity), D(price), percent=percent, seller_fails=seller_fails)
    return [(str(line.owed), line.outstanding) for line in contract.follow(entries)]


def test_sec_503_6_the_seller_covers_a_dearer_purchase_and_gains_nothing_from_a_cheaper_one():
    assert follow(entry("execution", 400, "5.25"), entry("execution", 600, "4.9")) == [("100.00", 600), ("0.00", 0)]


def test_sec_507_5_the_buyer_covers_a_cheaper_sale():
    parts = entry("execution", 400, "5.25"), entry("execution", 600, "4.9")
    assert follow(*parts, seller_fails=False) == [("0.00", 600), ("60.00", 0)]


@pytest.mark.parametrize(("value", "owed"), [("5.333", "233.10"), ("4", "0.00")])
def test_sec_503_8_cash_settlement_is_of_the_rest_and_only_if_positive(value, owed):
    assert follow(entry("delivery", 300), entry("cash_settlement", 700, value)) == [("0.00", 700), (owed, 0)]


def test_art_24_2_a_late_seller_owes_the_dividend_with_its_surcharge():
    assert follow(entry("dividend", price="0.2", surcharge_pct=15), entry("delivery", 1000))[1] == ("230.00", 0)


def test_art_24_3_a_late_buyer_still_gets_the_dividend():
    assert follow(entry("dividend", price="0.2"), entry("delivery", 1000), seller_fails=False)[1] == ("-200.00", 0)


def test_art_17_5_a_dividend_counts_once_in_the_difference():
    lines = follow(entry("dividend", price="0.2"), entry("execution", 500, "4.9"), entry("delivery", 500))
    assert lines[1:] == [("50.00", 500), ("100.00", 0)]  # 500 × (4.9 + 0.2 − 5), then 500 × 0.2.


def test_art_21_5_the_seller_that_kept_the_dividend_has_lost_less():
    lines = follow(entry("dividend", price="0.2"), entry("execution", 1000, "4.5"), seller_fails=False)
    assert lines[1] == ("300.00", 0)


def test_what_was_delivered_before_the_ex_date_earns_nothing():
    assert follow(entry("delivery", 900), entry("income", price="0.3"), entry("delivery", 100))[2] == ("30.00", 0)


def test_art_24_1_a_split_changes_the_quantity_and_not_the_value():
    lines = follow(entry("capital", new_units=4, old_units=1), entry("execution", 4000, "1.3"))
    assert lines == [("0.00", 4000), ("200.00", 0)]


def test_art_24_1_a_detached_right_comes_off_the_value():
    assert (
        follow(entry("capital", price="0.5", new_units=1, old_units=1), entry("execution", 1000, "4.6"))[1][0]
        == "100.00"
    )


def test_a_reverse_split_that_does_not_divide_can_still_be_delivered_whole():
    lines = follow(entry("capital", new_units=1, old_units=3), entry("delivery", "333.33333"))
    assert lines == [("0.00", D("333.33333")), ("0.00", 0)]


def test_art_24_5_a_coupon_and_a_partial_redemption():
    events = entry("income", price="2.5"), entry("redemption", price=20), entry("delivery", 8000)
    assert follow(*events, quantity=10_000, price=98, percent=True) == [
        ("0.00", 10_000),
        ("0.00", 8000),
        ("2250.00", 0),
    ]


@pytest.mark.parametrize(("value", "owed"), [("5.4", "400.00"), ("0", "-5000.00")])
def test_art_24_6_at_expiry_either_firm_may_owe(value, owed):
    assert follow(entry("expiry", 1000, value)) == [(owed, 0)]


SIDES = st.sampled_from([("A", "P"), ("A", "T"), ("B", "P"), ("C", "")])


@given(st.lists(st.tuples(SIDES, SIDES, st.integers(1, 50), st.integers(1, 9999)).filter(lambda t: t[0] != t[1])))
def test_netting_leaves_every_account_with_the_same_securities_and_cash(trades):
    gross = [
        rules.Movement((str(n),), a, b, D(q), rules.Cash(D(c) / 100, D(q) / 10))
        for n, (a, b, q, c) in enumerate(trades)
    ]
    net = rules.netted(gross)

    def positions(movements):
        return {
            side: [
                sum(figure(m) * ((m.receiver == side) - (m.deliverer == side)) for m in movements)
                for figure in (lambda m: m.quantity, lambda m: m.cash.amount)
            ]
            for trade in trades
            for side in trade[:2]
        }

    assert positions(net) == positions(gross)
    assert len(net) == len({frozenset(trade[:2]) for trade in trades})
    assert all(movement.quantity >= 0 for movement in net)
    assert sorted(name for movement in net for name in movement.trade_ids) == sorted(map(str, range(len(trades))))
