"""Interventions, their notices, and what they do to prices and limits. The bond's usual limit is 6 %."""

import pytest

from listing.models import Instrument, Listing
from tests.helpers import BOND, DAY, NEXT_DAY, OTHER_BOND, SHARE, THIRD_DAY, event, trade
from tests.office import mail_to
from trading.models import TradingDay

AIM = ["--segment", "aim"]


def figures(venue, day=DAY, isin=BOND, segment="bonds-od", close=True):
    rows = venue.closed("prices", day, segment) if close else venue.report("prices", day, "--segment", segment)
    row = next(row for row in rows if row["isin"] == isin)
    return " ".join(row[name] for name in ("reference_price", "reference_source", "next_low", "next_high")).strip()


def correct(office, row, status=200, **said):
    return office.send("officer", "PATCH", f"interventions/{row['id']}/", {"reason": "So.", **said}, status)


@pytest.fixture
def later(office, empty):
    empty.trades(trade(1), trade(2, isin=OTHER_BOND))
    office.move_to("2026-03-05 10:00")
    return office


class TestPrices:
    def test_the_venues_price_holds_for_its_period_and_the_average_goes_on_beneath(self, later, empty):
        later.intervene("price", f"{NEXT_DAY} 08:00", f"{THIRD_DAY} 18:00", isin=BOND, price=80)
        assert [figures(empty, day) for day in (DAY, NEXT_DAY, THIRD_DAY)] == [
            "80.0000 venue 75.2000 84.8000",
            "80.0000 venue 75.2000 84.8000",
            "100.0000 carried 94.0000 106.0000",
        ]
        assert figures(empty, isin=OTHER_BOND) == "100.0000 average 87.0000 113.0000"

    def test_on_aim_it_becomes_the_previous_reference(self, later, empty):
        later.intervene("price", f"{NEXT_DAY} 08:00", f"{NEXT_DAY} 18:00", segment="aim", isin=SHARE, price=4)
        assert [figures(empty, day, SHARE, "aim") for day in (DAY, NEXT_DAY)] == ["4.0000 venue", "4.0000 carried"]

    def test_widening_a_class_narrows_none_of_it(self, later, empty):
        later.intervene("limits", f"{NEXT_DAY} 09:00", instrument_type="bond", limit_pct=10)
        assert [figures(empty, isin=isin)[17:] for isin in (BOND, OTHER_BOND)] == [
            "90.0000 110.0000",
            "87.0000 113.0000",
        ]

    def test_limits_widened_during_a_day_show_at_once_and_leave_its_opening_limits(self, later, empty):
        figures(empty, THIRD_DAY)
        later.intervene("limits", "2026-03-05 09:30", "2026-03-05 17:30", isin=BOND, limit_pct=20)
        assert figures(empty, THIRD_DAY).endswith("94.0000 106.0000")
        page = later.client("a").get(Listing.objects.get(instrument__isin=BOND, segment="bonds-od").get_absolute_url())
        assert "The price limits are now 80.0000 to 120.0000." in page.text

    def test_another_class_or_segment_is_untouched(self, later, empty):
        later.intervene("limits", "08:00", instrument_type="subordinated_bond", limit_pct=30)
        later.intervene("limits", "08:00", segment="aim", limit_pct=30)
        assert figures(empty).endswith("94.0000 106.0000")

    def test_changed_hours_move_aims_last_minutes(self, later, empty):
        later.intervene("hours", "00:00", "23:00", segment="aim", trading_until="18:00")
        deals = [
            trade(n, clock, price, isin=SHARE)
            for n, (clock, price) in enumerate([("17:25", 5), ("17:50", 6), ("17:59", 7)])
        ]
        empty.trades(*deals, options=AIM)
        assert "outside trading hours" not in empty.told
        assert figures(empty, DAY, SHARE, "aim") == "6.5000 last_minutes"

    def test_the_scheduler_waits_for_the_end_of_a_longer_day(self, office, empty):
        office.intervene("hours", "10:00", "23:00", trading_until="19:00")
        office.move_to(f"{DAY} 17:40")
        empty.trades(trade(1))
        empty.orders(event("09:00", 1, "NEWO"))
        for moment, closed in (("19:29", False), ("19:30", True)):
            office.move_to(f"{DAY} {moment}")
            office.tick()
            assert bool(TradingDay.objects.get().current) == closed

    def test_a_trade_during_a_halt_is_stored_with_a_warning(self, later, empty):
        later.intervene("halt", "11:00", "12:00", isin=OTHER_BOND, whole_issuer=True)
        empty.trades(trade(3, "11:30"))
        assert "A trade during a halt" in empty.told


class TestEnteredLate:
    def test_it_closes_the_days_that_it_touches_again(self, later, empty):
        for day in (DAY, NEXT_DAY, THIRD_DAY):
            figures(empty, day)
        row = later.intervene("limits", f"{THIRD_DAY} 09:00", f"{THIRD_DAY} 17:30", isin=BOND, limit_pct=20)
        later.tick()
        versions = TradingDay.objects.filter(segment="bonds-od").exclude(current=None).order_by("date")
        assert [day.current.number for day in versions] == [1, 2, 1]
        assert figures(empty, NEXT_DAY, close=False).endswith("80.0000 120.0000")
        correct(later, row, withdrawn=True)
        later.tick()
        assert figures(empty, NEXT_DAY, close=False).endswith("94.0000 106.0000")
        assert not TradingDay.objects.pending()

    def test_shortening_one_closes_the_days_that_it_has_left(self, later, empty):
        row = later.intervene("halt", "09:00")
        empty.orders(event("09:00", 1, "NEWO", day=NEXT_DAY))
        assert empty.closed("presence", NEXT_DAY)[0]["required_seconds"] == "0.000"
        correct(later, row, ends_at=f"{DAY} 12:00")
        later.tick()
        assert empty.report("presence", NEXT_DAY)[0]["required_seconds"] == "28800.000"


class TestNoticesAndReminders:
    def test_a_notice_at_each_end_and_a_reminder_of_the_platform_for_each(self, office):
        row = office.intervene("stress", "10:00", "11:00", isin=BOND)
        office.tick()
        office.tick()
        (start,) = office.notices()
        assert "from 2 Mar 2026, 10:00:00 until 2 Mar 2026, 11:00:00 (Art. 21, 72)" in start
        assert (
            "It changes nothing on the trading platform"
            in office.client("officer").get(f"/interventions/{row['id']}/").text
        )
        correct(office, row, applied=True)
        office.move_to(f"{DAY} 11:00")
        office.tick()
        office.tick()
        assert [notice.split(":")[0] for notice in office.notices()] == ["Market stress", "End"]
        assert [subject.split(" it")[0] for subject in mail_to("officer")] == ["Apply", "Lift"]

    def test_ending_it_now_and_correcting_it_each_give_notice(self, office):
        row, client = office.intervene("limits", "09:00", limit_pct=20, isin=BOND), office.client("officer")
        assert correct(office, row, applied=True)["applied"]
        assert not correct(office, row, limit_pct=25)["applied"]
        mark = client.get(f"/interventions/{row['id']}/").context["object"].edit_mark
        for _twice in range(2):
            client.post(f"/interventions/{row['id']}/act/", {"act": "end", "edit_mark": mark})
        assert [notice.split(":")[0] for notice in office.notices()] == ["Widened price limits", "Correction", "End"]

    def test_hours_can_be_announced_the_evening_before_and_called_off_before_they_bite(self, office):
        row = office.intervene("hours", "20:00", f"{NEXT_DAY} 18:00", trading_from="10:00", trading_until="19:00")
        assert correct(office, row, ends_at=f"{DAY} 21:00")["ends_at"].startswith(f"{DAY}T21:00")

    def test_a_widened_limit_can_be_corrected_to_a_less_wide_one(self, office):
        row = office.intervene("limits", "09:00", limit_pct=30, isin=BOND)
        correct(office, row, limit_pct=7)
        assert "widens nothing" in str(correct(office, row, 400, limit_pct=5))

    @pytest.mark.parametrize(
        ("kind", "said", "reason"),
        [
            ("price", {"price": 90}, "for one instrument"),
            ("limits", {}, "required"),
            ("halt", {"price": 90}, "not for this kind"),
            ("halt", {"end": "08:00"}, "before the start"),
            ("halt", {"isin": SHARE}, "Not on this segment"),
            ("hours", {"trading_until": "08:30"}, "before the start"),
            ("hours", {"trading_until": "19:00", "end": "12:00"}, "the usual one, 17:00"),
            ("limits", {"isin": BOND, "limit_pct": 6}, "usual limit is 6 per cent"),
            ("stress", {"segment": "rfq"}, "no such intervention"),
            ("exceptional", {"circumstance": "d"}, "valid choice"),
        ],
    )
    def test_bad_input_is_refused(self, office, kind, said, reason):
        assert reason in str(office.intervene(kind, "09:00", status=400, **said))


class TestStressThresholds:
    """After five days with a price of 5 and a turnover of 5,000 each."""

    TODAY = "2026-03-09"

    def flags(self, office, venue, *deals, price=5):
        office.move_to(f"{self.TODAY} 18:00")
        venue.trades(
            *(trade(n, price=price, quantity=5000 / price, day=f"2026-03-0{n}", isin=SHARE) for n in range(2, 7)),
            options=AIM,
        )
        venue.price("2026-03-06", "aim", SHARE)
        venue.trades(*(trade(n, *deal, day=self.TODAY, isin=SHARE) for n, deal in enumerate(deals)), options=AIM)
        office.tick()
        return [(row["at"][11:16], row["move_pct"]) for row in office.rows("officer", "stress-flags/")]

    @pytest.mark.parametrize(
        ("deals", "flags"),
        [
            ([("10:00", "5.8", 3000)], [("10:00", "16.00")]),
            ([("10:00", "5.75", 3000)], []),  # Just 15 %.
            ([("10:00", 6, 2500)], []),  # Just three times.
            ([("10:00", 4, 2000), ("11:00", 4, 2000)], [("11:00", "-20.00")]),
            ([("10:00", 5, 3000), ("10:10", 6, 1000), ("10:11", 6, 1)], [("10:11", "20.00")]),
        ],
    )
    def test_price_and_turnover_must_pass_together(self, office, empty, deals, flags):
        assert self.flags(office, empty, *deals) == flags

    def test_a_flag_goes_when_the_close_that_it_rests_on_changes(self, office, empty):
        assert self.flags(office, empty, ("10:00", 6, 3000))
        empty.trades(trade("L", "16:00", 6, 1, day="2026-03-06", isin=SHARE), options=AIM)
        empty.price("2026-03-06", "aim", SHARE)
        office.tick()
        assert not office.rows("officer", "stress-flags/")

    def test_a_cheap_share_needs_a_larger_move(self, office, empty):
        assert self.flags(office, empty, ("10:00", "0.32", 90_000), ("11:00", "0.33", 1), price=0.25) == [
            ("11:00", "32.00")
        ]

    def test_a_liquid_share_is_also_flagged_on_thin_turnover(self, office, empty):
        Listing.objects.update(liquid=True)
        assert self.flags(office, empty, ("10:00", "5.55", 10)) == [("10:00", "11.00")]

    @pytest.mark.parametrize(("y", "flagged"), [(None, False), (10, False), ("9.9", True)])
    def test_a_warrant_needs_three_times_the_venues_y(self, office, empty, y, flagged):
        Instrument.objects.filter(isin=SHARE).update(type="warrant")
        empty.set("aim", **{"stress_y_pct": y} if y else {})
        assert bool(self.flags(office, empty, ("10:00", "6.5", 9000))) == flagged


@pytest.mark.parametrize(
    ("price", "quantity", "diverges"),
    [
        ("84.6", 200_000, False),
        ("84.59", 200_000, True),
        ("116.6", 90_000, False),
        (125, 80_000, True),
        (125, 79_999, False),
    ],
)
def test_an_outside_price_diverges_ten_per_cent_beyond_the_limits(office, price, quantity, diverges):
    said = {"isin": BOND, "market": "Elsewhere", "traded_at": f"{DAY} 09:30", "price": price, "quantity": quantity}
    row = office.send("officer", "POST", "outside-prices/", said, 201)
    assert (row["low"], row["high"], row["diverges"]) == ("94.0000", "106.0000", diverges)
    assert ("Elsewhere" in office.client("officer").get("/").text) == diverges


def test_an_outside_price_from_before_the_listing_has_no_limits_to_meet(office):
    said = {"isin": BOND, "market": "Elsewhere", "traded_at": "2020-03-02 09:30", "price": 50, "quantity": 500_000}
    assert "no price limits then" in str(office.send("officer", "POST", "outside-prices/", said, 400))
