"""From missed days and exceeded ratios to the desk, the month, and trying other maxima."""

import pytest
from lxml import html

from listing.models import Appointment, Listing
from surveillance.models import Presence
from tests.helpers import BOND, DAY, NEXT_DAY, OTHER_BOND, SHARE, THIRD_DAY, event
from tests.office import text_of_pdf

pytestmark = pytest.mark.on_sqlite
QUESTION = {"request": "Why?", "reply_by": "2026-03-20"}


def close(office, venue, *events, day=DAY):
    venue.orders(*events, options=["--day", day])
    venue.run("close_day", day)
    office.tick()


def items(office, who="officer"):
    return {row["reference"]: (row["member"], row["stage"]) for row in office.rows(who, "cases/?kind=follow-up")}


def entries(member, count, day=DAY, isin=BOND):
    return [event("10:00", n, "NEWO", member=member, day=day, isin=isin) for n in range(count)]


@pytest.fixture
def desk(office, empty):
    """A specialist with two bonds."""
    office.add("s", "firm_admin", firm=Appointment.objects.get().firm)
    empty.load(
        "specialists",
        f"member,isin,segment,valid_from,min_quantity,max_spread_pct\nS,{OTHER_BOND},bonds-od,2024-01-02,1,1\n",
    )
    empty.set(otr_number=10, specialist_otr_number=20)
    office.move_to("2026-03-05 08:00")
    return office


class TestItems:
    def test_one_item_a_firm_gathers_its_days_and_instruments(self, desk, empty):
        close(desk, empty, *entries("A", 11), *entries("B", 10), *entries("S", 21))
        close(desk, empty, day=NEXT_DAY)
        desk.tick()
        assert sorted(items(desk).values()) == [("A", "gathering"), ("S", "gathering")]
        assert sorted(row["kind"] for row in desk.rows("officer", "shortfalls/?member=S")) == ["otr", *["presence"] * 4]
        assert (items(desk, "s"), desk.rows("s", "shortfalls/")) == ({}, [])

    def test_the_officer_asks_the_firm_answers_and_the_officer_closes(self, desk, empty):
        close(desk, empty)
        (case,) = items(desk)
        assert (desk.take(case, "officer", "question", **QUESTION)["stage"], desk.read(case, "s")["turn"]) == (
            "asked",
            "firm",
        )
        assert OTHER_BOND in desk.letter(case, "explanation", "s")
        assert "still open" in desk.refused(case, "officer", "close", reasons="So.")
        assert desk.take(case, "s", "reply", text="Our line was down.")["stage"] == "answered"
        close(desk, empty, day=NEXT_DAY)
        assert "reasons" in desk.refused(case, "officer", "close")
        desk.take(case, "officer", "close", reasons="A single fault.")
        assert sorted(items(desk).values()) == [("S", "closed"), ("S", "gathering")]
        close(desk, empty, *entries("B", 1))  # The day's second close raises nothing again.
        assert len(desk.rows("officer", "shortfalls/")) == 4

    def test_a_referral_goes_to_the_general_manager_and_its_reasons_stay_inside(self, desk, empty):
        close(desk, empty)
        (case,) = items(desk)
        desk.take(case, "officer", "question", **QUESTION)
        desk.take(case, "s", "reply", text="No reason.")
        assert desk.take(case, "officer", "refer", reasons="A habit.")["turn"] == "manager"
        assert desk.take(case, "manager", "take-up", reasons="A habit indeed.")["stage"] == "taken-up"
        assert "habit" not in str(desk.read(case, "s"))

    def test_a_later_close_clears_what_it_no_longer_finds(self, desk, empty):
        close(desk, empty)
        desk.intervene("halt", "08:00", "18:00", isin=BOND)
        desk.tick()
        assert {row["isin"]: row["cleared"] for row in desk.rows("officer", "shortfalls/")} == {
            BOND: True,
            OTHER_BOND: False,
        }
        desk.intervene("halt", "08:00", "18:00")
        desk.tick()
        assert list(items(desk).values()) == [("S", "closed")]


class TestTheMonth:
    @pytest.fixture
    def month(self, desk, empty):
        """On AIM: a whole day, 100 minutes of another, and a third with 25 of its 125 required minutes."""
        Listing.objects.update(ems=100)
        empty.load("specialists", f"member,isin,segment,valid_from\nS,{SHARE},aim,2024-01-02\n")
        desk.intervene("halt", f"{THIRD_DAY} 10:55", f"{THIRD_DAY} 18:00", segment="aim")
        for day, until in ((DAY, "18:00"), (NEXT_DAY, "10:30"), (THIRD_DAY, "09:15")):
            about = {"isin": SHARE, "order_type": "quote", "day": day}
            quotes = [event("08:00", side, "NEWO", side, 5, **about) for side in ("BUYI", "SELL")]
            empty.orders(*quotes, event(until, "BUYI", "CAME", **about), options=["--segment", "aim"])
        empty.run("close_day", THIRD_DAY, "--segment", "aim")
        return "segment=aim&month=2026-03"

    def test_compliance_is_the_months_compliant_time_over_its_required_time(self, desk, month):
        (row,) = desk.rows("s", f"presence-months/?{month}")
        # (525 + 100 + 25) ÷ (525 + 525 + 125) minutes
        assert (row["days"], row["days_missed"], row["presence_pct"], row["met"]) == (3, 2, "55.32", False)
        assert desk.rows("a", f"presence-months/?{month}&member=S") == []

    def test_the_heat_map_has_a_cell_a_day(self, desk, month):
        ((_row, cells),) = desk.client("officer").get(f"/presence/month/?{month}").context["rows"]
        assert [cell and (cell.whole_pct, cell.shade) for cell in cells[:4]] == [
            (100, "high"),
            (19, "low"),
            (20, "low"),
            None,
        ]

    def test_a_cell_leads_to_its_day_and_says_how_it_went(self, desk, month):
        page = html.fromstring(desk.client("officer").get(f"/presence/month/?{month}").text)
        link = page.xpath("//td[@class='cell']/a")[1]
        assert (link.text, link.get("title")) == ("19", "3 Mar 2026: 19.05 %, Missed")  # 100 of 525 minutes.
        assert link.get("href") == Presence.objects.get(version__current_of__date="2026-03-03").get_absolute_url()

    def test_a_specialist_that_a_later_close_adds_gets_its_row(self, desk, empty, month):
        assert [row["member"] for row in desk.rows("officer", f"presence-months/?{month}")] == ["S"]
        empty.load("specialists", f"member,isin,segment,valid_from\nA,{SHARE},aim,{THIRD_DAY}\n")
        empty.run("close_day", THIRD_DAY, "--segment", "aim")
        found = [
            [row["member"] for row in desk.rows(who, f"presence-months/?{month}")] for who in ("officer", "a", "s")
        ]
        assert found == [["A", "S"], ["A"], ["S"]]

    def test_each_specialist_gets_its_pdf(self, desk, month):
        text = text_of_pdf(desk.client("s").get(f"/presence/month/?{month}&export=pdf"))
        for words in ("Firm S", "Rule 4005, 4027", "3 2 55.32 60 Missed", "3 Mar 2026 19.05"):
            assert words in text
        desk.send("a", "GET", f"presence-months/pdf/?{month}&member=S", {}, 400)


class TestTryingMaxima:
    @pytest.mark.parametrize(
        ("query", "flagged"),
        [
            ("", 1),
            ("otr_number=9.99999", 2),
            ("otr_number=11", 0),
            ("specialist_otr_number=", 2),
            ("otr_number=&otr_volume=219", 2),
        ],
    )
    def test_it_counts_the_rows_that_would_be_flagged(self, desk, empty, query, flagged):
        close(desk, empty, *entries("A", 11), *entries("B", 10), *entries("S", 15))  # Each is 20 lots.
        found = desk.get("officer", f"ratio-trials/?{query}")
        assert (found["rows"], found["flagged_then"], found["flagged"]) == (3, 1, flagged)

    def test_it_looks_back_sixty_days(self, desk, empty):
        close(desk, empty, *entries("A", 11))
        assert [desk.get("officer", f"ratio-trials/?until={day}")["rows"] for day in ("2026-04-30", "2026-05-01")] == [
            1,
            0,
        ]
