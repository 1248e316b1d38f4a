"""Each rule of the RFQ segment, worked out by hand."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.counter import Counter, message
from tests.floor import period
from trading.matching.reasons import Reason

SIZES = {"rfq_minimum_size": Decimal(50_000), "rfq_maximum_size": Decimal(1_000_000)}


def asked(price="99.5", lots=100, **said):
    counter = Counter()
    assert counter.ask(0, lots, price, **said) is None
    return counter


@pytest.mark.parametrize(
    ("at", "why"), [("08:59:59.999", "closed"), ("09:00", None), ("17:29:59.999", None), ("17:30", "closed")]
)
def test_art_9_the_hours(at, why):
    assert Counter().ask(at) == why


def test_art_9_changed_hours_halts_and_suspensions_apply():
    later = Counter(shifts=(timedelta(hours=1), timedelta(minutes=30)))
    assert (later.ask("09:30"), later.ask("17:45")) == ("closed", None)
    halted = Counter(stops=[period("10:00:10", "10:01", Reason.VENUE_HALT)])
    halted.ask(0, 100, 100)
    assert (halted.answer(20, "A1", 100, 100), halted.cancel(30, "Q1")) == ("venue_halt", None)
    assert Counter(on_market=False).ask() == "off_market"


def test_a_suspended_firm_loses_its_request_and_sends_no_other():
    counter = Counter(barred=[period("10:00:10", None, "Q")])
    counter.ask(0, 100, 99)
    counter.answer(5, "A1", 100, 100)
    assert counter.ask(20, order_id="Q2") == "firm_suspended"
    assert (counter.life("Q1")[-1], counter.life("A1")[-1]) == ("CAMO firm_suspended", "CAMO request_over")


def test_art_2_each_role_sends_only_its_own_messages():
    lacking = {"A": {Reason.NOT_A_REQUESTOR}, "B": {Reason.NOT_A_RESPONDENT}}
    counter = Counter(lacking=lacking, outsiders={"Z": Reason.NOT_A_MEMBER})
    assert [counter.ask(order_id=name) for name in ("A1", "Z1", "Q1")] == ["not_a_requestor", "not_a_member", None]
    assert [counter.answer(1, name, 100, 100) for name in ("B1", "A2")] == ["not_a_respondent", None]
    assert counter.send(message(2, "C1", "NEWO", "BUYI", 100, 100, "limit")) == "not_an_rfq"


def test_art_15_the_tick_is_a_thousandth():
    counter = asked("99.501")
    assert counter.ask(1, 100, "99.5005", "Q2") == "tick"
    assert [counter.answer(2, "A1", 100, price) for price in ("99.6001", None, "99.601")] == ["tick", "no_price", None]


def test_art_9_and_15_the_sizes_are_the_venues_and_an_answer_may_be_smaller():
    counter = Counter(parameters=SIZES)
    whys = [counter.ask(0, lots, order_id=f"Q{lots}") for lots in (49, 50, 1000, 1001, "50.5")]
    assert whys == ["minimum_quantity", None, None, "maximum_quantity", "lot"]
    assert [counter.answer(1, f"A{lots}", lots, 99, rfq_id="Q50") for lots in (1, 1001)] == [None, "maximum_quantity"]
    assert [Counter().ask(0, lots) for lots in (1, 10**6, 0)] == [None, None, "lot"]


@pytest.mark.parametrize(
    ("price", "timeout", "at", "is_open"),
    [
        (99, True, 119.999, True),
        (99, True, 120, False),
        (99, False, "17:29:59", True),
        (99, None, "17:29:59", True),
        (None, False, 119.999, True),
        (None, False, 120, False),
    ],
)
def test_art_11_the_timeout_is_120_seconds_and_compulsory_without_a_price(price, timeout, at, is_open):
    counter = asked(price, timeout=timeout).until(at)
    assert counter.life("Q1") == ["NEWO", *["EXPI timed_out"] * (not is_open)]


def test_art_11_a_switch_times_out_after_180_seconds():
    counter = Counter()
    counter.switch(prices=(99, 98), timeout=True)
    assert (counter.until(179.999).open, counter.until(180).open) == (["Q1"], [])
    assert counter.life("Q1", "Y") == ["NEWO", "EXPI timed_out"]


def test_art_13_everything_ends_with_the_day():
    counter = Counter()
    counter.ask("17:29", 100, 99, timeout=True)
    counter.answer("17:29:30", "A1", 100, 100)
    counter.until("17:30")
    assert (counter.life("Q1")[-1], counter.life("A1")[-1]) == ("EXPI day_over", "CAMO request_over")


@pytest.mark.parametrize(
    ("day", "why"),
    [("2026-03-02", None), ("2026-04-01", None), ("2026-02-27", True), ("2026-03-07", True), ("2027-03-04", True)],
)
def test_art_11_another_settlement_date_is_a_settlement_day_before_maturity(day, why):
    assert Counter().ask(settlement_date=date.fromisoformat(day)) == (why and "settlement_date")


def test_art_11_a_request_is_cancelled_but_not_amended_and_its_id_is_its_own():
    counter = asked()
    assert (counter.update(1, "Q1", 100, 100, "BUYI"), counter.ask(2)) == ("request_fixed", "duplicate")
    assert (counter.cancel(3, "Q1"), counter.cancel(4, "Q1")) == (None, "unknown_order")
    assert counter.answer(5, "A1", 100, 99) == "unknown_request"


@pytest.mark.parametrize(("seconds", "why"), [(None, "short_answer"), (29, "short_answer"), (30, None)])
def test_art_12_an_answer_is_valid_for_at_least_30_seconds(seconds, why):
    assert asked().answer(1, "A1", 100, 100, valid_seconds=seconds) == why


@pytest.mark.parametrize(("at", "trades"), [(30.999, ["Q1 A1 50@99.4", "Q1 B1 50@99.5"]), (31, [])])
def test_art_12_an_expired_answer_does_not_trade(at, trades):
    counter = asked()
    counter.answer(1, "A1", 50, "99.4", valid_seconds=30)
    counter.answer(at, "B1", 50, "99.5")
    assert counter.trades == trades


def test_art_3_an_answer_is_not_withdrawn_in_its_first_30_seconds():
    counter = asked()
    counter.answer(1, "A1", 50, 99)
    assert (counter.cancel(30.999, "A1"), counter.cancel(31, "A1")) == ("still_firm", None)
    counter.answer(32, "B1", 50, 99)
    assert counter.trades == []


def test_art_12_an_update_may_trade_and_renews_the_validity_only_if_it_states_one():
    counter = asked()
    counter.answer(0, "A1", 100, "99.6", valid_seconds=30)
    counter.answer(0, "B1", 100, "99.7", valid_seconds=30)
    assert counter.update(20, "A1", 100, "99.55", valid_seconds=29) == "short_answer"
    assert counter.update(20, "A1", 100, "99.55", "BUYI") == "other_side"
    counter.update(20, "A1", 100, "99.55", valid_seconds=30)
    counter.update(20, "B1", 100, "99.65")
    assert counter.until(30).open == ["A1", "Q1"]
    counter.update(49, "A1", 100, "99.5")
    assert counter.trades == ["Q1 A1 100@99.5"]


@pytest.mark.parametrize(("lots", "price", "first"), [(20, 99, "A1"), (40, 99, "B1"), (30, "99.1", "B1")])
def test_art_12_a_new_price_or_more_quantity_loses_time_priority(lots, price, first):
    counter = asked()
    counter.answer(1, "A1", 30, 99)
    counter.answer(2, "B1", 30, price)
    counter.update(3, "A1", lots, price)
    counter.answer(4, "C1", 90, 98)
    assert counter.trades[1].split()[1] == first


def test_art_2_and_12_answers_are_on_own_account_and_not_to_the_firms_own_account_request():
    counter = asked()
    assert [counter.answer(1, "A1", 50, 99, capacity=code) for code in ("AOTC", "MTCH")] == ["for_a_client"] * 2
    assert (counter.answer(1, "Q9", 50, 99), counter.answer(1, "A1", 50, 99, "BUYI")) == ("own_request", "same_side")
    for_client = asked(capacity="AOTC")
    for_client.answer(1, "Q9", 100, 99)
    assert for_client.trades == ["Q1 Q9 100@99"]


def test_an_id_that_two_firms_use_is_told_apart_by_side_or_not_at_all():
    counter = asked()
    twin = message(1, "Q1", "NEWO", "SELL", 100, 99, "rfq")._replace(member="R")
    counter.send(twin)
    assert counter.answer(2, "A1", 10, 99) is None
    counter.send(twin._replace(member="S", side="BUYI", time=twin.time + 2 * 10**6))
    assert counter.answer(4, "B1", 10, 99) == "same_id"


def test_art_13_it_executes_once_covered_best_price_first_each_at_its_own():
    counter = asked()
    for at, name, lots, price in [(1, "A1", 100, "99.501"), (2, "B1", 30, "99.45"), (3, "C1", 30, "99.45")]:
        counter.answer(at, name, lots, price)
    assert counter.trades == []
    counter.answer(4, "D1", 60, "99.4")
    assert counter.trades == ["Q1 D1 60@99.4", "Q1 B1 30@99.45", "Q1 C1 10@99.45"]
    assert (counter.life("C1"), counter.open) == (["NEWO", "PARF", "CAMO request_over"], [])


def test_art_13_a_seller_takes_the_highest_first_and_never_more_than_it_asked():
    counter = asked(side="SELL")
    for name, lots, price in [("A1", 500, "99.499"), ("B1", 60, "99.5"), ("C1", 500, "99.7")]:
        counter.answer(1, name, lots, price, "BUYI")
    assert counter.trades == ["C1 Q1 100@99.7"]


def test_art_14_a_request_with_no_price_never_executes_by_itself():
    counter = asked(None)
    counter.answer(1, "A1", 100, 1)
    assert counter.until("17:30").trades == []


@pytest.mark.parametrize(
    ("answers", "trades"),
    [
        ([(60, 0), (60, 40)], ["A 60", "B 40"]),
        ([(60, 0), (60, 41)], []),
        ([(60, 0), (60, 41), (40, 0)], ["A 60", "C 40"]),
        ([(60, 0), (100, 100)], ["B 100"]),  # One answer that covers it all must trade (Art. 13).
        ([(50, 0), (30, 0), (50, 50)], ["A 50", "C 50"]),
        ([(200, 101)], []),
    ],
)
def test_art_12_an_answer_never_trades_less_than_its_minimum(answers, trades):
    counter = asked(100)
    for place, (lots, least) in enumerate(answers):
        assert counter.answer(1, "ABC"[place], lots, 97 + place, least=least) is None
    assert [trade[3:].partition("@")[0] for trade in counter.trades] == trades
    assert asked().answer(1, "A1", 10, 99, least=11) == "minimum_above_quantity"


def unpriced(**said):
    """A1 offers 40 at 99.6 until second 31, and B1 30 at 99.5 until second 62."""
    counter = Counter(**said.pop("facts", {}))
    counter.ask(0, 100, said.pop("price", None), **said)
    counter.answer(1, "A1", 40, "99.6", valid_seconds=30)
    counter.answer(2, "B1", 30, "99.5")
    return counter


def test_art_14_the_first_level_takes_what_there_is_whatever_the_request_said_and_ends_it():
    counter = unpriced(price=99, all_or_none=True)
    assert (counter.trades, counter.act(10, "accept_all")) == ([], None)
    assert counter.trades == ["Q1 B1 30@99.5", "Q1 A1 40@99.6"]
    assert counter.life("Q1") == ["NEWO", "CHME", "PARF", "PARF", "EXPI first_level_over"]


def test_art_14_the_first_level_may_name_a_limit_and_needs_a_live_answer_in_time():
    counter = unpriced()
    assert counter.act(10, "accept_all", price="99.4") == "no_answer"
    counter.act(11, "accept_all", price="99.5")
    assert counter.trades == ["Q1 B1 30@99.5"]
    assert (unpriced().act(62, "accept_all"), unpriced().act(120, "accept_all")) == ("no_answer", "unknown_request")


def test_art_14_the_second_level_trades_at_once_and_the_rest_can_be_completed_or_cancelled():
    counter = unpriced(all_or_none=True)
    counter.act(10, "accept", "A1", 25, "99.6")
    counter.act(11, "accept", "B1")
    assert counter.trades == ["Q1 A1 25@99.6", "Q1 B1 30@99.5"]
    counter.cancel(12, "Q1")
    assert counter.life("Q1") == ["NEWO", "CHME", "PARF", "CHME", "PARF", "CAME"]


def test_art_14_an_acceptance_ends_automatic_execution_and_the_first_level():
    counter = unpriced(price=100)
    counter.act(10, "accept", "A1", 10)
    counter.answer(11, "C1", 100, 99)
    assert (counter.trades, counter.act(12, "accept_all")) == (["Q1 A1 10@99.6"], "already_picked")


def test_art_14_declining_ends_the_first_level_but_not_automatic_execution():
    counter = unpriced(price=100)
    counter.act(10, "decline", "B1")
    assert (counter.act(11, "accept_all"), counter.act(11, "accept", "B1")) == ("already_picked", "unknown_answer")
    counter.answer(12, "C1", 60, 100)
    assert counter.trades == ["Q1 A1 40@99.6", "Q1 C1 60@100"]


def test_art_14_a_firm_may_have_the_first_level_alone():
    counter = unpriced(facts={"lacking": {"Q": {Reason.FIRST_LEVEL_ONLY}}})
    assert [counter.act(10, action, "A1") for action in ("accept", "decline")] == ["first_level_only"] * 2
    assert counter.act(11, "accept_all") is None


def test_art_14_what_is_accepted_must_fit_the_answer_and_the_request():
    counter = unpriced()
    counter.answer(3, "C1", 200, "99.7", least=20)
    counter.answer(3, "D1", 50, "99.7", all_or_none=True)
    tried = [("A1", 41), ("C1", 19), ("D1", 49), ("C1", 101), ("A1", "0.5"), ("Z1", 1)]
    whys = [counter.act(10, "accept", name, lots) for name, lots in tried]
    assert whys == [*["not_as_offered"] * 3, "more_than_asked", "lot", "unknown_answer"]
    assert counter.act(10, "accept", "A1", 10, 99) == "never_quoted"
    assert counter.act(10, "accept", "B1", order_id="A1") == "unknown_request"
    assert counter.trades == []


@pytest.mark.parametrize(
    ("at", "action", "why", "trades"),
    [(49.999, "confirm", None, ["Q1 A1 30@99.6"]), (50, "confirm", "no_last_look", []), (45, "refuse", None, [])],
)
def test_art_14_an_expired_price_goes_to_a_last_look_of_ten_seconds(at, action, why, trades):
    counter = unpriced()
    counter.act(40, "accept", "A1", 30, "99.6")
    assert counter.trades == []
    assert (counter.act(at, action, order_id="A1"), counter.trades) == (why, trades)
    assert ("CHMO look_timed_out" in counter.until(60).life("Q1")) == bool(why)
    assert "Q1" in counter.open


def test_art_14_a_price_that_has_been_updated_goes_to_a_last_look_and_trades_as_accepted():
    counter = unpriced()
    counter.update(10, "B1", 30, "99.8")
    counter.act(11, "accept", "B1", 20, "99.5")
    assert (counter.update(12, "B1", 10, 100), counter.act(12, "accept", "B1")) == ("look_pending", "look_pending")
    counter.act(13, "confirm", order_id="B1")
    counter.act(14, "accept", "B1")
    assert counter.trades == ["Q1 B1 20@99.5", "Q1 B1 10@99.8"]


def test_art_14_what_waits_for_a_last_look_is_kept_free_and_ends_with_the_request():
    counter = unpriced()
    counter.answer(100, "C1", 100, 100)
    counter.act(115, "accept", "A1")
    assert counter.act(116, "accept", "C1", 61) == "more_than_asked"
    counter.act(116, "accept", "C1")
    assert (counter.act(120, "confirm", order_id="A1"), counter.trades) == ("no_last_look", ["Q1 C1 60@100"])


def test_art_11_an_answer_cannot_change_the_settlement_date():
    counter = asked(settlement_date=date(2026, 3, 10))
    whys = [counter.answer(1, "A1", 10, 99, settlement_date=date(2026, 3, day)) for day in (4, 10)]
    assert whys == ["answer_settlement", None]
