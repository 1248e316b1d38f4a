"""Disputes other than sanctions."""

import pytest

from membership.models import Membership
from tests.office import NAME

pytestmark = pytest.mark.on_sqlite
CLAIM = {"grounds": "It was wrong."}


def heard(court, case, **finding):
    court.take(court.in_english(case), "manager", "answer", text="It was right.")
    return court.determined(case, **finding)


@pytest.fixture
def refused(court):
    case = court.checked(court.submitted())
    court.take(case, "desk", "propose", proposal="reject", reasons="It lacks capital.")
    court.take(case, "desk", "note", text="Between ourselves")
    court.take(case, "manager", "reject", reasons="It lacks capital.")
    return case


@pytest.mark.on_both
def test_a_refused_applicant_goes_to_the_probiviri_who_bind_the_venue(court, refused):
    assert f"bring/bonds-od/?about={refused}" in court.client("new").get(f"/cases/{refused}/").text
    assert "no such case" in str(court.open("a", "dispute", "bring", status=400, about=refused, **CLAIM))
    case = court.open("new", "dispute", "bring", about=refused, **CLAIM)
    assert (court.read(case)["name"], court.due(case)) == (NAME, {"panel-decision": "2026-04-01"})
    assert "already under way" in str(court.open("new", "dispute", "bring", status=400, about=refused, **CLAIM))
    assert f"/cases/{case}/" in court.client("new").get(f"/cases/{refused}/").text
    record = court.letter(case, "timeline", "p1")
    assert ("It lacks capital." in record, "ourselves" in record, court.sees("p1", refused)) == (True, False, False)
    assert "only after the Probiviri have decided (Art. 85)" in court.refused(case, "new", "appeal")

    heard(court, case, finding="firm")

    assert "binds the parties (Art. 85, 86)" in court.refused(
        case, "manager", "comply", response="departs", reasons="No."
    )
    court.take(case, "manager", "comply", response="follows", reasons="It may apply again.")
    court.take(case, "officer", "close", 409)
    court.take(case, "new", "accept")
    assert court.take(case, "officer", "close")["stage"] == "closed"


def test_the_venue_can_go_on_to_arbitration(court):
    case = heard(court, court.open("a", "dispute", "bring", **CLAIM), finding="firm")
    court.take(case, "manager", "venue-appeal", subject="We differ.", arbitrator="First")
    assert court.due(case) == {"firm-arbitrator": "2026-03-23"}  # The 22nd is a Sunday.
    court.take(case, "a", "firm-names-arbitrator", name="Second")
    court.order(case, "name-chair", name="Third")
    assert court.order(case, "award", finding="venue")["stage"] == "settled"


def test_in_the_venues_own_dispute_it_is_the_firm_that_must_be_heard(court):
    case = court.declared(court.open("manager", "dispute", "venue-brings", member="A", **CLAIM))
    court.take(case, "manager", "answer", text="More from us.")
    assert "has not been heard" in court.refused(case, "p1", "determine")
    court.take(case, "a", "plead", text="Our side.")
    assert court.take(court.voted(case, finding="venue"), "p1", "determine")["stage"] == "decided"


def test_a_measure_under_rule_1021_is_reviewed_within_fifteen_days(court):
    terms = {"ground": "market_integrity", "measure": "closing_only", "reasons": "A risk."}
    measure = court.open("desk", "measure", "propose", "aim", member="A", **terms)
    court.take(measure, "manager", "impose", reasons="A risk.")
    court.move_to("2026-03-18 10:00")
    said = CLAIM | {"about": measure}
    assert "ran out on 17 Mar 2026 (Rule C030)" in str(court.open("a", "dispute", "bring", "aim", 400, **said))
    case = court.open("officer", "dispute", "record", "aim", member="A", received_on="2026-03-17", **said)
    assert court.due(case) == {"panel-decision": "2026-04-16"}
    heard(court, case, finding="venue", fees=700)
    assert court.due(case) == {"payment": "2026-04-17", "arbitration": "2026-05-18"}  # The 17th is a Sunday.


def test_a_sanction_is_not_disputed_by_the_side_door(court):
    assert "its own way" in str(court.open("a", "dispute", "bring", status=400, about=court.resolved(), **CLAIM))


def test_a_member_refused_on_another_segment_can_dispute_it(court):
    Membership.objects.filter(firm__code="B", segment="aim").delete()
    court.open("b", "dispute", "bring", "aim", 400, **CLAIM)
    case = court.checked(court.submitted("aim", who="b"))
    court.take(case, "desk", "propose", proposal="reject", reasons="It lacks capital.")
    court.take(case, "manager", "reject", reasons="It lacks capital.")
    assert court.stage(court.open("b", "dispute", "bring", "aim", about=case, **CLAIM)) == "review"


def test_a_firm_that_wins_the_arbitration_no_longer_owes_the_fees(court):
    case = court.in_arbitration(
        heard(court, court.open("a", "dispute", "bring", "aim", **CLAIM), finding="venue", fees=700)
    )
    court.order(case, "award", finding="firm")
    assert "For the firm" in court.letter(case, "end-of-the-arbitration")
    assert (court.stage(case), court.due(case)) == ("response", {"fees": "2026-04-01"})
