"""Art. 65 and 66, worked out by hand; and seeded random offers."""

import random
from collections import Counter
from datetime import time, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from tests.floor import MONDAY, PRICE, QUANTITY, TUESDAY, Floor, bond, micros, period
from trading.matching.reasons import Reason
from trading.matching.terms import Offer

PAR = "99.875"  # Off the order book's tick.


def offer(day=MONDAY, auction=None, ends="17:30", last_day=MONDAY, amount=100_000, facts=(), **more):
    """S and T are the intermediaries, and the minimum subscription is 5,000."""
    figures = int(Decimal(PAR) * PRICE), amount * QUANTITY, 5000 * QUANTITY
    days = (time(9), time(17, 30)), last_day, micros(ends, last_day), auction and micros(auction)
    return bond(day, placement=Offer(*figures, {"S", "T"}, *days, **more), **dict(facts))


def allotted(floor):
    found = Counter()
    for deal in floor.tape.deals:
        found[deal.buy.order_id] += deal.quantity // QUANTITY
    return dict(found)


def test_art_65_only_the_intermediaries_sell_one_order_each_within_the_offer():
    floor = Floor(offer())
    assert floor.sell("10:00", "A1", 5000, PAR) == "not_an_intermediary"
    assert [floor.sell("10:00", name, 60_000, PAR) for name in ("S1", "S2")] == [None, "second_sale"]
    assert [floor.sell("10:00", "T1", size, PAR) for size in (45_000, 40_000)] == ["beyond_the_offer", None]


def test_art_65_what_has_been_sold_counts_against_the_offer_and_a_withdrawn_rest_does_not():
    floor = Floor(offer(sold=30_000 * QUANTITY))
    floor.sell("10:00", "S1", 70_000, PAR)
    floor.buy("10:01", "A1", 20_000)
    floor.cancel("10:02", "S1")
    assert [floor.sell("10:03", "S2", size, PAR) for size in (55_000, 50_000)] == ["beyond_the_offer", None]


def test_art_65_a_buy_order_is_at_the_price_or_has_no_limit_and_a_sale_is_at_the_price():
    floor = Floor(offer())
    assert [floor.buy("10:00", "A1", 5000, price) for price in ("99.88", "99.87")] == ["offer_price"] * 2
    assert floor.sell("10:00", "S1", 5000) == floor.buy("10:00", "A1", 5000, PAR, order_type="stop") == "offer_price"
    assert floor.buy("10:00", "A1", 5000, PAR) is floor.buy("10:00", "A2", 5000, order_type="market") is None


def test_art_65_quantities_are_multiples_of_the_minimum_with_no_maximum_of_their_own():
    floor = Floor(offer(amount=50_000_000))
    assert [floor.buy("10:00", "A1", size) for size in (4000, 6000, 0)] == ["offer_multiple"] * 3
    assert floor.sell("10:00", "S1", 50_000_000, PAR) is None


def test_art_65_only_direct_members_take_part():
    floor = Floor(offer(facts={"lacking": {"A": {Reason.NOT_DIRECT}}, "outsiders": {"O": Reason.OBSERVER}}))
    assert [floor.buy("10:00", name, 5000) for name in ("A1", "O1")] == ["not_direct", "observer"]


def test_art_65_an_order_can_be_cancelled_but_not_amended_and_has_no_validity_of_its_own():
    floor = Floor(offer())
    assert [floor.buy("10:00", "A1", 5000, validity=code) for code in ("DAVY", "IOCV", "GTCV")] == [
        *("offer_validity", "offer_validity", None)
    ]
    floor.buy("10:00", "S1", 10_000)
    assert [floor.amend("10:01", name, 5000) for name in ("A1", "S1")] == ["offer_unamendable"] * 2
    assert (floor.cancel("10:02", "A1"), floor.open) == (None, {"S1": 10_000})


def test_art_65_buy_orders_wait_for_the_intermediary_by_time_alone_and_last_until_the_offer_ends():
    first = Floor(offer(last_day=TUESDAY))
    first.buy("10:00", "A1", 20_000, PAR)
    first.buy("10:01", "B1", 20_000)
    second = first.then(offer(TUESDAY, last_day=TUESDAY))
    second.buy("09:00", "C1", 20_000)
    second.sell("09:30", "S1", 30_000, PAR)
    assert second.trades == [f"A1 S1 20000@{PAR}", f"B1 S1 10000@{PAR}"]
    assert second.times == ["09:30:00 placement"] * 2
    assert (second.close().life("B1"), second.open) == (["PARF", "EXPI offer_over"], {})


@pytest.mark.parametrize(("at", "why"), [("08:59:59", "offer_closed"), ("17:10", None), ("17:30", "offer_closed")])
def test_art_66_the_hours(at, why):
    assert Floor(offer()).buy(at, "A1", 5000) == why


def test_art_66_the_venue_may_move_the_hours_but_not_an_early_close():
    later = {"shifts": (timedelta(), timedelta(minutes=30))}
    assert Floor(offer(facts=later)).buy("17:45", "A1", 5000) is None
    assert Floor(offer(ends="12:00", facts=later)).buy("12:00", "A1", 5000) == "offer_closed"


def auction(*bids, **terms):
    floor = Floor(offer(auction="12:00", **terms))
    floor.sell("12:00", "S1", 60_000, PAR)
    floor.sell("12:00", "T1", 40_000, PAR)
    for place, size in enumerate(bids):
        floor.buy(f"13:0{place}", "ABCDEF"[place], size, PAR if place % 2 else None)
    assert floor.until("13:30").trades == []
    return floor.close()


def test_art_65_the_auction_goes_by_time_at_half_past_five():
    floor = auction(70_000, 50_000, 30_000)
    assert floor.trades == [f"A S1 60000@{PAR}", f"A T1 10000@{PAR}", f"B T1 30000@{PAR}"]
    assert set(floor.times) == {"17:30:00 placement"}


@pytest.mark.parametrize(
    ("bids", "shares"),
    [
        # Of 20 units: 9.33, 6.67 and 4. The last unit goes to the largest remainder.
        ((70_000, 50_000, 30_000), {"A": 45_000, "B": 35_000, "C": 20_000}),
        # 6.67 each. The two units left go to the earliest.
        ((50_000, 50_000, 50_000), {"A": 35_000, "B": 35_000, "C": 30_000}),
        # 0.099 and 19.9.
        ((5000, 1_000_000), {"B": 100_000}),
        ((30_000, 40_000), {"A": 30_000, "B": 40_000}),
    ],
)
def test_art_65_pro_rata_rounds_down_and_gives_the_rest_by_largest_remainder_then_time(bids, shares):
    assert allotted(auction(*bids, pro_rata=True)) == shares


def test_art_65_trades_before_the_auction_phase_stand_and_it_may_last_days():
    terms = {"auction": "12:00", "last_day": TUESDAY, "pro_rata": True}
    first = Floor(offer(**terms))
    first.sell("09:00", "S1", 100_000, PAR)
    first.buy("11:59:59", "A1", 60_000)
    first.buy("12:00", "B1", 60_000)
    second = first.then(offer(TUESDAY, **terms))
    second.buy("09:00", "C1", 20_000)
    assert (allotted(first), allotted(second.close())) == ({"A1": 60_000}, {"B1": 30_000, "C1": 10_000})


def test_an_early_close_brings_the_auction_forward_and_a_halt_stops_it():
    assert set(auction(50_000, ends="14:00").times) == {"14:00:00 placement"}
    assert auction(50_000, facts={"stops": [period("17:00", None, Reason.VENUE_HALT)]}).trades == []


@pytest.mark.parametrize("pro_rata", [False, True])
def test_allotments_add_up_to_the_offer_and_are_whole_multiples(pro_rata):
    oversubscribed = 0
    for seed in range(150):
        rng = random.Random(seed)
        amount = 5000 * rng.randint(2, 300)
        floor, first = Floor(offer(auction="09:00", amount=amount, pro_rata=pro_rata)), 5000 * rng.randint(1, 300)
        floor.sell("09:00", "S1", min(first, amount), PAR)
        floor.sell("09:00", "T1", amount - min(first, amount), PAR)
        bids = {f"A{number}": 5000 * rng.randint(1, 60) for number in range(rng.randint(1, 15))}
        for name, size in bids.items():
            floor.buy("10:00", name, size, rng.choice([PAR, None]))
        shares, demand = allotted(floor.close()), sum(bids.values())
        assert sum(shares.values()) == min(amount, demand)
        assert all(share % 5000 == 0 and share <= bids[name] for name, share in shares.items())
        oversubscribed += demand > amount
        if pro_rata and demand > amount:
            assert all(abs(shares.get(name, 0) - Fraction(size * amount, demand)) < 5000 for name, size in bids.items())
        else:
            assert all(shares[name] == bids[name] for name in list(bids)[: len(shares) - 1])
    assert oversubscribed > 50
