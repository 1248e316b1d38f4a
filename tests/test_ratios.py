from datetime import date
from decimal import Decimal

import pytest

from tests.helpers import DAY, NEXT_DAY, OTHER_BOND, event
from vorvel.rulebook.models import Parameter

pytestmark = pytest.mark.on_both


def figures(venue, *events, day=DAY):
    venue.orders(*events)
    (row,) = venue.closed("otr", day)
    return ",".join(list(row.values())[2:8])


def set_maximum(name, value, since=date(2026, 1, 1)):
    Parameter.objects.create(segment="bonds-od", name=name, value=value and Decimal(value), valid_from=since)


ENTRY = event("10:00", 1, "NEWO", initial=10000)


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([ENTRY], "1,0,10000,0,1.0000,10.0000"),
        ([ENTRY, event("10:01", 1, "REME", initial=4000)], "3,0,24000,0,3.0000,24.0000"),
        ([ENTRY, event("10:01", 1, "PARF", left=7000), event("10:02", 1, "CAME")], "2,1,17000,3000,1.0000,4.6667"),
        ([ENTRY, event("10:01", 1, "CAME", cancel_reason="disconnect")], "1,0,10000,0,1.0000,10.0000"),
        ([ENTRY, event("10:01", 1, "CAMO")], "1,0,10000,0,1.0000,10.0000"),
        ([ENTRY, event("17:30", 1, "EXPI")], "1,0,10000,0,1.0000,10.0000"),
        ([ENTRY, event("10:01", 1, "REMA", left=2000), event("10:02", 1, "CAME")], "2,0,12000,0,2.0000,12.0000"),
        # A rejected amendment counts, and leaves 10,000 open.
        ([ENTRY, event("10:01", 1, "REMO", initial=5000), event("10:02", 1, "CAME")], "3,0,25000,0,3.0000,25.0000"),
        ([event("10:00", 1, "REMO", initial=5000)], "1,0,5000,0,1.0000,5.0000"),
        # The expiry does not repeat the validity.
        (
            [event("10:00", 1, "NEWO", validity="FOKV"), event("10:00", 1, "EXPI", validity="")],
            "2,0,40000,0,2.0000,40.0000",
        ),
        ([event("10:00", 1, "CAME", initial=6000)], "1,0,6000,0,1.0000,6.0000"),
        ([event("10:00", 1, "PARF", initial=6000, left=1000)], "0,1,0,5000,-1.0000,-1.0000"),
    ],
)
def test_what_each_event_counts_as(venue, events, expected):
    assert figures(venue, *events) == expected


def test_sequence_orders_events_of_one_instant(venue):
    events = [event("10:00", 1, "CAME", sequence=3), event("10:00", 1, "REME", initial=4000, sequence=2)]
    assert figures(venue, *events, event("10:00", 1, "NEWO", initial=10000, sequence=1)) == "4,0,28000,0,4.0000,28.0000"


def test_an_order_is_known_by_member_instrument_and_id(venue):
    venue.orders(
        ENTRY,
        event("10:01", 1, "CAME", initial=3000, member="A"),
        event("10:02", 1, "CAME", initial=2000, isin=OTHER_BOND),
    )
    assert [row["order_volume"] for row in venue.closed("otr")] == ["3000", "10000", "2000"]


def test_volumes_beyond_64_bits_stay_exact(venue):
    events = [event("10:00", n, "NEWO", initial=9_000_000_000_000) for n in range(20)]
    assert figures(venue, *events) == "20,0,180000000000000,0,20.0000,180000000000.0000"


@pytest.mark.parametrize(
    ("terms", "day", "volume"),
    [
        ({"validity": "GTDV"}, NEXT_DAY, "7000"),
        ({"validity": "GTDV"}, "2026-04-01", "7000"),
        ({"validity": "GTDV"}, "2026-04-02", "10000"),
        ({"validity": "GTDV", "expires_on": NEXT_DAY}, NEXT_DAY, "7000"),
        ({"validity": "GTDV", "expires_on": DAY}, NEXT_DAY, "10000"),
        ({"validity": "GTDV", "restriction": "VFAR"}, NEXT_DAY, "10000"),
        ({"validity": "DAVY"}, NEXT_DAY, "10000"),
    ],
)
def test_only_dated_orders_carry_their_open_quantity(venue, terms, day, volume):
    venue.orders(
        event("10:00", 1, "NEWO", initial=10000, **terms), event("11:00", 1, "PARF", initial=10000, left=7000, **terms)
    )
    venue.run("close_day", DAY)
    assert figures(venue, event("10:00", 1, "CAME", initial=10000, day=day), day=day).split(",")[2] == volume
    assert ("mid-life" in venue.told) is False


@pytest.mark.parametrize(("count", "exceeded"), [(10, "no"), (11, "yes")])
def test_eleven_orders_break_a_maximum_of_ten(venue, count, exceeded):
    venue.orders(*(event("10:00", n, "NEWO", member="A") for n in range(count)))
    assert venue.closed("otr")[0]["exceeded"] == ""
    set_maximum("otr_number", 10)
    assert venue.closed("otr")[0]["exceeded"] == exceeded


def test_maxima_follow_their_dates_and_differ_for_specialists(venue):
    venue.orders(ENTRY, event("10:00", 1, "NEWO", initial=10000, member="A"))
    set_maximum("otr_volume", "9.99999")
    set_maximum("otr_volume", 50, since=date(2026, 3, 3))
    assert [row["exceeded"] for row in venue.closed("otr")] == ["yes", "yes"]
    set_maximum("specialist_otr_volume", 10)
    assert [row["exceeded"] for row in venue.closed("otr")] == ["yes", "no"]
    set_maximum("otr_volume", None, since=date(2026, 3, 2))
    assert [row["exceeded"] for row in venue.closed("otr")] == ["", "no"]
