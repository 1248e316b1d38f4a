"""Proceedings in which the venue decides and the Probiviri review. Every date was counted on a calendar."""

import pytest

from membership.models import Firm
from tests.court import BREACH, FINE, NAMED, QUIET, WEIGHED
from tests.office import mail_to, pdf

pytestmark = pytest.mark.on_sqlite
HEARD = {"attendance": "attended", "representative": "The director", "minutes": "It spoke."}
INVITATION = {"reasons": "It is slight.", "extent": "One day.", **BREACH}


class TestTheBars:
    def test_they_leave_august_out(self, court):
        # 365 days and one August from 12 February 2026. 1,096 days and three Augusts from the 10th.
        assert court.due(court.on_aim()) == {"charge": "2027-03-15", "latest-charge": "2029-05-14"}

    @pytest.mark.parametrize(
        ("breach", "known"),
        [
            (
                "2025-01-10",
                "2025-01-29",
            ),
            (
                "2022-11-28",
                "2026-02-01",
            ),
        ],
    )
    def test_a_case_past_either_cannot_be_opened(self, court, breach, known):
        assert "possible only until 1 Mar 2026 (Rule C020)" in court.on_aim(400, breach_on=breach, known_on=known)

    def test_nor_charged(self, court):
        case = court.on_aim(breach_on="2025-01-10", known_on="2025-01-30")
        assert not court.sees("a", case)
        court.move_to("2026-03-03 00:00", tick=False)
        for step in ("charge", "charge-announcing", "invite"):
            assert "ran out on 2 Mar 2026 (Rule C020)" in court.refused(case, "manager", step)
        assert court.take(case, "manager", "drop", reasons="Too late.")["stage"] == "dropped"
        assert mail_to("a") == []


class TestUpToTheDecision:
    def test_an_invitation_needs_no_charge_and_is_never_published_by_name(self, court):
        case = court.on_aim()
        assert "only without the firm's name (Rule C011" in court.refused(
            case, "manager", "invite", **INVITATION | NAMED
        )
        anonymous = {"publication": "anonymous", "public_text": "It was FIRM  a that failed."}
        assert "names the firm" in court.refused(case, "manager", "invite", **INVITATION | anonymous)
        Firm.objects.filter(code="A").update(name="Firm Zeta Inventata", code="ZETX")
        for text in ("Zeta did not quote.", "It was INVENTATA.", "It was zetx."):
            assert "names the firm" in court.refused(
                case, "manager", "invite", **INVITATION | anonymous | {"public_text": text}
            )
        court.take(case, "manager", "invite", **INVITATION | anonymous | {"public_text": "Firm quotes were late."})
        assert court.due(case) == {"review": "2026-03-17", "publication": "2026-03-17"}
        court.move_to("2026-03-18 08:00")
        (notice,) = court.notices()
        assert "Sanction against a member" in notice
        assert not any(words in notice for words in ("Zeta", "ZETX", case))

    def test_the_defence_has_at_least_fifteen_days_and_august_is_not_counted(self, court):
        case = court.on_aim()
        court.move_to("2026-07-20 10:00")
        assert "at least 15 days (Rule C021)" in court.refused(case, "manager", "charge", reply_days=14, **BREACH)
        court.take(case, "manager", "charge", reply_days=15, **BREACH)
        court.move_to("2026-09-04 10:00")
        assert "until 4 Sep 2026 (Rule C021)" in court.refused(case, "manager", "decide", **WEIGHED | FINE | QUIET)
        court.move_to("2026-09-05 10:00")
        assert court.due(case) == {"decision": "2026-10-19"}

    @pytest.mark.parametrize("defence", [None, {"memorandum": "We did quote."}, {"hearing": True}])
    def test_an_announced_measure_applies_only_on_silence(self, court, defence):
        case = court.charged_on_aim("charge-announcing", **WEIGHED | FINE | QUIET)
        assert "applies the following on the next day (Rule C022)" in court.letter(case, "charge")
        if defence:
            court.take(case, "a", "defend", **defence)
        court.move_to("2026-03-17 23:59")
        assert court.rows("a", "sanctions/") == []
        court.move_to("2026-03-18 00:05")
        assert court.amounts(case) == ([] if defence else [("fine", "5000.00"), ("costs", "300.00")])
        assert court.due(case).get("review") == (None if defence else "2026-04-02")

    def test_a_further_memorandum_has_at_least_ten_days(self, court):
        case = court.charged_on_aim()
        court.take(case, "officer", "fix-hearing", at="2026-03-20 10:00", place="Milan")
        court.move_to("2026-03-20 12:00")
        assert "at least 10 days (Rule C023)" in court.refused(
            case, "officer", "record-hearing", further_days=9, **HEARD
        )
        court.take(case, "officer", "record-hearing", further_days=40, **HEARD)
        court.move_to("2026-04-30 10:00")
        assert court.due(case) == {"decision": "2026-06-13"}  # 45 days from 29 April.

    def test_the_terms_of_a_decision(self, court):
        case, fines = court.charged_on_aim(), "from 5,000.00 euro to 500,000.00 euro (Rule C010)"
        court.move_to("2026-05-04 10:00")
        said = WEIGHED | FINE | NAMED | {"late_reason": "The file was long."}
        for terms, reason in [
            ({"fine": 4999}, fines),
            ({"fine": 500_001}, fines),
            ({"impact": ""}, "Weigh each factor that applies (Rule C012)"),
            ({"penalties": ["fine", "market_exclusion"], **QUIET}, "must be published (Rule C011"),
            ({"penalties": ["revocation"], "months": 1}, "valid choice"),
            ({"late_reason": ""}, "The last day was 2 May 2026 (Rule C024)"),
        ]:
            assert reason in court.refused(case, "manager", "decide", **said | terms), terms
        court.take(case, "manager", "decide", **said | {"penalties": ["fine", "segment_suspension"], "months": 18})
        assert court.periods() == [("aim", "suspension", "2026-05-05T00:00", "2027-11-05T00:00")]
        letter = court.letter(case, "decision")
        assert letter.count("does not apply") == 9
        assert all(
            words in letter for words in ("Investors could not sell.", "(Rule C014)", "proceedings: 300.00 euro")
        )

    def test_no_decision_on_evidence_that_the_firm_has_not_had(self, court):
        case = court.charged_on_aim()
        court.move_to("2026-03-18 10:00")
        court.take(case, "officer", "add-evidence", what="A log", file=pdf())
        assert "all the evidence (Rule C021)" in court.refused(case, "manager", "decide")
        court.take(case, "officer", "fix-hearing", at="2026-03-25 10:00", place="Milan")
        court.take(case, "officer", "hand-over", handed=True)
        court.move_to("2026-03-25 12:00")
        court.take(case, "officer", "record-hearing", **HEARD)
        court.take(case, "manager", "decide", **WEIGHED | FINE | QUIET)

    def test_an_exclusion_ends_the_membership_once_it_is_final(self, court):
        case = court.decided({"penalties": ["market_exclusion"], "costs": 0} | NAMED)
        assert court.periods() == [("aim", "exclusion", "2026-03-19T00:00", "")]
        court.move_to("2026-04-03 10:00")
        court.take(case, "officer", "confirm-platform", confirmed=True)
        court.take(case, "officer", "close")
        ends = {row["segment"]: row["ended_on"] for row in court.rows("a", "memberships/")}
        assert ends == {"aim": "2026-04-03", "bonds-od": None, "rfq": None}


@pytest.mark.parametrize(("publication", "public"), [("named", "suspension"), ("anonymous", None)])
def test_the_public_list_of_members_shows_a_suspension_once_a_notice_has_named_the_firm(court, publication, public):
    court.decided({"penalties": ["segment_suspension"], "months": 1} | NAMED | {"publication": publication})
    for moment, measure in (("2026-04-02 23:59", None), ("2026-04-03 00:01", public)):
        court.move_to(moment)
        assert court.periods() == [("aim", "suspension", "2026-03-19T00:00", "2026-04-19T00:00")]
        rows = court.rows("b", "market-members/?segment=aim")
        assert {row["name"]: row["measure"] for row in rows} == {"Firm A": measure, "Firm B": None, "Firm S": None}


class TestTheReview:
    def test_without_one_the_measure_is_published_after_fifteen_days(self, court):
        case = court.decided()
        court.move_to("2026-04-02 23:59")
        assert court.notices() == []
        court.move_to("2026-04-03 00:01")
        assert "Firm A" in court.notices()[0]
        assert "ran out on 2 Apr 2026 (Rule C030)" in court.refused(case, "a", "ask-review", grounds="Late.")
        assert "only after the Probiviri have decided (Rule C081)" in court.refused(case, "a", "appeal")

    def test_it_holds_publication_and_the_venue_is_heard(self, court):
        case = court.decided()
        court.take(case, "a", "ask-review", grounds="It is too much.")
        court.take(court.declared(case), "p1", "draft", finding="venue", reasons="It is fair.", fees=900)
        assert "has not been heard" in court.refused(case, "p1", "vote", vote="for")
        court.take(case, "p1", "hear", reply_by="2026-04-09")
        assert "may still reply, until 9 Apr 2026 (Rule C093)" in court.refused(case, "p1", "vote", vote="for")
        court.move_to("2026-04-10 10:00")
        assert (court.notices(), court.due(case)["panel-decision"]) == ([], "2026-04-17")

        court.take(court.voted(case, finding="venue", fees=900), "p1", "determine")

        assert court.due(case) == {
            "payment": "2026-04-17",
            "publication-after-review": "2026-04-20",
            "arbitration": "2026-06-09",
        }
        assert court.amounts(case)[-1] == ("fees", "900.00")
        court.take(case, "officer", "record-payment", amount=5300, paid_on="2026-04-10")
        assert court.due(case)["payment"] == "2026-05-10"
        court.move_to("2026-04-21 00:01")
        assert len(court.notices()) == 1

    def test_one_member_may_decide(self, court):
        case = court.decided()
        court.take(case, "a", "ask-review", grounds="It is too much.")
        court.take(case, "manager", "answer", text="It is not.")
        court.take(court.declared(case), "p1", "assign-one", member="p2", agreed=True)
        assert "assigned to p2 alone (Rule C094)" in court.refused(case, "p1", "draft")
        assert court.take(court.voted(case, ["p2"], finding="venue", fees=0), "p2", "determine")["stage"] == "in-force"

    def test_the_venue_that_loses_pays_the_fees_and_may_withdraw(self, court):
        case = court.reviewed(court.decided(), "firm")
        court.move_to("2026-04-10 10:00")
        assert (court.stage(case), court.due(case)["fees"], court.notices()) == ("response", "2026-04-17", [])
        assert court.take(case, "manager", "withdraw-measure", reasons="We follow.")["stage"] == "winding-up"
        court.take(case, "officer", "confirm-fees", details="Transfer 1")
        assert court.take(case, "officer", "close-annulled")["stage"] == "annulled"
        assert sum(float(amount) for _item, amount in court.amounts(case)) == 0

    def test_it_may_change_the_measure_instead(self, court):
        case = court.reviewed(court.decided(), "part", loser="firm")
        court.take(case, "manager", "follow", reasons="We follow.", penalties=["reprimand"], **QUIET)
        assert "Still to pay: 1,200.00 euro" in court.letter(case, "change-of-the-measure")
        court.move_to("2026-06-01 10:00")
        assert court.notices() == []

    def test_a_change_can_only_be_milder(self, court):
        terms = (
            {"penalties": ["fine", "segment_suspension"], "fine": 9000, "months": 2}
            | NAMED
            | {"publication": "anonymous"}
        )
        case = court.reviewed(court.decided(terms), "firm")
        for heavier in ({"fine": 9001}, {"days": 1}, {"penalties": ["fine", "market_exclusion"]}, NAMED):
            assert "only be made milder (Rule C021)" in court.refused(
                case, "manager", "follow", reasons="So.", **terms | heavier
            )
        court.take(case, "manager", "follow", reasons="So.", **terms | {"months": 1})

    def test_a_withdrawn_measure_ends_the_arbitration_and_never_returns(self, court):
        case = court.decided({"penalties": ["segment_suspension"], "months": 1} | NAMED)
        court.order(court.in_arbitration(court.reviewed(case, "part", loser="firm")), "stay")
        court.take(case, "manager", "withdraw-measure", reasons="We follow.")
        for step in ("withdraw-appeal", "award", "award-change", "annul", "maintain"):
            court.take(case, "manager", step, 409)
        assert court.due(case) == {"payment": "2026-04-17"}  # The fees, as the Probiviri allotted them.

    def test_an_annulment_is_final_and_moves_the_fees_to_the_venue(self, court):
        case = court.in_arbitration(court.reviewed(court.decided(), "part", loser="firm"))
        court.move_to("2026-05-04 10:00")
        court.order(case, "annul")
        court.take(case, "manager", "maintain", 409)
        assert court.due(case) == {"fees": "2026-06-03"}

    def test_submissions_stop_when_their_time_has_ended(self, court):
        case = court.decided()
        court.take(case, "a", "ask-review", grounds="It is too much.")
        court.take(court.declared(case), "p1", "hear", reply_by="2026-03-20")
        court.move_to("2026-03-21 10:00")
        assert "has ended (Rule C093)" in court.refused(case, "a", "plead", text="One more.")
        court.take(case, "a", "message", 409, text="One more.")

    def test_a_text_published_in_full_is_corrected_like_any_notice(self, court):
        case = court.decided(FINE | QUIET)
        court.take(case, "a", "ask-full-text", named=True)
        court.take(case, "manager", "publish-full-text", text="It is proven.")
        court.take(case, "a", "ask-full-text", named=True, acts=True)
        court.take(case, "manager", "withdraw-measure", reasons="A mistake.")
        assert "Firm A (A) that was published on 18 Mar 2026 has been annulled" in court.notices()[-1]
        assert court.due(case) == {}

    def test_arbitration_has_sixty_days_and_two_limits_of_twenty_less_august(self, court):
        case = court.decided()
        court.take(case, "a", "ask-review", grounds="It is too much.")
        court.take(case, "manager", "answer", text="It is not.")
        court.move_to("2026-07-20 10:00")
        court.take(court.voted(court.declared(case), finding="firm", fees=0), "p1", "determine", late_reason="Slow.")
        court.take(case, "manager", "maintain", reasons="We differ.")
        assert court.due(case)["arbitration"] == "2026-10-19"
        court.take(case, "a", "appeal", subject="It is wrong.", arbitrator="First")
        assert court.due(case)["arbitrator"] == "2026-09-09"
        court.move_to("2026-07-29 10:00")
        court.order(case, "name-arbitrator", name="Second", made_on="2026-07-28")
        assert court.due(case)["third-arbitrator"] == "2026-09-17"

    def test_the_firm_can_have_the_full_text_published(self, court):
        case = court.reviewed(court.decided(FINE | QUIET), "venue")
        court.take(case, "manager", "note", text="Between ourselves")
        court.take(case, "a", "ask-full-text", named=True, acts=True)
        page = court.client("manager").get(f"/cases/{case}/steps/publish-full-text/").text
        assert [words in page for words in ("It is proven.", "The record shows it.", "ourselves")] == [
            True,
            True,
            False,
        ]
        court.take(case, "manager", "publish-full-text", text="It is proven.")
        assert court.notices()[0].endswith("in full (Rule C041). It is proven.")


@pytest.mark.on_both
def test_the_short_path_reprimands_publishes_and_tells_consob(court):
    said = BREACH | {"provisions": "Rule 4021", "member": "A"}
    court.open("officer", "market-maker", "propose", "bonds-od", 400, **said)
    case = court.in_english(court.open("officer", "market-maker", "propose", "aim", **said))
    court.take(case, "manager", "reprimand", reasons="It stopped.", public_text="It did not quote.")
    assert all(words in court.notices()[0] for words in ("Firm A", "Written reprimand"))
    assert "(Rule C016)" in court.letter(case, "consob", "officer")
    assert [step["name"] for step in court.read(case, "a")["steps"]] == ["message"]
    assert court.take(case, "officer", "confirm-told", how="By certified mail.")["stage"] == "closed"
