"""From an application to its outcome. The clock starts on Monday 2 March 2026."""

import pytest

from membership.models import Contact, Firm, Membership
from tests.helpers import ROOT, rows_of
from tests.office import NAME, mail_to, pdf
from vorvel.accounts.models import User
from vorvel.demo.registers import lei

pytestmark = pytest.mark.on_sqlite
WORKED = [row for row in rows_of((ROOT / "tests/data/terms.csv").read_text()) if row["name"].startswith("member-")]


@pytest.mark.on_both
def test_an_admission_makes_the_firm_its_membership_its_administrator_and_a_notice(office):
    case = office.admitted(office.submitted(roles=["direct", "specialist"]), code="NEW")

    membership = Membership.objects.get(firm__code="NEW")
    assert (membership.firm.name, membership.roles) == (NAME, ["direct", "specialist"])
    assert str(membership.admitted_on) == "2026-03-02"
    assert membership.history.get().history_change_reason == case == "MEM-2026-0001"
    assert User.objects.filter(username="new", firm=membership.firm, roles=["firm_admin"]).exists()
    assert "is admitted to Bonds Order Driven from 2 Mar 2026" in office.letter(case, "admission", "new")
    assert mail_to("b") == [f"Notice 1/2026: Admission of {NAME}"]
    assert mail_to("new")[0] == f"{case}: Application submitted"


def test_a_rejection_needs_reasons_and_gives_them(office):
    case = office.submitted()
    office.take(case, "desk", "find-complete")
    office.take(case, "desk", "propose", proposal="reject", reasons="For the manager's eyes.")
    assert "Not yet found to be met" in office.refused(case, "manager", "admit", code="NEW")
    assert "reasons" in office.refused(case, "manager", "reject")
    office.take(case, "manager", "reject", reasons="No settlement.")
    assert "No settlement." in office.letter(case, "rejection", "new")
    assert "manager's eyes" not in str(office.read(case, "new"))
    assert not Firm.objects.filter(name=NAME).exists()


@pytest.mark.parametrize("row", WORKED, ids=lambda row: f"{row['name']} {row['start']}")
def test_a_case_counts_its_limits_as_the_worked_cases_do(office, row):
    office.move_to(f"{row['start']} 23:30")
    case = office.submitted(row["segment"])
    if row["name"] == "member-application-lapse":
        office.ask_to_complete(case)
    assert [due for _name, due, _outcome in office.deadlines(case)] == [row["end"]]


def test_an_incomplete_application_lapses_after_its_last_day_and_not_on_it(office):
    case = office.submitted()
    office.ask_to_complete(case)  # 60 days end on 1 May, a holiday.
    assert "lapses unless you complete it by 2 May 2026 (Art. 16)" in office.letter(case, "request-to-complete")
    office.move_to("2026-05-02 23:59")
    assert office.read(case)["stage"] == "incomplete"

    office.move_to("2026-05-03 00:00", tick=False)
    assert "ran out on 2 May 2026" in office.refused(case, "new", "resubmit")
    office.move_to("2026-05-03 00:01")
    assert (office.read(case)["stage"], office.deadlines(case)) == ("lapsed", [("completion", "2026-05-02", "lapsed")])
    assert mail_to("new")[-1] == f"{case}: Application lapsed"
    assert office.open("new", "application", "start")


def test_completing_on_the_last_day_is_in_time(office):
    case = office.submitted()
    office.ask_to_complete(case)
    office.move_to("2026-05-02 23:59")
    office.take(case, "new", "resubmit")
    office.move_to("2026-06-01 10:00")
    assert (office.read(case)["stage"], office.deadlines(case)[0][2]) == ("received", "met")


def test_after_submission_only_the_requested_part_changes_and_the_timeline_shows_it(office):
    case = office.submitted()
    office.fill(case, "signatory", status=400, position="Clerk")
    office.ask_to_complete(case, "signatory")
    office.fill(case, "firm", status=400, name="Another")
    change = office.fill(case, "signatory", position="Chair")["timeline"][-1]
    assert (change["before"], change["answers"]) == ({"position": "Managing director"}, {"position": "Chair"})
    office.take(case, "new", "resubmit")
    office.fill(case, "signatory", status=400, position="Clerk")


def test_a_change_after_the_check_needs_a_new_check(office):
    case = office.checked(office.submitted())
    office.take(case, "desk", "ask", request="Who settles?", sections=["settlement"], reply_by="2026-03-10")
    assert "still open" in office.refused(case, "desk", "propose", proposal="reject", reasons="x")
    office.fill(case, "settlement", agent_name="Another agent")
    office.take(case, "new", "reply", text="Changed.")
    assert "Not yet found" in office.refused(case, "desk", "propose", proposal="admit", reasons="x", code="NEW")


def test_applications_are_checked_in_order_of_receipt_unless_a_reason_is_given(office):
    office.add("second", "applicant")
    late = office.drafted(who="second")
    first = office.submitted()
    office.move_to("2026-03-02 11:00")
    office.take(late, "second", "submit")
    assert [row["reference"] for row in office.rows("desk", "cases/?show=mine")] == [first, late]
    assert "out_of_turn" in office.refused(late, "desk", "find-complete")
    office.take(late, "desk", "find-complete", out_of_turn="The first is doubtful.")
    assert ["doubtful" in str(office.read(late, who)) for who in ("desk", "second")] == [True, False]
    office.take(first, "desk", "find-complete")


@pytest.mark.parametrize(
    ("segment", "section", "said", "field"),
    [
        ("bonds-od", "firm", {"lei": "DEMO00NUOVAFITTIZI00"}, "lei"),
        ("bonds-od", "roles", {"roles": ["observer", "direct"]}, "roles"),
        ("bonds-od", "roles", {"roles": ["specialist"]}, "roles"),
        ("bonds-od", "roles", {"roles": ["requestor"]}, "roles"),
        ("bonds-od", "authorisation", {"category": "own_account_company"}, "category"),
        ("bonds-od", "declarations", {"direct_access": "sponsored"}, "direct_access"),
        ("aim", "authorisation", {"resources": "49999.99"}, "resources"),
        ("aim", "contacts", {"it_deputy_name": "Example it"}, "it_deputy_name"),
        ("aim", "conformance", {"tested_on": "2026-03-03"}, "tested_on"),
    ],
)
def test_an_answer_against_the_rules_is_refused_by_its_field(office, segment, section, said, field):
    case = office.drafted(segment)
    assert list(office.fill(case, section, status=400, **said)) == [field]
    office.take(case, "new", "submit")  # The wrong answer was not stored.


@pytest.mark.parametrize(
    ("section", "said", "missing"),
    [
        ("declarations", {"cancellation_procedures": False}, {"cancellation_procedures"}),
        ("declarations", {"direct_access": "sponsored"}, {"access_details", "sponsored_checked"}),
        ("authorisation", {"category": "other_authorised", "resources": "50000"}, {"internal_audit"}),
        (
            "authorisation",
            {"category": "own_account_company", "services": ["own_account"], "authority": ""},
            {"internal_audit", "good_repute"},
        ),
    ],
)
def test_what_is_missing_is_listed_and_blocks_submission(office, section, said, missing):
    case = office.drafted("aim")
    office.fill(case, section, **said)
    assert set(office.sections(case)[section]["missing"]) == missing
    assert "Still to complete" in office.refused(case, "new", "submit")


def test_the_page_keeps_what_was_typed_and_the_files_that_were_fine(office):
    case, client = office.open("new", "application", "start"), office.client("new")
    form = client.post(f"/cases/{case}/form/firm/", {"name": "Typed <b>", "lei": "WRONG"}).context["form"]
    assert "not a valid LEI" in form.errors["lei"][0]
    again = client.get(f"/cases/{case}/form/firm/").text
    assert 'value="Typed &lt;b&gt;"' in again
    assert 'value="WRONG"' in again

    files = {"powers": pdf("powers.pdf"), "signed_application": pdf("big.pdf", bytes(20 << 20))}
    form = client.post(f"/cases/{case}/form/attachments/", files).context["form"]
    assert form.errors["signed_application"] == ["This file is larger than 20 MB."]
    assert [row["name"] for row in office.read(case, "new")["documents"]] == ["powers.pdf"]


def test_an_observer_fills_less_and_can_later_become_a_direct_member(office):
    case = office.submitted(roles=["observer"])
    assert list(office.sections(case)) == ["roles", "firm", "signatory", "attachments"]
    office.admitted(case, code="NEW")
    assert "Only a direct member" in str(office.open("new", "application", "start", "rfq", status=400))

    office.move_to("2026-04-01 10:00")
    case = office.admitted(office.submitted())
    assert "declarations" in office.sections(case)
    periods = [(row["roles"], row["admitted_on"], row["ended_on"]) for row in office.rows("new", "memberships/")]
    assert periods == [(["observer"], "2026-03-02", "2026-03-31"), (["direct"], "2026-04-01", None)]


def test_rfq_is_an_extension_for_members_with_a_level_of_manual_acceptance(office):
    office.open("new", "application", "start", "rfq", status=400)
    office.admitted(office.submitted(), code="NEW")
    case = office.submitted("rfq", ["requestor"])
    assert list(office.sections(case)) == ["roles", "signatory", "attachments"]
    office.admitted(case, manual_level="first_level")
    office.admitted(office.submitted("rfq", ["respondent"]))
    membership = Membership.objects.get(firm__code="NEW", segment="rfq")
    assert (membership.roles, membership.manual_level) == (["requestor", "respondent"], "first_level")


def test_a_member_joins_aim_by_the_short_form_and_its_contacts_are_registered(office):
    office.admitted(office.submitted(), code="NEW")
    case = office.admitted(office.submitted("aim"))
    assert "firm" not in office.sections(case)
    assert len(office.sections(case)["declarations"]["fields"]) == 3
    assert sorted(Contact.objects.values_list("duty", flat=True)) == [
        *("compliance", "compliance_deputy", "it", "it_deputy")
    ]


def test_aims_month_runs_from_completion_and_is_extended_once(office):
    case = office.submitted("aim")
    office.move_to("2026-03-10 10:00")
    office.ask_to_complete(case)
    office.move_to("2026-07-31 10:00")  # Nothing lapses on AIM.
    office.take(case, "new", "resubmit")
    office.move_to("2026-08-20 10:00")
    office.take(case, "desk", "find-complete")
    office.take(case, "manager", "extend", reasons="A visit is needed.")
    assert office.deadlines(case, "new") == [
        ("decision", "2026-04-02", "stopped"),
        ("decision", "2026-08-31", "stopped"),
        ("extended-decision", "2026-09-30", "running"),
    ]
    assert "only once" in office.refused(case, "manager", "extend", reasons="Again.")


def test_giving_a_members_lei_gives_no_access_to_that_member(office):
    Firm.objects.filter(code="A").update(lei=lei(NAME))
    case = office.checked(office.submitted())
    assert set(office.take(case, "desk", "propose", 400, proposal="admit", reasons="x", code="a")) == {
        "code",
        "separate",
    }
    office.take(case, "desk", "propose", proposal="admit", reasons="A branch.", code="BRANCH", separate=True)
    office.take(case, "manager", "admit", code="BRANCH", separate=True)
    assert User.objects.get(username="new").firm.code == "BRANCH"


def test_a_newcomer_has_one_application_at_a_time_and_may_withdraw_it(office):
    case = office.submitted()
    assert case in str(office.open("new", "application", "start", "aim", status=400))
    office.take(case, "new", "withdraw")
    assert office.open("new", "application", "start", "aim")


def test_the_applicant_is_told_of_an_unmet_requirement_before_any_proposal(office):
    case = office.submitted()
    office.take(case, "desk", "find-complete")
    office.take(case, "desk", "check", settlement="not_met", remarks="Internal remark.")
    assert "First tell" in office.refused(case, "desk", "propose", proposal="reject", reasons="x")
    office.take(case, "desk", "tell-shortfall", reasons="No agent has confirmed.")
    assert "Can settle its trades (Art. 14)" in office.letter(case, "not-met", "new")
    office.take(case, "desk", "propose", proposal="reject", reasons="x")


def test_an_applicant_that_blanks_an_answer_and_goes_silent_can_be_rejected(office):
    case = office.checked(office.submitted())
    office.take(case, "desk", "ask", request="Who signs?", sections=["signatory"], reply_by="2026-03-10")
    office.fill(case, "signatory", position="")
    office.take(case, "desk", "drop-request")
    office.take(case, "desk", "propose", proposal="reject", reasons="No answer.")
    assert office.take(case, "manager", "reject", reasons="No answer.")["stage"] == "rejected"


def test_on_aim_an_application_that_stays_incomplete_is_rejected_by_two_people(office):
    case = office.submitted("aim")
    office.ask_to_complete(case)
    office.take(case, "manager", "reject", 409, reasons="Too soon.")
    office.take(case, "desk", "propose-rejection", reasons="Silent.", decide_by="2026-04-01")
    assert office.sections(case)["signatory"]["open"]
    assert office.take(case, "manager", "reject", reasons="Never completed.")["stage"] == "rejected"


def test_the_frozen_copy_leaves_out_answers_that_no_longer_apply(office):
    case = office.drafted("aim")
    office.fill(case, "settlement", settles="directly")
    office.take(case, "new", "submit")
    copy = office.letter(case, "answers")
    assert "The firm settles: Directly" in copy
    assert "Power to sign: Yes. This person has the power to bind the firm." in copy
    assert not [words for words in ("Custode", "Good repute") if words in copy]


def test_sec_100_2_an_unauthorised_company_from_outside_the_eu_names_consobs_agreement(office):
    case = office.drafted("aim")
    declared = {"internal_audit": True, "good_repute": True}
    office.fill(case, "authorisation", category="own_account_company", services=["own_account"], **declared)
    assert not office.sections(case)["authorisation"]["missing"]
    office.fill(case, "firm", country="CH")
    assert set(office.sections(case)["authorisation"]["missing"]) == {"home_agreement"}
    office.fill(case, "authorisation", home_agreement="Example Authority, 1 January 2020")
    office.take(case, "new", "submit")


def test_a_firm_that_trades_on_vorvel_bonds_joins_rfq_and_stays_when_it_leaves_the_order_book(office):
    office.admitted(office.submitted(roles=["observer"]), code="NEW")
    office.open("new", "application", "start", "rfq", status=400)
    firm = Membership.objects.get(firm__code="NEW").firm_id
    office.send("desk", "PATCH", f"firms/{firm}/", {"on_vorvel_bonds": True, "reason": "It does."}, 200)
    office.admitted(office.submitted("rfq", ["respondent"]))
    office.take(
        office.open("new", "resignation", "resign", last_day="2026-03-03"), "desk", "accept", last_day="2026-03-03"
    )
    assert Membership.objects.get(firm=firm, ended_on=None).segment == "rfq"
