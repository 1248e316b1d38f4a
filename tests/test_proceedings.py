"""Proceedings in which the Probiviri propose and the Board decides. Every date was counted on a calendar."""

import pytest

from membership.models import Membership
from tests.court import BREACH, FINE, NAMED, QUIET, SUSPENSION
from tests.helpers import BOND, OTHER_BOND, SHARE, trade
from tests.office import mail_to

pytestmark = pytest.mark.on_sqlite
HEARD = {"attendance": "attended", "representative": "The director", "counsel": "Its lawyer", "minutes": "It spoke."}
PUBLISHED = NAMED | {"publish_on": "2026-04-20"}


def at_the_hearing(court):
    case = court.charged()
    court.take(case, "a", "defend", memorandum="We did quote.", hearing=True)
    court.take(case, "officer", "fix-hearing", at="2026-04-08 10:00", place="Milan")
    court.move_to("2026-04-08 12:00")
    return court.declared(case)


class TestUpToTheProposal:
    def test_the_firm_and_the_board_are_told_at_once_in_italian(self, court):
        case = court.open("manager", "proceedings", "open", "rfq", member="A", **BREACH)
        assert case == "SAN-2026-0001"
        assert [len(mail_to(name)) for name in ("a", "board", "b", "p1")] == [1, 1, 0, 0]
        assert "Il Direttore Generale ha avviato" in court.letter(case, "avvio")
        court.take(case, "manager", "charge", reply_days=37, **BREACH)
        assert "Entro l'8 apr 2026" in court.letter(case, "contestazione")
        court.open("officer", "proceedings", "open", status=403, member="A", **BREACH)

    def test_the_defence_has_at_least_thirty_days(self, court):
        case = court.opened()
        assert "at least 30 days (Art. 82)" in court.refused(case, "manager", "charge", reply_days=29, **BREACH)
        court.take(case, "manager", "charge", reply_days=34, **BREACH)
        assert court.due(case) == {"defence": "2026-04-07"}  # 5 April is Easter Sunday.
        assert "until 7 Apr 2026 (Art. 82)" in court.letter(case, "charge")

    def test_no_decision_while_the_firm_may_reply_even_if_it_has(self, court):
        case = court.declared(court.charged())
        court.take(case, "a", "defend", memorandum="We did quote.")
        court.take(case, "p1", "draft", outcome="dismiss", reasons="No breach.")
        court.move_to("2026-04-01 23:59")
        for step in ("vote", "determine"):
            assert "may still reply, until 1 Apr 2026 (Art. 82)" in court.refused(case, "p1", step)
        court.take(case, "a", "defend", memorandum="And more.")
        court.move_to("2026-04-02 00:00", tick=False)
        assert "ran out on 1 Apr 2026 (Art. 82)" in court.refused(case, "a", "defend", memorandum="Too late.")
        court.move_to("2026-04-09 10:00")
        assert "ran out on 1 Apr 2026 (Art. 82)" in court.refused(case, "a", "defend", memorandum="Too late.")
        assert court.due(case) == {"panel-without-hearing": "2026-05-02"}  # 1 May is a holiday.
        assert ("defence", "2026-04-01", "met") in court.deadlines(case, "a")

    def test_a_request_that_came_by_post_in_time_still_brings_its_hearing(self, court):
        case = court.charged()
        court.move_to("2026-04-03 10:00")
        assert "ran out" in court.refused(case, "officer", "record-defence", received_on="2026-04-02", hearing=True)
        court.take(case, "officer", "record-defence", received_on="2026-04-01", hearing=True)
        assert (court.stage(case), court.due(case)) == ("hearing", {})

    def test_a_hearing_follows_the_defence_and_comes_before_the_decision(self, court):
        case = court.declared(court.charged())
        court.take(case, "officer", "fix-hearing", 409, at="2026-04-08 10:00", place="Milan")
        court.take(case, "p1", "order-hearing", reasons="We have questions.")
        assert "may still reply" in court.refused(case, "officer", "fix-hearing", at="2026-04-01 10:00", place="Milan")
        court.take(case, "officer", "fix-hearing", at="2026-04-08 10:00", place="Milan")
        court.move_to("2026-04-08 09:00")
        assert "has not taken place (Art. 82)" in court.refused(case, "p1", "determine")
        assert "It is fixed for" in court.refused(case, "officer", "record-hearing", **HEARD)

    @pytest.mark.parametrize(
        ("minutes", "stage", "due"),
        [
            (HEARD, "panel", {"panel-after-hearing": "2026-04-23"}),
            ({"attendance": "absent", "minutes": "Nobody came."}, "panel", {"panel-after-hearing": "2026-04-23"}),
            ({"attendance": "excused", "minutes": "It was ill."}, "hearing", {}),
            (HEARD | {"further_days": 30}, "further", {"further": "2026-05-08"}),
        ],
    )
    def test_what_a_hearing_leads_to(self, court, minutes, stage, due):
        case = at_the_hearing(court)
        court.move_to("2026-04-10 10:00")  # The minutes are entered later, and the count is from the hearing.
        assert court.take(case, "officer", "record-hearing", **minutes)["stage"] == stage
        assert court.due(case) == due
        assert ("hearing", "2026-04-08", "met") in court.deadlines(case, "a")

    def test_a_further_memorandum_moves_the_count(self, court):
        case = at_the_hearing(court)
        assert "30 days at most (Art. 82)" in court.refused(case, "officer", "record-hearing", further_days=31, **HEARD)
        court.take(case, "officer", "record-hearing", further_days=10, **HEARD)
        assert all(words in court.letter(case, "minutes") for words in ("The director", "Its lawyer", "18 Apr 2026"))
        court.take(case, "a", "further", memorandum="One more point.")
        assert "until 18 Apr 2026 (Art. 82)" in court.refused(case, "p1", "determine")
        court.move_to("2026-04-19 10:00")
        assert court.due(case) == {"panel-after-hearing": "2026-05-04"}  # 3 May is a Sunday.

    def test_a_second_hearing_does_not_cut_the_time_for_a_further_memorandum(self, court):
        case = at_the_hearing(court)
        court.take(case, "officer", "record-hearing", further_days=10, **HEARD)
        court.take(case, "p1", "order-hearing", reasons="One more question.")
        assert "until 18 Apr 2026" in court.refused(
            case, "officer", "fix-hearing", at="2026-04-18 10:00", place="Milan"
        )
        court.take(case, "officer", "fix-hearing", at="2026-04-21 10:00", place="Milan")
        court.take(case, "a", "further", memorandum="One more point.")
        court.move_to("2026-04-20 10:00")
        court.take(case, "officer", "record-further", received_on="2026-04-18", memorandum="By post.")
        assert (court.stage(case), court.due(case)) == ("hearing", {"hearing": "2026-04-21"})

    def test_a_late_decision_needs_a_reason_and_shows_as_late(self, court):
        case = court.declared(court.charged())
        court.move_to("2026-05-04 10:00")
        court.voted(case, outcome="dismiss")
        assert "The last day was 2 May 2026 (Art. 82)" in court.refused(case, "p1", "determine")
        assert court.take(case, "p1", "determine", late_reason="A member was ill.")["stage"] == "dismissed"
        assert ("panel-without-hearing", "2026-05-02", "met_late") in court.deadlines(case, "a")
        assert ">Late<" in court.client("a").get(f"/cases/{case}/").text


class TestTheResolution:
    def test_it_waits_for_the_observations(self, court):
        case = court.charged()
        court.move_to("2026-04-02 10:00")
        court.determined(case, outcome="sanction", **FINE)
        court.take(case, "a", "observe", memorandum="It is too much.")
        said = court.resolution("2026-04-02", **FINE, **QUIET)
        assert "may still reply, until 13 Apr 2026 (Art. 83)" in court.refused(case, "board", "resolve", **said)
        court.move_to("2026-04-20 10:00")
        assert court.due(case) == {"board-resolution": "2026-05-13"}
        assert "could still reply then" in court.refused(
            case, "board", "resolve", **said | {"resolved_on": "2026-04-13"}
        )

    def test_observations_by_post_reach_the_board(self, court):
        case = court.before_the_board()
        court.take(case, "officer", "record-observations", received_on="2026-04-13", memorandum="By post.")
        page = court.client("board").get(f"/cases/{case}/steps/resolve/").text
        assert all(words in page for words in ("By post.", "The record shows it."))

    def test_lateness_goes_by_the_day_of_the_resolution(self, court):
        case = court.before_the_board()
        court.move_to("2026-05-15 10:00")
        late = court.resolution("2026-05-14", **FINE, **QUIET)
        assert "The last day was 13 May 2026 (Art. 83)" in court.refused(case, "board", "resolve", **late)
        court.take(case, "board", "resolve", **late | {"resolved_on": "2026-05-13"})
        assert ("board-resolution", "2026-05-13", "met") in court.deadlines(case, "a")
        assert court.due(case)["appeal"] == "2026-06-15"  # From the letter. The 14th is a Sunday.

    def test_refusals_name_their_article(self, court):
        case, fines = court.before_the_board(), "A fine is from 500.00 euro to 100,000.00 euro (Art. 83)"
        stop = {"penalties": ["fine", "segment_suspension"], "starts_on": "2026-05-01"}
        for terms, reason in [
            ({"fine": 499}, fines),
            ({"fine": "100000.01"}, fines),
            ({"fine": 100_001}, fines),
            (stop | {"months": 7}, "6 months at most (Art. 83)"),
            (stop | {"months": 6, "days": 1}, "6 months at most (Art. 83)"),
            (stop | {"days": 185}, "6 months at most (Art. 83)"),  # May to October is 184 days.
            ({"penalties": ["revocation"], "months": 7}, "6 months at most (Art. 83)"),
            ({"penalties": ["revocation"]}, "needs a duration (Art. 83)"),
            (stop | {"months": 6} | QUIET, "must be published (Art. 83)"),
            ({"penalties": ["instrument_suspension"], "isin": SHARE, "days": 1}, "listed on this segment"),
            ({"penalties": ["invitation"]}, "valid choice"),
            ({"days": 5}, "Tick the measure that this is for"),
            ({"penalties": ["reprimand"]}, "Tick the measure that this is for"),
            ({"penalties": ["fine", "type_suspension"], "instrument_type": "share", "days": 1}, "valid choice"),
            ({"publication": "anonymous"}, "valid choice"),
            ({"fine": 500, "departure": ""}, "departure"),
        ]:
            said = court.resolution(**FINE | PUBLISHED | {"departure": "It is graver."} | terms)
            assert reason in court.refused(case, "board", "resolve", **said), terms
        said = stop | {
            "penalties": ["fine", "segment_suspension"],
            "fine": 100_000,
            "days": 184,
            "departure": "Graver.",
        }
        court.take(case, "board", "resolve", **court.resolution(**said | PUBLISHED))
        assert court.sanction(case)["last_day"] == "2026-10-31"

    def test_the_letter_holds_the_five_items(self, court, settings):
        settings.VORVEL_BANK_ACCOUNT = "IT00 EXAMPLE"
        case = court.resolved(SUSPENSION, remedy="Mend the quoting engine.", remedy_days=60, **PUBLISHED)
        letter = court.letter(case, "resolution")
        for item in (
            "Reasons: As proposed.",
            "will be published on 20 Apr 2026",
            "by 13 Jun 2026: Mend the quoting engine.",
            "Fine (5,000.00 euro)",
            "Still to pay: 5,000.00 euro, by 14 May 2026. Pay to IT00 EXAMPLE, quoting SAN-2026-0001",
            "from 15 Apr 2026. Its last day is 14 May 2026",
            "appeal to arbitration until 14 May 2026",
        ):
            assert item in letter
        assert f"{case}: The Board imposed a sanction" in mail_to("p2")

    def test_the_board_may_impose_nothing(self, court):
        case = court.before_the_board()
        assert court.take(case, "board", "acquit", **court.resolution())["stage"] == "dismissed"
        assert court.rows("a", "sanctions/") == []

    @pytest.mark.parametrize(
        ("first", "second", "is_repeat"),
        [("2024-02-10", "2026-02-10", True), ("2024-02-09", "2026-02-10", False), ("2026-02-11", "2026-02-10", False)],
    )
    def test_the_24_months_before_this_breach_make_a_repeat_offender(self, court, first, second, is_repeat):
        earlier, case = court.charged("rfq", breach_on=first), court.before_the_board(breach_on=second)
        court.determined(earlier, outcome="sanction", **FINE)
        court.move_to("2026-04-27 10:00")
        said = court.resolution("2026-04-27", **FINE, **QUIET)
        court.take(earlier, "board", "resolve", **said)
        for who, page in (("p1", f"/cases/{case}/"), ("board", f"/cases/{case}/steps/resolve/")):
            assert (earlier in court.client(who).get(page).text) == is_repeat
        answer = court.take(case, "board", "resolve", 400 if is_repeat else 200, **said)
        assert ("repeat offender, so the measure must be published (Art. 83)" in str(answer)) == is_repeat

    @pytest.mark.parametrize("told", [True, False])
    def test_consob_hears_of_the_outcome_if_it_heard_of_the_opening(self, court, told):
        case = court.resolved(consob=told)
        for_consob = [
            [row["name"] for row in court.read(case, who)["documents"] if "consob" in row["name"]]
            for who in ("manager", "a")
        ]
        assert [len(names) for names in for_consob] == [2 if told else 0, 0]
        assert ("tell-regulator" in court.due(case)) == told


class TestTheEffect:
    def test_a_suspension_starts_ends_and_is_published_by_itself(self, court):
        case = court.resolved(SUSPENSION, starts_on="2026-04-21", **PUBLISHED)
        assert court.periods() == [("bonds-od", "suspension", "2026-04-21T00:00", "2026-05-21T00:00")]
        court.move_to("2026-04-19 23:59")
        assert court.notices() == mail_to("b") == []
        assert [court.rows("b", path) for path in ("cases/", "sanctions/", "measures/", "amounts/", "deadlines/")] == [
            []
        ] * 5
        assert "Suspension" not in court.client("a").get("/").text

        court.move_to("2026-04-20 00:01")
        (notice,) = court.notices()
        assert all(words in notice for words in ("Firm A", "It did not quote.", "5,000.00 euro", "20 May 2026"))
        assert "As proposed" not in notice
        assert "next change is on 21 Apr 2026" in court.refused(case, "officer", "confirm-platform", confirmed=True)
        court.move_to("2026-04-21 00:00")
        assert "<strong>Suspension</strong>" in court.client("a").get("/").text
        court.take(case, "officer", "confirm-platform", confirmed=True)
        assert court.due(case)["platform"] == "2026-05-21"

        court.move_to("2026-05-21 08:00")
        assert "<strong>Suspension</strong>" not in court.client("a").get("/").text
        assert "ended on 20 May 2026" in court.letter(case, "end-of-the-measure")
        court.take(case, "officer", "confirm-platform", confirmed=True)
        assert court.take(case, "officer", "record-payment", amount=5000, paid_on="2026-05-14")["stage"] == "settled"
        assert court.take(case, "officer", "close")["stage"] == "closed"
        assert len(court.notices()) == 1

    def test_a_revocation_reaches_rfq_for_its_period(self, court):
        court.resolved({"penalties": ["revocation"], "months": 6}, **PUBLISHED)
        period = ("exclusion", "2026-04-15T00:00", "2026-10-15T00:00")
        assert court.periods() == [("bonds-od", *period), ("rfq", *period)]

    def test_a_suspension_on_one_instrument_leaves_the_others(self, court, empty):
        court.resolved({"penalties": ["instrument_suspension"], "isin": BOND.lower(), "days": 5}, **PUBLISHED)
        court.move_to("2026-04-16 10:00")
        told = []
        for isin in (OTHER_BOND, BOND):
            told.append(empty.trades(trade(isin, day="2026-04-15", isin=isin)) + empty.told)
        assert ["suspended" in words for words in told] == [False, True]

    def test_a_fine_and_a_remedy_are_followed_until_settled(self, court):
        case = court.resolved(pay_days=10, remedy="Mend it.", remedy_days=20, **QUIET)
        assert "Nothing was owed" in court.refused(case, "officer", "record-payment", amount=1, paid_on="2026-04-13")
        court.take(case, "officer", "record-payment", amount=2000, paid_on="2026-04-14")
        assert "Only 3,000.00 euro" in court.refused(
            case, "officer", "record-payment", amount=3001, paid_on="2026-04-14"
        )
        court.move_to("2026-05-20 10:00")
        assert court.due(case) == {"payment": "2026-04-24", "remedy": "2026-05-04"}
        assert mail_to("officer").count(f"{case}: a time limit has passed") == 2
        court.take(case, "officer", "close", 409)
        court.take(case, "officer", "record-payment", amount=3000, paid_on="2026-05-19")
        court.take(case, "a", "report-remedy", text="It is mended.")
        assert (
            court.take(case, "officer", "confirm-remedy", remedied_on="2026-05-04", remarks="Tested.")["stage"]
            == "settled"
        )
        assert {("payment", "2026-04-24", "met_late"), ("remedy", "2026-05-04", "met")} < set(
            court.deadlines(case, "a")
        )
        court.take(case, "officer", "undo-payment", reasons="It was another firm's.")
        assert (court.stage(case), court.due(case)) == ("in-force", {"payment": "2026-04-24"})


class TestTheAppeal:
    APPEAL = {"subject": "It is wrong.", "arbitrator": "First"}

    def test_only_after_the_probiviri(self, court):
        assert "only after the Probiviri have decided (Art. 85)" in court.refused(
            court.charged(), "a", "appeal", **self.APPEAL
        )

    def test_within_thirty_days(self, court):
        case = court.resolved()
        court.move_to("2026-05-18 10:00")
        assert "ran out on 14 May 2026 (Art. 84)" in court.refused(case, "a", "appeal", **self.APPEAL)
        assert "ran out" in court.refused(case, "officer", "record-appeal", received_on="2026-05-15", **self.APPEAL)
        court.take(case, "officer", "record-appeal", received_on="2026-05-13", **self.APPEAL)
        assert court.due(case)["arbitrator"] == "2026-06-03"  # 2 June is a holiday.

    def test_an_appeal_stays_nothing(self, court):
        case = court.resolved(SUSPENSION, **PUBLISHED)
        court.take(case, "a", "appeal", **self.APPEAL)
        assert "arbitrator already" in str(court.order(case, "name-arbitrator", 400, name="first"))
        assert "all three arbitrators (Art. 85)" in str(court.order(case, "stay", 400))
        court.move_to("2026-04-20 10:00")
        assert (len(court.notices()), court.due(case)["payment"], court.due(case)["end"]) == (
            1,
            "2026-05-14",
            "2026-05-14",
        )

    def test_a_stay_stops_the_measure_and_the_rest_is_served_if_it_is_upheld(self, court):
        case = court.in_arbitration(court.resolved(SUSPENSION, **PUBLISHED | {"publish_on": "2026-04-30"}))
        court.move_to("2026-04-24 15:00")  # The tenth of thirty days.
        court.order(case, "stay")
        court.move_to("2026-06-03 10:00")  # Forty days later.
        assert (court.notices(), set(court.due(case))) == ([], {"platform"})
        court.order(case, "award")
        assert [period[2:] for period in court.periods()] == [
            ("2026-04-15T00:00", "2026-04-24T15:00"),
            ("2026-06-04T00:00", "2026-06-24T00:00"),
        ]
        assert "15 Apr 2026 – 24 Apr 2026; 4 Jun 2026 – 23 Jun 2026" in court.client("a").get(f"/cases/{case}/").text
        court.move_to("2026-06-03 10:05")
        assert (court.due(case)["payment"], len(court.notices())) == ("2026-06-23", 1)

    @pytest.mark.parametrize(("days", "ends"), [(20, "2026-05-05T00:00"), (5, "2026-04-24T15:00")])
    def test_a_change_counts_the_days_served_and_refunds_the_difference(self, court, days, ends):
        case = court.in_arbitration(court.resolved(SUSPENSION, **PUBLISHED))
        court.take(case, "officer", "record-payment", amount=5000, paid_on="2026-04-14")
        court.move_to("2026-04-24 15:00")
        court.order(case, "award-change", **SUSPENSION | {"fine": 2000, "months": 0, "days": days})
        assert court.periods()[-1][3] == ends
        assert "will refund 3,000.00 euro" in court.letter(case, "end-of-the-arbitration")
        assert "now stands as follows" in court.notices()[-1]

    def test_an_annulment_undoes_the_effects_and_keeps_the_record(self, court):
        case = court.in_arbitration(court.resolved(SUSPENSION, **PUBLISHED))
        court.take(case, "officer", "record-payment", amount=5000, paid_on="2026-04-14")
        court.move_to("2026-04-24 15:00")
        assert court.order(case, "annul")["stage"] == "winding-up"
        assert court.periods() == [("bonds-od", "suspension", "2026-04-15T00:00", "2026-04-24T15:00")]
        assert "published on 24 Apr 2026 has been annulled" in court.notices()[-1]
        court.take(case, "officer", "confirm-platform", confirmed=True)
        assert court.take(case, "officer", "record-refund", amount=5000, paid_on="2026-04-24")["stage"] == "annulled"
        amounts = [("fine", "5000.00"), ("payment", "-5000.00"), ("fine", "-5000.00"), ("refund", "5000.00")]
        assert court.amounts(case) == amounts
        assert (court.sanction(case)["state"], court.sanction(case)["fine"]) == ("annulled", "5000.00")
        assert case not in court.client("manager").get(f"/cases/{court.opened(breach_on='2026-04-01')}/").text

    def test_a_measure_annulled_before_its_day_is_never_published(self, court):
        case = court.in_arbitration(court.resolved(SUSPENSION, **PUBLISHED))
        court.order(case, "annul")
        court.move_to("2026-06-01 10:00")
        assert court.notices() == []
        assert court.take(case, "officer", "close-annulled")["stage"] == "annulled"

    def test_a_payment_that_crossed_the_annulment_is_refunded(self, court):
        case = court.in_arbitration(court.resolved())
        court.order(case, "annul")
        court.take(case, "officer", "record-payment", amount=5000, paid_on="2026-04-14")
        assert court.due(case) == {"refund": "2026-04-14"}
        assert court.take(case, "officer", "record-refund", amount=5000, paid_on="2026-04-14")["stage"] == "annulled"

    def test_a_stay_counts_from_its_own_date_and_the_letter_gives_the_new_days(self, court):
        case = court.in_arbitration(court.resolved(**PUBLISHED | {"publish_on": "2026-05-20"}))
        court.move_to("2026-05-18 10:00")
        court.order(case, "stay", made_on="2026-05-08")
        court.move_to("2026-06-10 10:00")  # 33 days after the order.
        court.order(case, "award")
        letter = court.letter(case, "end-of-the-arbitration")
        assert "5,000.00 euro, by 16 Jun 2026" in letter
        assert "will be published on 10 Jun 2026" in letter

    def test_a_higher_fine_has_its_own_day(self, court):
        case = court.in_arbitration(court.resolved())
        court.move_to("2026-06-10 10:00")
        court.order(case, "award-change", **FINE | QUIET | {"fine": 8000})
        letter = court.letter(case, "end-of-the-arbitration")
        assert "5,000.00 euro, by 14 May 2026. Still to pay: 3,000.00 euro, by 10 Jul 2026" in letter

    def test_an_award_can_lower_the_fine_of_a_firm_that_has_left(self, court):
        case = court.in_arbitration(court.resolved(SUSPENSION, **PUBLISHED))
        Membership.objects.filter(firm__code="A").update(ended_on="2026-05-31")
        court.move_to("2026-06-10 10:00")
        court.order(case, "award-change", **SUSPENSION | {"fine": 1000})
        assert (court.sanction(case)["fine"], court.sanction(case)["last_day"]) == ("1000.00", "2026-05-14")
