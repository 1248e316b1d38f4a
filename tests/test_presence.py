from datetime import date, time

import pytest

from listing.models import Appointment, Listing, Suspension
from surveillance.models import Presence
from surveillance.presence.explanation import Explanation
from tests.helpers import BOND, DAY, NEXT_DAY, event
from vorvel.base import clock

pytestmark = pytest.mark.on_both

ASK = event("08:45", "ask", "NEWO", "SELL", 100)
BID = event("08:45", 1, "NEWO", price=99)


def bid(moment, kind, order_id=1, price=99, **more):
    return event(moment, order_id, kind, price=price, **more)


def day_of(venue, *events, day=DAY):
    venue.orders(*events)
    (row,) = venue.closed("presence", day)
    return row


def suspend(start, end):
    moments = [clock.at(date(2026, 3, 2), time(hour)) if hour else None for hour in (start, end)]
    listing = Listing.objects.get(instrument__isin=BOND, segment="bonds-od")
    Suspension.objects.create(listing=listing, starts_at=moments[0], ends_at=moments[1])


CASES = {
    "a spread of exactly the maximum": ([BID], 28800),
    "a spread just over it": ([bid("08:45", "NEWO", price="98.99999999")], 0),
    "a bid under the minimum": ([bid("08:45", "NEWO", initial=19999)], 0),
    "two small bids do not add up": ([bid("08:45", "NEWO", n, initial=15000) for n in (1, 2)], 0),
    "a client's order": ([bid("08:45", "NEWO", capacity="AOTC")], 0),
    "an auction-only order": ([bid("08:45", "NEWO", restriction="VFAR")], 0),
    "another firm's order": ([bid("08:45", "NEWO", member="A")], 0),
    "the best bid of enough size counts": ([BID, bid("08:46", "NEWO", 2, 90), bid("10:00", "CAME")], 3600),
    "a rejected amendment changes nothing": ([BID, bid("10:00", "REMO", price=50)], 28800),
    "grace after a whole fill": ([BID, bid("10:00", "FILL")], 3900),
    "a second fill does not renew grace": ([BID, bid("10:00", "PARF", left=9000), bid("10:04", "FILL")], 3900),
    "cancelling ends grace": ([BID, bid("10:00", "PARF", left=9000), bid("10:01", "CAME")], 3660),
    "a full entry ends grace, however wide": ([BID, bid("10:00", "FILL"), bid("10:02", "NEWO", 2, 90)], 3720),
    "a small entry does not": ([BID, bid("10:00", "FILL"), bid("10:02", "NEWO", 2, initial=1000)], 3900),
    "nor one that uses the id again": ([BID, bid("10:00", "FILL"), bid("10:02", "NEWO", initial=1000)], 3900),
    "nor an entry on the other side": ([BID, bid("10:00", "FILL"), event("10:02", 2, "NEWO", "SELL", 101)], 3900),
    "a small amendment keeps grace at its price": (
        [
            BID,
            bid("10:00", "PARF", left=9000),
            bid("10:01", "REME", price=90, initial=9000),
            bid("10:03", "REME", initial=9000),
        ],
        3780,
    ),
    "amending below the minimum earns none": ([BID, bid("10:00", "REME", initial=9000)], 3600),
    "grace stops at the window's end": ([BID, bid("16:58", "FILL")], 28800),
    "an immediate order never rests": ([bid("10:00", "NEWO", validity="IOCV")], 0),
    "nor does its unlogged rest": (
        [bid("10:00", "NEWO", validity="IOCV"), bid("10:00", "PARF", left=4000, validity="IOCV")],
        0,
    ),
}


@pytest.mark.parametrize(("events", "seconds"), CASES.values(), ids=CASES)
def test_compliant_time(venue, events, seconds):
    assert day_of(venue, ASK, *events)["compliant_seconds"] == f"{seconds}.000"


@pytest.mark.parametrize(("until", "met"), [("13:00:00", "yes"), ("12:59:59.999", "no")])
def test_the_half_is_judged_before_rounding(venue, until, met):
    row = day_of(venue, ASK, BID, bid(until, "CAME"))
    assert (row["presence_pct"], row["met"]) == ("50.00", met)


def test_very_high_prices_are_compared_exactly(venue):
    ask = event("08:45", "ask", "NEWO", "SELL", 9_000_000_000)
    events = [bid("08:45", "NEWO", price=8_910_000_000), bid("10:00", "REME", price="8909999999.99999999")]
    assert day_of(venue, ask, *events)["compliant_seconds"] == "3600.000"


def test_with_relief_a_bid_is_enough(venue):
    Appointment.objects.update(bid_only=True)
    assert day_of(venue, BID)["presence_pct"] == "100.00"


def test_suspended_time_is_neither_required_nor_compliant(venue):
    suspend(10, 12)
    suspend(11, 13)
    assert list(day_of(venue, ASK, BID, bid("14:00", "CAME")).values())[2:] == ["18000.000", "7200.000", "40.00", "no"]


def test_with_no_required_time_the_day_is_met(venue):
    suspend(8, None)
    assert list(day_of(venue, ASK).values())[2:] == ["0.000", "0.000", "", "yes"]


def test_dated_orders_count_from_the_next_opening(venue):
    venue.orders(event("16:00", "ask", "NEWO", "SELL", 100, validity="GTDV"), bid("16:00", "NEWO", validity="GTDV"))
    assert day_of(venue, bid("11:00", "CAME", day=NEXT_DAY), day=NEXT_DAY)["compliant_seconds"] == "7200.000"


def test_an_empty_order_log_is_a_day_of_absence(venue):
    venue.orders(options=["--day", DAY])
    assert list(venue.closed("presence")[0].values())[2:] == ["28800.000", "0.000", "0.00", "no"]


def test_an_ended_appointment_has_no_row(venue):
    Appointment.objects.update(valid_to=date(2026, 3, 1))
    venue.orders(ASK)
    assert venue.closed("presence") == []


def test_clock_drift_between_parts_does_not_reorder_events(venue):
    venue.orders(event("08:45", "ask", "NEWO", "SELL", 100, sequence=1), bid("10:00:00.002", "NEWO", sequence=22))
    assert day_of(venue, bid("10:00:00.001", "FILL", sequence=23))["compliant_seconds"] == "300.000"


def test_a_sequence_that_starts_again_falls_back_to_time(venue):
    events = [event("08:45", "ask", "NEWO", "SELL", 100, sequence=5001), bid("09:00", "NEWO", sequence=5002)]
    assert day_of(venue, *events, bid("10:00", "CAME", sequence=1))["compliant_seconds"] == "3600.000"


def test_the_timeline_gives_each_shortfall_its_reason(venue):
    suspend(16, None)
    day_of(
        venue,
        bid("09:30", "NEWO"),
        event("10:00", "ask", "NEWO", "SELL", 102),
        event("11:00", "ask", "REME", "SELL", 100),
        bid("12:00", "PARF", left=5000),
        bid("13:00", "CAME"),
    )
    periods = Explanation(Presence.objects.get()).periods()
    assert [(f"{period.start:%H:%M}", period.state) for period in periods] == [
        *(("09:00", "absent"), ("09:30", "no_ask"), ("10:00", "too_wide"), ("11:00", "compliant")),
        *(("12:00", "grace"), ("12:05", "too_small"), ("13:00", "no_bid"), ("16:00", "excused")),
    ]
    assert str(periods[2].spread_pct) == "2.9412"
