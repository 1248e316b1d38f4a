"""`replay` on logs written by hand, each lawful or with one fault; and the task after the close."""

import io
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.test import TestCase

from listing.models import Listing
from surveillance import tasks
from surveillance.models import Difference, Replay, ReplayPart
from surveillance.replay import service
from tests.helpers import BOND, DAY, NEXT_DAY, OTHER_BOND, SHARE, THIRD_DAY, rows_of
from trading.models import Trade
from trading.trades.corrections import correct
from vorvel.cases.models import Case

pytestmark = pytest.mark.on_sqlite
ORDERS = "time,member,isin,order_id,event,side,price,initial_quantity,remaining_quantity,validity,trade_id"
TRADES = "trade_id,time,isin,price,quantity,buy_order,sell_order,phase"


class Day:
    """An order's firm is the first letter of its id. Rows have no sequence, and no order ever has an EXPI row."""

    def __init__(self, day=DAY, isin=BOND, segment="bonds-od"):
        self.day, self.isin, self.segment = day, isin, segment
        self.orders, self.trades, self.live = [], [], {}

    def row(self, at, order_id, event, left=None, trade_id=""):
        side, price, initial, open_, validity = self.live[order_id]
        self.live[order_id][3] = left = open_ if left is None else left
        start = f"{self.day} {at},{order_id[0]},{self.isin},{order_id},{event}"
        self.orders.append(f"{start},{side},{price},{initial},{left},{validity},{trade_id}")
        return self

    def enter(self, at, order_id, side, price, quantity=1000, validity="DAVY", event="NEWO"):
        self.live[order_id] = [side, price, quantity, quantity, validity]
        return self.row(at, order_id, event)

    def buy(self, at, order_id, *terms, **more):
        return self.enter(at, order_id, "BUYI", *terms, **more)

    def sell(self, at, order_id, *terms, **more):
        return self.enter(at, order_id, "SELL", *terms, **more)

    def trade(self, at, trade_id, buy, sell, price, quantity=1000, phase="", bare=False):
        for order_id in (buy, sell):
            left = self.live[order_id][3] - quantity
            self.row(at, order_id, "PARF" if left else "FILL", left, "" if bare else trade_id)
        orders = "," if bare else f"{buy},{sell}"
        self.trades.append(f"{trade_id},{self.day} {at},{self.isin},{price},{quantity},{orders},{phase}")
        return self

    def load(self, venue):
        venue.load("orders", "\n".join([ORDERS, *self.orders]), "--segment", self.segment, "--day", self.day)
        if self.trades is not None:
            venue.load("trades", "\n".join([TRADES, *self.trades]), "--segment", self.segment, "--day", self.day)
        return self

    def replay(self, venue):
        """The differences. The command fails exactly if there is one."""
        self.load(venue)
        out, failed = io.StringIO(), False
        try:
            call_command("replay", self.day, "--segment", self.segment, stdout=out, stderr=io.StringIO())
        except CommandError:
            failed = True
        self.rows = rows_of(out.getvalue())
        assert failed == bool(self.rows)
        return [(row["kind"], row["trade_id"] or row["order_id"], row["article"]) for row in self.rows]


def two_asks(first=100, second=100):
    return Day().sell("10:00", "A1", first).sell("10:01", "A2", second)


def after_a_halt():
    """The second fill would be 4 per cent from the first."""
    return two_asks(100, 104).buy("10:02", "B1", 104, 2000).trade("10:02", "T1", "B1", "A1", 100)


def crossed_auction():
    return Day().sell("17:06", "A1", 99).buy("17:07", "B1", "100.5")


LAWFUL = {
    "a trade": two_asks().buy("10:02", "B1", 101).trade("10:02", "T1", "B1", "A1", 100),
    "a trade stamped a little later": two_asks().buy("10:02", "B1", 101).trade("10:02:00.4", "T1", "B1", "A1", 100),
    "no ids between the files": two_asks().buy("10:02", "B1", 101).trade("10:02", "T1", "B1", "A1", 100, bare=True),
    "a right rejection": Day().buy("10:00", "A1", 107, event="REMO"),
    "a rejected amendment": Day().buy("10:00", "A1", 99).row("10:01", "A1", "REMO"),
    "an amendment too late": Day().buy("10:00", "S1", 99).row("10:01", "S1", "CAME", 0).row("10:02", "S1", "REMO"),
    "the venue's cancellation": two_asks().row("10:02", "A1", "CAMO", 0).buy("10:03", "B1", 100)
        .trade("10:03", "T1", "B1", "A2", 100),
    "a halt": after_a_halt().row("10:02", "B1", "CAMO", 0).buy("10:03", "B2", 99, event="REMO"),
    "a halt logged as a rejection": two_asks(100, 104).buy("10:02", "B1", 100).trade("10:02", "T1", "B1", "A1", 100)
        .buy("10:03", "B2", 104, event="REMO").buy("10:04", "B3", 99, event="REMO"),
    "an auction stamped later": crossed_auction().trade("17:21", "T1", "B1", "A1", "100.5", phase="closing_auction"),
    "an auction with no phase": crossed_auction().trade("17:20", "T1", "B1", "A1", "100.5"),
    "fill-or-kill with no validity": Day().sell("10:00", "A1", 100).buy("10:01", "B1", 100, 2000, "")
        .row("10:01", "B1", "EXPI", 0),
    "a day with no trade": Day().buy("10:00", "A1", 99).row("17:30", "A1", "EXPI", 0),
}  # fmt: skip


@pytest.mark.parametrize("name", LAWFUL)
def test_a_lawful_day_has_no_difference(venue, name):
    assert LAWFUL[name].replay(venue) == []


def hit(at="10:02", sell="A1", price=100, quantity=1000, **more):
    return two_asks().buy("10:02", "B1", 101).trade(at, "T1", "B1", sell, price, quantity, **more)


FAULTS = [
    (hit(price=101), "wrong_price", "T1", "Art. 44"),
    (hit(quantity=500), "wrong_quantity", "T1", "Art. 52"),
    (hit(at="10:05"), "wrong_time", "T1", "Art. 52"),
    (hit(phase="closing_auction"), "wrong_time", "T1", "Art. 52"),
    (hit(sell="A2"), "skipped_priority", "T1", "Art. 44"),
    (hit(sell="A2", bare=True), "skipped_priority", "T1", "Art. 44"),
    (two_asks().buy("10:02", "B1", 101), "missing_trade", "B1", "Art. 52"),
    (two_asks().buy("10:02", "B1", 99).trade("10:02", "T1", "B1", "A1", 100), "extra_trade", "T1", "Art. 52"),
    (two_asks().buy("10:02", "B1", 107, event="REMO").trade("10:03", "T1", "B1", "A1", 100),
        "extra_trade", "T1", "Art. 52"),
    (crossed_auction().trade("17:07", "T1", "B1", "A1", 99), "extra_trade", "T1", "Art. 53, 58"),
    (crossed_auction().trade("17:20", "T1", "B1", "A1", 99, phase="closing_auction"), "wrong_price", "T1", "Art. 57"),
    (Day().buy("10:00", "A1", "106.01"), "not_rejected", "A1", "Art. 54"),
    (Day().buy("10:00", "A1", "99.005"), "not_rejected", "A1", "Art. 45, 51"),
    (Day().buy("08:50", "A1", 99), "not_rejected", "A1", "Art. 53"),
    (Day().buy("10:00", "A1", 99).row("10:01", "A1", "REME"), "not_rejected", "A1", "Art. 44"),
    (Day().buy("10:00", "A1", 99).row("17:02", "A1", "CAME", 0), "not_rejected", "A1", "Art. 58"),
    (Day().buy("10:00", "A1", 99, event="REMO"), "not_accepted", "A1", "Art. 71, 74"),
    (Day().buy("10:00", "S1", 99).row("10:01", "S1", "REMO"), "not_accepted", "S1", "Art. 71, 74"),
    (after_a_halt().trade("10:02", "T2", "B1", "A2", 104).buy("10:02", "B2", 99), "missing_halt", "T2", "Art. 54, 72"),
    (after_a_halt().buy("10:03:59", "B2", 99), "missing_halt", "B2", "Art. 72"),
    (Day().buy("10:00", "A1", 99).row("12:00", "A1", "EXPI", 0), "ended_early", "A1", "Art. 61"),
    (Day().buy("10:00", "A1", 99, event="CAME"), "incomplete", "A1", "Art. 71, 74"),
    (Day().buy("10:00", "A1", ""), "incomplete", "A1", "Art. 71, 74"),
]  # fmt: skip


@pytest.mark.parametrize(("day", "kind", "named", "article"), FAULTS, ids=[fault[1] for fault in FAULTS])
def test_a_fault_is_named_with_its_id_and_article(venue, day, kind, named, article):
    assert day.replay(venue) == [(kind, named, article)]
    assert named in day.rows[0]["difference"]


def test_a_trade_that_only_one_file_has(venue):
    day = hit().buy("10:03", "B2", 100).trade("10:03", "T2", "B2", "A2", 100)
    del day.trades[0]
    assert day.replay(venue) == [("missing_trade", "T1", "Art. 71, 74")]
    without_orders = Day(NEXT_DAY).buy("10:00", "A1", 99)
    without_orders.trades = [
        f"T9,{NEXT_DAY} 10:00,{OTHER_BOND},100,1000,,,",
        f"T8,{NEXT_DAY} 10:00,{BOND},99,1000,A1,Q7,",
    ]
    assert [row[:2] for row in without_orders.replay(venue)] == [("incomplete", "T8"), ("incomplete", "T9")]


def test_a_day_with_a_file_missing_says_so(venue):
    with pytest.raises(CommandError, match="no order log"):
        venue.run("replay", DAY)
    day = hit()
    day.trades = None
    assert day.replay(venue)[0][0] == "incomplete"
    assert "no trades file" in day.rows[0]["difference"]


def test_one_fault_is_one_row_whatever_follows_and_each_instrument_has_its_own(venue):
    day, other = hit(sell="A2"), Day(isin=OTHER_BOND).buy("09:30", "A1", "50.001")
    for number in range(50):
        day.buy("11:00", f"B9{number}", 120)
    day.orders += other.orders
    assert day.replay(venue) == [("skipped_priority", "T1", "Art. 44"), ("not_rejected", "A1", "Art. 45, 51")]
    assert day.rows[0]["difference"] == "Trade T1 went to A2. Order A1 had priority, at 100.00."


def test_an_order_carried_overnight_is_in_the_book_and_the_day_before_is_closed_first(venue):
    first = Day().sell("10:00", "A1", 100, validity="GTDV").load(venue)
    second = Day(NEXT_DAY).sell("09:10", "A2", 100).buy("09:20", "B1", 100)
    second.live["A1"] = first.live["A1"]
    assert second.trade("09:20", "T1", "B1", "A2", 100).replay(venue) == [("skipped_priority", "T1", "Art. 44")]


def test_days_with_no_close_in_between_are_pointed_out(venue):
    Day().buy("10:00", "A1", 99).load(venue)
    Day(THIRD_DAY).buy("10:00", "A1", 99).load(venue)
    venue.run("replay", THIRD_DAY)
    assert "come from 2 Mar 2026" in venue.told


def test_the_venues_own_price_correction_is_no_fault_of_the_platform(office, empty):
    office.move_to(f"{DAY} 18:00")
    hit().load(empty)
    case = Case.objects.get(reference=office.open("new", "application", "start"))
    correct(list(Trade.objects.all()), case, Decimal(99))
    assert rows_of(empty.run("replay", DAY)) == []


def test_throttling_is_counted_across_instruments(venue):
    venue.set(throttle_per_second=1)
    day = Day().buy("10:00:00.1", "A1", 99)
    day.orders += Day(isin=OTHER_BOND).buy("10:00:00.2", "A2", 99).orders
    assert day.replay(venue) == [("not_rejected", "A2", "Art. 71")]


@pytest.fixture
def aim(venue):
    Listing.objects.filter(segment="aim").update(liquidity_band="D", ems=1000)
    return Day(isin=SHARE, segment="aim")


@pytest.mark.parametrize(("at", "found"), [("09:00:41", []), ("09:01:30", [("wrong_time", "T1", "Rule 2035")])])
def test_rule_2013_an_auction_ends_at_its_recorded_time_within_its_minute(venue, aim, at, found):
    aim.sell("08:10", "A1", 5).buy("09:00:40", "B1", 5).trade(at, "T1", "B1", "A1", 5, phase="opening_auction")
    assert aim.replay(venue) == found


def test_an_auction_that_made_no_trade_may_have_ended_at_any_instant_of_its_minute(venue, aim):
    aim.sell("08:10", "A1", 5).buy("09:00:20", "B1", 5, validity="IOCV", event="REMO")
    aim.buy("09:00:40", "B2", 5, validity="IOCV").trade("09:00:40", "T1", "B2", "A1", 5)
    assert aim.replay(venue) == []


def test_rule_2044_a_missing_volatility_auction(venue, aim):
    aim.sell("10:00", "A1", "5.3").buy("10:01", "B1", "5.3").trade("10:01", "T1", "B1", "A1", "5.3")
    assert aim.replay(venue) == [("missing_halt", "T1", "Rule 2044; Sec. 204")]


def test_rule_2050_a_negotiated_trade_far_from_any_price(venue, aim):
    aim.sell("10:00", "A1", 5).trades += [f"N{price},{DAY} 11:00,{SHARE},{price},10,,,negotiated" for price in (5, 6)]
    assert aim.replay(venue) == [("not_rejected", "N6", "Rule 2050; Sec. 205")]


def tick():
    with TestCase.captureOnCommitCallbacks(execute=True):
        tasks.replay_days()


@pytest.fixture
def closed(office, empty):
    office.move_to(f"{DAY} 18:00")
    hit(price=101).load(empty)
    empty.run("close_day", DAY)
    return office


@pytest.mark.on_both
def test_the_scheduler_replays_each_close_once_and_the_desk_sees_it_in_either_language(closed):
    tick()
    tick()
    (replay,) = closed.rows("officer", "replays/")
    assert (replay["state"], replay["differing"], replay["instruments"]) == ("done", 1, 1)
    assert closed.rows("officer", "differences/")[0]["difference"] == "Trade T1 is at 101.00. The rules give 100.00."
    desk = closed.client("officer").get("/", headers={"accept-language": "it"}).text
    assert "Il contratto T1 è a 101,00. Le regole danno 100,00." in desk
    assert "T1" not in closed.client("a").get("/").text


def test_staff_turn_it_off_for_a_segment_with_a_reason_and_can_still_ask(closed):
    closed.send("officer", "PATCH", "replay-switches/bonds-od/", {"is_on": False}, 400)
    closed.send("officer", "PATCH", "replay-switches/bonds-od/", {"is_on": False, "reason": "A new platform"}, 200)
    tick()
    assert not Replay.objects.exists()
    assert [row["is_on"] for row in closed.get("officer", "replay-switches/")] == [False, True, True, True]
    assert "A new platform" in closed.client("officer").get("/replays/automatic/").text
    with TestCase.captureOnCommitCallbacks(execute=True):
        closed.send("officer", "POST", "replays/", {"date": DAY}, 202)
    assert Replay.objects.get().differing == 1


def test_a_replay_shows_nothing_until_every_part_is_done_and_fails_whole(office, empty, monkeypatch):
    office.move_to(f"{DAY} 18:00")
    day = hit(price=101)
    day.orders += Day(isin=OTHER_BOND).buy("10:00", "A1", 99).orders
    day.load(empty)
    replay = service.request_replay("bonds-od", Trade.objects.get().day.date)
    assert service.request_replay("bonds-od", replay.day.date) == replay
    faulty, other = ReplayPart.objects.order_by("pk")
    faulty.run()
    assert (Replay.objects.get().progress, Difference.objects.count()) == (50, 0)
    monkeypatch.setattr(service, "replay_group", lambda *_arguments: 1 / 0)
    other.run()
    assert (Replay.objects.get().state, Difference.objects.count()) == ("failed", 0)


def test_a_day_that_has_arrived_only_in_part_is_not_replayed(office, empty):
    hit().load(empty)
    assert "only a part" in office.send("officer", "POST", "replays/", {"date": DAY}, 400)["detail"]
