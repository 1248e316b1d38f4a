"""A member's life: changes, measures, market making and leaving. The clock starts on Monday 2 March 2026."""

import pytest

from listing.models import Appointment
from membership.models import Firm, Membership
from tests.helpers import BOND, OTHER_BOND, SHARE, body_of, event, rows_of, trade
from tests.office import mail_to, pdf
from vorvel.demo.registers import lei
from vorvel.notices.models import Notice

pytestmark = pytest.mark.on_sqlite


def propose(office, segment="bonds-od", **said):
    said = {"member": "A", "ground": "technical", "measure": "suspension", "reasons": "Private reasons."} | said
    return office.open("officer", "measure", "propose", segment, **said)


def impose(office, step="impose", **said):
    case = propose(office, **said)
    office.take(case, "manager", step, reasons="For the firm.")
    return case


def periods(office):
    return [(row["segment"], row["starts_at"][:16], row["ends_at"]) for row in office.rows("desk", "measures/")]


def last_days(code="A"):
    return {row.segment: str(row.ended_on) for row in Membership.objects.filter(firm__code=code) if row.ended_on}


def test_a_change_reaches_the_register_only_when_approved_and_only_what_was_changed(office):
    case = office.open("a", "change", "request", name="Merged", explanation="A merger.", effective_on="2026-03-05")
    Firm.objects.filter(code="A").update(group="Corrected meanwhile")
    assert "does not hold before 5 Mar 2026" in office.refused(case, "desk", "approve")
    assert Firm.objects.get(code="A").name == "Firm A"
    office.move_to("2026-03-05 09:00")
    office.take(case, "desk", "approve")
    firm = Firm.objects.get(code="A")
    assert (firm.name, firm.group, firm.history.first().history_change_reason) == (
        "Merged",
        "Corrected meanwhile",
        case,
    )


@pytest.mark.on_both
def test_a_register_reads_as_it_stood(office):
    office.move_to("2026-03-10 23:59")
    office.take(office.open("a", "change", "request", name="Merged", explanation="x"), "desk", "approve")
    office.move_to("2026-03-11 00:01")
    office.admitted(office.submitted(), code="NEW")
    impose(office)

    def names(day, **query):
        export = office.client("desk").get("/firms/", {"as_of": day, "segment": "bonds-od", "export": "csv"} | query)
        return [row["name"] for row in rows_of(body_of(export).decode())]

    assert names("2026-03-01") == []
    assert names("2026-03-09") == ["Firm A", "Firm B", "Firm S"]
    assert names("2026-03-10") == ["Merged", "Firm B", "Firm S"]
    assert names("2026-03-09", q="Merged") == []
    assert len(names("")) == 4
    assert office.rows("desk", "firms/?as_of=2026-03-09&code=A")[0]["name"] == "Firm A"
    assert ">Suspension<" not in office.client("desk").get("/firms/?as_of=2026-03-10").text
    assert ">Suspension<" in office.client("desk").get("/firms/?as_of=2026-03-11").text
    assert ">Suspension<" not in office.client("desk").get("/firms/?date=2026-03-10").text
    office.send("a", "GET", "firms/?as_of=2026-03-09", {}, 400)


def test_a_firm_learns_of_a_measure_only_when_it_is_imposed(office):
    case = propose(office, extensions=True)
    assert (office.client("a").get(f"/cases/{case}/").status_code, mail_to("a")) == (404, [])
    office.take(case, "officer", "message", 409, text="This would give it away.")
    office.move_to("2026-03-02 14:00")
    office.take(case, "manager", "impose", reasons="For the firm.")

    assert periods(office) == [("bonds-od", "2026-03-02T14:00", None), ("rfq", "2026-03-02T14:00", None)]
    assert "Art. 23 b" in office.letter(case, "suspension", "a")
    assert "Private reasons" not in str(office.read(case, "a"))
    assert "For the firm" not in Notice.objects.get().words
    assert office.rows("b", "measures/") == []
    assert office.deadlines(case) == [("cancel-orders", "2026-03-02", "running")]


def test_a_suspension_has_its_task_and_ends_by_reinstatement(office):
    case = impose(office, starts_at="2026-03-04T09:00")
    assert "starts only on" in office.refused(case, "officer", "confirm-cancelled", confirmed=True)
    office.move_to("2026-03-05 09:00")
    assert mail_to("manager")[-1] == f"{case}: a time limit has passed"
    office.take(case, "officer", "confirm-cancelled", confirmed=True)
    office.take(case, "officer", "reinstate", 403, reasons="x")
    office.move_to("2026-03-06 09:00")
    office.take(case, "manager", "reinstate", reasons="Repaired.")
    assert periods(office) == [("bonds-od", "2026-03-04T09:00", "2026-03-06T09:00:00+01:00")]
    assert (office.deadlines(case)[0][2], Notice.objects.count()) == ("met_late", 2)


def test_a_measure_for_a_period_ends_by_itself_and_never_reaches_back(office):
    case = impose(office, measure="inhibition", starts_at="2026-02-01T09:00", last_day="2026-03-29")
    office.take(case, "officer", "confirm-cancelled", confirmed=True)
    assert periods(office) == [("bonds-od", "2026-03-02T10:00", "2026-03-30T00:00:00+02:00")]
    office.move_to("2026-03-29 23:59")
    assert office.read(case)["stage"] == "in-force"
    office.move_to("2026-03-30 00:01")
    assert office.read(case)["stage"] == "ended"


def test_a_later_reinstatement_leaves_the_case_and_its_task_running(office):
    case = impose(office)
    office.take(case, "manager", "set-end", last_day="2026-03-05", reasons="Repaired by then.")
    office.move_to("2026-03-09 10:00")
    assert (office.read(case)["stage"], periods(office)[0][2]) == ("cancelling", "2026-03-06T00:00:00+01:00")
    office.take(case, "officer", "confirm-cancelled", confirmed=True)
    office.move_to("2026-03-09 10:01")
    assert office.read(case)["stage"] == "ended"


def test_a_disciplinary_suspension_needs_the_boards_resolution_and_lasts_six_months_at_most(office):
    assert set(propose(office, status=400, ground="disciplinary")) == {"resolution", "last_day"}
    assert (
        "Art. 83"
        in propose(office, status=400, ground="disciplinary", resolution="1", last_day="2026-09-03")["last_day"][0]
    )
    impose(office, ground="disciplinary", resolution="1", last_day="2026-09-02")


def test_a_first_day_that_is_served_whole_counts_towards_the_six_months(office):
    said = {"ground": "disciplinary", "resolution": "1", "starts_at": "2026-03-03 00:00"}
    assert "beyond 2 Sep 2026" in propose(office, status=400, last_day="2026-09-03", **said)["last_day"][0]
    propose(office, last_day="2026-09-02", **said)


def resign(office, segment, day):
    case = office.open("a", "resignation", "resign", segment, last_day=day)
    office.take(case, "desk", "accept", last_day=day)
    return case


def test_a_suspension_outlives_the_end_of_one_of_its_memberships(office):
    suspension = impose(office, extensions=True)
    rfq = resign(office, "rfq", "2026-03-02")
    resign(office, "bonds-od", "2026-06-01")
    office.take(rfq, "desk", "confirm-cancelled", confirmed=True)
    assert (office.read(suspension)["stage"], periods(office)[0][2]) == ("cancelling", None)


@pytest.mark.parametrize("what", ["suspended", "leaving"])
def test_a_firm_that_is_suspended_or_leaving_is_not_admitted_to_rfq(office, what):
    Membership.objects.filter(firm__code="A", segment="rfq").delete()
    case = office.proposed(office.submitted("rfq", ["respondent"], "a"))
    impose(office) if what == "suspended" else resign(office, "bonds-od", "2026-06-01")
    assert ("measure" if what == "suspended" else "ends on 1 Jun") in office.refused(case, "manager", "admit")


def test_a_new_settlement_agent_on_aim_needs_its_declaration(office):
    said = {"settlement_agent": "Another agent", "explanation": "x"}
    assert list(office.open("a", "change", "request", "aim", 400, **said)) == ["file"]
    office.take(office.open("a", "change", "request", "aim", file=pdf(), **said), "desk", "approve")
    assert Membership.objects.get(firm__code="A", segment="aim").settlement_agent == "Another agent"


def test_a_suspended_specialist_is_excused_and_its_trades_are_flagged(office, venue):
    office.move_to("2026-03-02 13:00")
    impose(office, member="S")
    office.move_to("2026-03-02 20:00")
    venue.trades(trade("1", "12:59", buyer="S"), trade("2", "13:01", buyer="S"))
    assert "firm that was suspended × 1 (line 3" in venue.told
    venue.orders(event("08:45", 1, "NEWO", price=99.5), event("08:45", 2, "NEWO", "SELL"), event("12:00", 1, "CAME"))
    assert list(venue.closed("presence")[0].values())[2:] == ["14400.000", "10800.000", "75.00", "yes"]


def test_under_rule_1021_a_suspended_firm_may_still_close_its_positions(office):
    on_aim = {"segment": "aim", "ground": "market_integrity"}
    assert "allows only" in propose(office, status=400, **on_aim)["measure"][0]
    assert "details" in propose(office, status=400, measure="access_limits", **on_aim)
    limits = impose(office, "limit", measure="access_limits", details="One line.", **on_aim)
    assert (office.read(limits)["stage"], office.deadlines(limits)) == ("in-force", [])
    impose(office, measure="closing_only", **on_aim)
    assert "May only close open positions" in office.client("a").get("/firms/").text


def test_the_agents_request_suspends_at_once_with_word_to_consob(office):
    said = {"member": "A", "ground": "agent_request", "reasons": "The agent asked."}
    office.open("officer", "measure", "suspend", status=400, **said)  # Not on Vorvel.
    case = office.open("officer", "measure", "suspend", "aim", **said)
    assert case in str(office.open("officer", "measure", "suspend", "aim", 400, **said))
    assert "Rule 1100.2, 6001.9" in office.letter(case, "consob")
    assert "consob" not in str(office.read(case, "a")).lower()
    assert "Consob" in office.refused(case, "officer", "restore", reasons="Withdrawn.")
    office.take(case, "officer", "confirm-told", how="Certified mail.")
    assert office.take(case, "officer", "restore", reasons="Withdrawn.")["stage"] == "ended"


def test_without_settlement_a_firm_is_reviewed_and_can_be_excluded_after_six_months(office):
    said = {"member": "A", "ground": "settlement_lost", "reasons": "No agent."}
    assert "not suspended" in str(office.open("officer", "exclusion", "propose-exclusion", "aim", 400, **said))
    office.move_to("2026-08-31 10:00")
    suspension = office.open("officer", "measure", "suspend", "aim", **said)
    assert ("grace", "2027-02-28", "running") in office.deadlines(suspension)  # A Sunday, but a cap never moves.
    office.move_to("2027-02-28 10:00")
    assert "until 28 Feb 2027" in str(office.open("officer", "exclusion", "propose-exclusion", "aim", 400, **said))

    office.move_to("2027-03-01 10:00")
    assert mail_to("manager")[-1] == f"{suspension}: The suspension is due for review"
    office.take(suspension, "manager", "review", reasons="Nothing has changed.")
    case = office.open("officer", "exclusion", "propose-exclusion", "aim", **said)
    office.take(case, "manager", "exclude", last_day="2027-03-01", reasons="Six months have passed.")
    office.take(case, "officer", "confirm-cancelled", confirmed=True)
    assert (last_days(), office.read(suspension)["stage"]) == ({"aim": "2027-03-01"}, "ended")


def test_only_the_board_revokes_and_rfq_and_the_appointments_end_too(office):
    said = {"member": "S", "ground": "insolvency", "reasons": "Liquidation."}
    office.open("officer", "exclusion", "propose-exclusion", status=400, **said)
    case = office.open("manager", "exclusion", "propose-revocation", **said)
    resolution = {"resolution": "12", "resolved_on": "2026-03-02", "last_day": "2026-03-06", "reasons": "Liquidation."}
    office.take(case, "manager", "revoke", 403, **resolution)
    office.take(case, "manager", "exclude", 409, last_day="2026-03-06", reasons="x")
    office.take(case, "board", "revoke", **resolution)
    assert last_days("S") == {"bonds-od": "2026-03-06", "rfq": "2026-03-06"}
    assert str(Appointment.objects.get().valid_to) == "2026-03-06"
    assert "member until 6 Mar 2026" in office.refused(case, "officer", "confirm-cancelled", confirmed=True)


def test_a_firm_resigns_and_can_apply_again_afterwards(office):
    office.open("a", "resignation", "resign", "aim", 400, last_day="2026-03-01")
    case = office.open("a", "resignation", "resign", "aim", last_day="2026-03-31")
    assert "the firm asked for" in office.refused(case, "desk", "accept", last_day="2026-03-30")
    office.take(case, "desk", "accept", last_day="2026-03-31")
    office.take(case, "a", "withdraw", 409)
    office.open("a", "application", "start", "aim", 400)
    office.move_to("2026-04-01 10:00")
    office.take(case, "desk", "confirm-cancelled", confirmed=True)
    office.admitted(office.submitted("aim", who="a"))
    assert Membership.objects.filter(firm__code="A", segment="aim").count() == 2


def agree(office, segment, isins, status=201, **said):
    said |= {"isins": isins, "valid_from": "2026-03-09", "undertakes": True, "file": pdf()}
    return office.open("a", "market-making", "request", segment, status, **said)


def test_a_market_making_agreement_on_vorvel_needs_its_terms(office):
    assert SHARE in agree(office, "bonds-od", f"{BOND} {SHARE}", 400)["isins"][0]
    case = agree(office, "bonds-od", f"{BOND.lower()},\n{OTHER_BOND}")
    assert set(office.take(case, "desk", "conclude", 400, valid_from="2026-03-09")) == {
        "min_quantity",
        "max_spread_pct",
    }
    office.take(case, "desk", "conclude", valid_from="2026-03-09", min_quantity="5000", max_spread_pct="1.5")
    rows = [(row["isin"], row["role"], row["max_spread_pct"]) for row in office.rows("a", "specialists/")]
    assert rows == [(BOND, "market_maker", "1.5"), (OTHER_BOND, "market_maker", "1.5")]
    assert "already has quoting obligations" in agree(office, "bonds-od", BOND, 400)["isins"][0]


@pytest.mark.parametrize(("notice", "due"), [("2026-03-10", "2026-04-09"), ("2026-03-26", "2026-04-27")])
def test_on_aim_the_venue_names_the_end_of_market_making_within_30_days(office, notice, due):
    office.take(agree(office, "aim", SHARE, reduced_under_stress=True), "desk", "conclude", valid_from="2026-03-09")
    office.move_to(f"{notice} 10:00")
    case = office.open("a", "market-making-end", "give-notice", "aim", isins=SHARE)
    office.take(case, "desk", "set", last_day="2026-04-07")
    assert office.deadlines(case) == [("date", due, "met")]
    ends = Appointment.objects.filter(firm__code="A").values_list("valid_to", "reduced_under_stress")
    assert {(str(day), reduced) for day, reduced in ends} == {("2026-04-07", True)}
    office.open("a", "market-making-end", "give-notice", "aim", 400, isins=SHARE)


def test_taking_another_members_lei_needs_the_desks_word(office):
    Firm.objects.filter(code="B").update(lei=lei("B"))
    case = office.open("a", "change", "request", lei=lei("B"), explanation="x")
    assert "separate" in office.refused(case, "desk", "approve")


def test_a_suspended_firm_does_not_become_a_market_maker(office):
    case = agree(office, "bonds-od", BOND)
    impose(office)
    assert "measure" in office.refused(case, "desk", "conclude", valid_from="2026-03-09")
