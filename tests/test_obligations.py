"""Presence under reliefs and interventions, and on AIM. Each figure is worked out by hand."""

import pytest

from listing.models import Appointment, Instrument, Issuer, Listing
from surveillance.models import Presence
from surveillance.presence.explanation import Explanation
from tests.helpers import BOND, DAY, OTHER_BOND, SHARE, event, trade
from tests.office import pdf

HOUR = 3600
AIM = ["--segment", "aim"]
BID = event("08:45", "bid", "NEWO", price=99)


def ask(price=100, size=20000):
    return event("08:45", "ask", "NEWO", "SELL", price, size)


def seconds(venue, *events, day=DAY, segment="bonds-od"):
    if events:
        venue.orders(*events, options=["--segment", segment])
    (row,) = venue.closed("presence", day, segment)
    return float(row["required_seconds"]), float(row["compliant_seconds"]), row["met"]


def file(office, ground, status=201, **said):
    return office.open("s", "relief", "file", status=status, ground=ground, reasons="As it is.", **said)


@pytest.fixture(autouse=True)
def specialist(office):
    office.add("s", "firm_admin", firm=Appointment.objects.get().firm)


class TestInterventions:
    @pytest.mark.parametrize(
        ("kind", "said"),
        [
            ("halt", {}),
            ("exemption", {}),
            ("exceptional", {"circumstance": "b"}),
            ("incident", {"stops_trading": True}),
        ],
    )
    def test_time_that_is_taken_out(self, office, empty, kind, said):
        office.intervene(kind, "10:00", "12:00", **said)
        assert seconds(empty, BID, ask(), event("13:00", "bid", "CAME")) == (6 * HOUR, 2 * HOUR, "no")

    def test_an_incident_that_does_not_stop_trading_takes_out_none(self, office, empty):
        office.intervene("incident", "10:00", "12:00")
        assert seconds(empty, BID, ask()) == (8 * HOUR, 8 * HOUR, "yes")

    @pytest.mark.parametrize(("bid", "size", "hours"), [(98, 20000, 3), ("97.99", 20000, 0), (99, 1000, 3), (98, 1, 3)])
    def test_stress_doubles_the_spread_and_lifts_the_minimum(self, office, empty, bid, size, hours):
        office.intervene("stress", "10:00", "13:00")
        assert seconds(empty, event("08:45", "bid", "NEWO", price=bid), ask(size=size))[:2] == (8 * HOUR, hours * HOUR)

    def test_changed_hours_move_the_window(self, office, empty):
        office.intervene("hours", "00:00", "23:00", trading_from="11:00", trading_until="18:00")
        assert seconds(empty, BID, ask(), event("17:30", "bid", "CAME")) == (7 * HOUR, 6.5 * HOUR, "yes")

    def test_tomorrows_hours_leave_the_evening_on_which_they_are_announced(self, office, empty):
        office.intervene("hours", "19:00", "2026-03-03 18:00", trading_from="11:00", trading_until="16:00")
        assert seconds(empty, BID)[0] == 8 * HOUR
        assert seconds(empty, event("09:00", 1, "NEWO", day="2026-03-03"), day="2026-03-03")[0] == 5 * HOUR


class TestReliefs:
    def test_a_low_holding_needs_the_venues_decision_and_then_holds_from_its_filing(self, office, empty):
        case = file(office, "low_holding", isin=BOND, holding=499_999)
        assert seconds(empty, BID) == (8 * HOUR, 0, "no")
        office.move_to(f"{DAY} 12:00")
        office.take(case, "officer", "grant", reasons="Confirmed.")
        office.move_to(f"{DAY} 15:00")
        office.take(case, "s", "end")
        office.tick()
        assert empty.report("presence")[0]["compliant_seconds"] == f"{5 * HOUR}.000"
        assert "From: 2 Mar 2026, 10:00:00" in office.letter(case, "relief", "s")

    def test_the_thresholds_of_a_low_holding(self, office):
        assert "must be under 500,000 (Art. 20)" in str(file(office, "low_holding", 400, isin=BOND, holding=500_000))
        assert file(office, "low_holding", isin=BOND, holding=0)
        Instrument.objects.filter(isin=BOND).update(
            type="certificate", quotation="unit"
        )  # At its control price of 100.
        assert "must be under 100,000" in str(file(office, "low_holding", 400, isin=BOND, holding=1000))
        assert file(office, "low_holding", isin=BOND, holding=999)

    def test_bids_only_by_agreement_is_for_a_banks_bonds(self, office, empty):
        Issuer.objects.update(kind="other")
        assert "only for banks" in str(file(office, "issuer_agreement", 400, isin=BOND, file=pdf()))
        Issuer.objects.update(kind="")
        assert "file" in file(office, "issuer_agreement", 400, isin=BOND)
        case = file(office, "issuer_agreement", isin=BOND, file=pdf())
        assert "is_bank" in office.refused(case, "officer", "grant", reasons="Signed.")
        office.take(case, "officer", "grant", reasons="Signed.", is_bank=True)
        assert seconds(empty, BID, event("16:00", "bid", "CAME")) == (8 * HOUR, 6 * HOUR, "yes")

    def test_the_end_of_an_agreement_in_the_appointment_counts_from_its_report(self, office, empty):
        Appointment.objects.update(bid_only=True)
        case = office.open("s", "relief", "end-agreement", isin=BOND)
        assert office.read(case, "officer")["stage"] == "ended"
        assert seconds(empty, BID) == (8 * HOUR, HOUR, "no")
        assert seconds(empty, event("08:45", 1, "NEWO", day="2026-02-27"), day="2026-02-27")[1] == 8 * HOUR

    def test_costly_sourcing_leaves_the_bid_due(self, office, empty):
        office.take(file(office, "costly_sourcing", isin=BOND), "officer", "grant", reasons="It is public.")
        assert seconds(empty, ask()) == (8 * HOUR, 0, "no")

    def test_an_exemption_is_granted_for_the_officers_period_and_ends_by_itself(self, office, empty):
        case = file(office, "exemption")
        office.take(case, "officer", "grant", reasons="So.", starts_at=f"{DAY} 09:30", ends_at=f"{DAY} 11:00")
        office.move_to(f"{DAY} 11:00")
        office.tick()
        assert office.read(case, "s")["stage"] == "ended"
        assert seconds(empty, BID, ask()) == (6.5 * HOUR, 6.5 * HOUR, "yes")

    def test_it_can_end_for_some_of_its_instruments(self, office, empty):
        empty.load("specialists", f"member,isin,segment,valid_from\nS,{OTHER_BOND},bonds-od,2024-01-02\n")
        case = file(office, "own_circumstances", isin=f"{BOND} {OTHER_BOND}")
        office.move_to(f"{DAY} 12:00")
        assert office.take(case, "s", "end", isin=BOND)["stage"] == "granted"
        office.tick()
        empty.orders(BID)
        assert [row["required_seconds"] for row in empty.closed("presence")] == ["21600.000", "3600.000"]
        assert office.take(case, "s", "end")["stage"] == "ended"

    def test_a_refused_one_changes_nothing(self, office, empty):
        office.take(file(office, "exemption"), "officer", "refuse", reasons="No cause.")
        assert seconds(empty, BID)[0] == 8 * HOUR

    def test_own_circumstances_hold_at_once_and_are_not_published(self, office, empty):
        assert office.read(file(office, "own_circumstances"), "s")["stage"] == "granted"
        assert seconds(empty, BID) == (HOUR, 0, "no")
        assert (office.notices(), office.rows("a", "reliefs/")) == ([], [])

    def test_a_firm_cannot_backdate_or_file_for_what_it_does_not_quote(self, office):
        assert "cannot start before" in str(file(office, "own_circumstances", 400, starts_at=f"{DAY} 09:00"))
        assert "no such obligation" in str(file(office, "exemption", 400, isin=SHARE))
        office.open("a", "relief", "file", status=400, ground="exemption", reasons="So.")


def quote(clock, side, price, size=500, kind="NEWO", **more):
    about = {"isin": SHARE, "order_type": "quote"} | more
    return event(clock, about.pop("order_id", side), kind, side, price, size, **about)


def pair(bid="4.89", ask="5.11", sizes=(500, 500), **more):
    return [quote("08:00", "BUYI", bid, sizes[0], **more), quote("08:00", "SELL", ask, sizes[1], **more)]


WINDOW = 8 * HOUR + 45 * 60  # 08:50 to 17:35


@pytest.fixture
def share(empty):
    """With an EMS of 5,000, so a minimum of 500."""
    Listing.objects.update(ems=5000)
    empty.load("specialists", f"member,isin,segment,valid_from\nS,{SHARE},aim,2011-05-02\n")
    return Appointment.objects.filter(listing__segment="aim")


@pytest.mark.usefixtures("share")
class TestAim2020:
    CASES = {
        "exactly 4.5 % of the mid price": (pair("4.8875", "5.1125"), WINDOW),
        "4.5 % of the ask is too wide": (pair("4.775", "5"), 0),
        "under a tenth of EMS": (pair(sizes=(499, 500)), 0),
        "one side twice the other": (pair(sizes=(500, 1000)), WINDOW),
        "one side more than twice": (pair(sizes=(1001, 500)), 0),
        "orders that are no quotes": (pair(order_type="limit"), 0),
        "a quote that names no capacity": (pair(capacity=""), WINDOW),
        "no grace": ([*pair(), quote("09:50", "BUYI", "4.89", kind="PARF", left=400)], HOUR),
    }

    @pytest.mark.parametrize(("events", "compliant"), CASES.values(), ids=CASES)
    def test_compliant_time(self, empty, events, compliant):
        assert seconds(empty, *events, segment="aim")[:2] == (WINDOW, compliant)

    @pytest.mark.parametrize(
        ("role", "until", "met"),
        [
            ("specialist", "14:05", "yes"),
            ("specialist", "14:04:59", "no"),
            ("market_maker", "13:38:45", "yes"),
            ("market_maker", "13:38:44", "no"),
        ],
    )
    def test_sixty_per_cent_for_a_specialist_and_fifty_five_for_a_market_maker(self, empty, share, role, until, met):
        share.update(role=role)
        kind = {"order_type": "limit"} if role == "market_maker" else {}
        assert seconds(empty, *pair(**kind), quote(until, "BUYI", "4.89", kind="CAME", **kind), segment="aim")[2] == met

    @pytest.mark.parametrize(
        ("terms", "size", "compliant"),
        [
            ({}, 250, HOUR + 300),
            ({}, 249, 0),
            ({"role": "market_maker"}, 250, 0),
            ({"role": "market_maker", "reduced_under_stress": True}, 250, HOUR + 300),
        ],
    )
    def test_stress_includes_five_minutes_after_a_volatility_auction(
        self, office, empty, share, terms, size, compliant
    ):
        share.update(**terms)
        office.intervene("stress", "10:00", "11:00", segment="aim")
        empty.trades(trade(1, "14:00", 5, isin=SHARE, phase="volatility_auction"), options=AIM)
        assert seconds(empty, *pair("4.775", "5.225", (size, size)), segment="aim")[1] == compliant

    def test_the_timeline_names_uneven_sides_and_stress(self, office, empty):
        office.intervene("stress", "12:00", "13:00", segment="aim")
        seconds(empty, *pair(sizes=(500, 2000)), quote("11:00", "SELL", "5.2", kind="REME"), segment="aim")
        periods = Explanation(Presence.objects.get()).periods()
        assert [period.state for period in periods] == ["uneven", "too_wide", "relieved", "too_wide"]
        assert str(periods[0].spread_pct) == "4.4000"


@pytest.mark.usefixtures("share")
class TestAim2011:
    """From 08:45 to 17:30. The first group must trade 0.6 × EMS, which is 3,000."""

    OLD = {"day": "2012-03-05", "order_type": "limit"}

    def day(self, venue, *events, **prices):
        return seconds(
            venue, *pair(sizes=(3000, 5000), **prices, **self.OLD), *events, day=self.OLD["day"], segment="aim"
        )

    def fill(self, clock, side, size, left, **more):
        return quote(
            clock,
            side,
            "4.89" if side == "BUYI" else "5.11",
            size,
            "PARF" if left else "FILL",
            left=left,
            **self.OLD,
            **more,
        )

    def test_all_the_time_is_required(self, empty):
        assert self.day(empty, quote("17:29:59", "BUYI", "4.89", 3000, "CAME", **self.OLD)) == (
            WINDOW,
            WINDOW - 1,
            "no",
        )

    def test_the_obligation_ends_with_the_daily_quantity(self, empty):
        fills = [self.fill("10:00", "SELL", 5000, 4000), self.fill("11:45", "BUYI", 3000, 1000)]
        assert self.day(empty, *fills, self.fill("12:00", "BUYI", 3000, 0)) == (3 * HOUR, 3 * HOUR, "yes")

    def test_ten_minutes_of_grace(self, empty):
        assert self.day(empty, self.fill("09:45", "BUYI", 3000, 1)) == (WINDOW, HOUR + 600, "no")

    def test_a_trade_with_itself_does_not_count_towards_it(self, empty):
        fills = [
            self.fill("10:00", "BUYI", 3000, 1000, trade_id="T"),
            self.fill("10:00", "SELL", 5000, 3000, trade_id="T"),
        ]
        assert self.day(empty, *fills) == (WINDOW, WINDOW, "yes")

    @pytest.mark.parametrize(("group", "compliant"), [(1, WINDOW), (2, 0)])
    def test_the_spread_is_the_groups(self, empty, group, compliant):
        Listing.objects.update(turnover_group=group)
        assert self.day(empty)[1] == compliant
