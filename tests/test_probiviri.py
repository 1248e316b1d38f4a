"""The Collegio: its seats, who sees a case, and how it decides."""

import pytest

from tests.court import FINE, PROBIVIRI
from tests.office import mail_to

pytestmark = pytest.mark.on_sqlite
PROPOSAL = {"outcome": "sanction", **FINE}


class TestSeats:
    def test_a_term_is_three_years_with_one_chair(self, court):
        seats = court.rows("officer", "seats/?collegio=vorvel")
        assert [(row["user"], row["chair"]) for row in seats] == [("p1", True), ("p2", False), ("p3", False)]
        assert {(row["starts_on"], row["ends_on"]) for row in seats} == {("2025-01-01", "2027-12-31")}

    def test_terms_do_not_overlap_and_need_three_probiviri(self, court):
        assert "overlap" in str(court.appoint("vorvel", "2027-12-31", 400))
        assert "three different people (Art. 86)" in str(court.appoint("vorvel", "2028-01-01", 400, ("p1", "p2", "p2")))
        assert "third" in court.appoint("vorvel", "2028-01-01", 400, ("p1", "p2", "manager"))

    def test_two_renewals_on_vorvel_and_any_number_on_aim(self, court):
        for collegio in ("vorvel", "aim"):
            for year in (2028, 2031):
                court.appoint(collegio, f"{year}-01-01")
        refusal = court.appoint("vorvel", "2034-01-01", 400, ("p4", "p2", "p3"))
        assert refusal == {
            name: ["An appointment can be renewed 2 times at most (Art. 86)."] for name in ("second", "third")
        }
        assert court.appoint("aim", "2034-01-01")["ends_on"] == "2036-12-31"

    def test_a_replacement_needs_a_vacancy_and_serves_out_the_term(self, court):
        assert "All three seats are taken" in str(court.replace("p4", "2026-04-01", 400))
        court.end_seat("p3", "2026-03-31")
        assert "All three seats are taken" in str(court.replace("p4", "2026-03-31", 400))
        assert "Another member is the chair" in str(court.replace("p4", "2026-04-01", 400, chair=True))
        assert "already has a seat" in str(court.replace("p2", "2026-04-01", 400))
        assert court.replace("p4", "2026-04-01")["ends_on"] == "2027-12-31"
        assert "All three seats are taken" in str(court.end_seat("p3", "2026-05-01", 400))

    def test_a_seat_cannot_be_taken_from_under_a_step(self, court):
        court.declared(court.charged())
        assert "took a step" in str(court.end_seat("p3", "2026-03-01", 400))
        mistake = {"withdrawn": True, "reason": "A slip."}
        assert "cannot be withdrawn" in str(
            court.send("board", "PATCH", f"panels/{court.panels['vorvel']}/", mistake, 400)
        )
        court.send("board", "PATCH", f"panels/{court.panels['aim']}/", mistake, 200)
        assert court.rows("board", "seats/?collegio=aim&date=2026-03-02") == []


class TestWhoSees:
    def test_only_cases_put_before_them(self, court):
        opened, charged, on_aim = court.opened(), court.charged(), court.charged_on_aim()
        assert [row["reference"] for row in court.rows("p1", "cases/")] == [charged]
        assert [court.sees("p1", case) for case in (opened, on_aim)] == [False, False]
        assert court.rows("p4", "cases/") == court.rows("p4", "deadlines/") == []
        assert [subject.split(":")[0] for subject in mail_to("p1")] == [charged]

    def test_a_later_member_does_not_see_a_case_that_had_left_the_collegio(self, court):
        case = court.resolved()
        court.end_seat("p3", "2026-04-14")
        court.replace("p4", "2026-04-15")
        court.move_to("2026-04-15 10:00")
        assert [court.sees(name, case) for name in ("p3", "p4")] == [True, False]
        assert [len(court.rows(name, "sanctions/")) for name in ("p3", "p4")] == [1, 0]

    def test_each_reads_its_own_part(self, court):
        court.add("overseer", "compliance")
        case = court.declared(court.charged())
        court.take(case, "manager", "note", text="Of the venue")
        court.take(case, "p2", "confer", text="Of the Collegio")
        court.take(case, "a", "defend", memorandum="Of the firm")
        parts = ("Of the venue", "Of the Collegio", "Of the firm")
        for who, expected in {
            "manager": [True, False, True],
            "p1": [False, True, True],
            "board": [False, False, True],
            "a": [False, False, True],
            "overseer": [True, True, True],
        }.items():
            for address in (f"/api/v1/cases/{case}/", f"/cases/{case}/"):
                page = court.client(who).get(address).text
                assert [part in page for part in parts] == expected, who
        assert not any(court.sees(who, case) for who in ("b", "lister", "desk", "new"))


class TestDeciding:
    def ripe(self, court):
        case = court.charged()
        court.move_to("2026-04-02 10:00")
        return case

    def test_independence_comes_first(self, court):
        assert "declare your independence (Art. 86)" in court.refused(self.ripe(court), "p1", "draft", **PROPOSAL)

    def test_everyone_votes_and_the_majority_decides(self, court):
        case = court.declared(self.ripe(court))
        court.take(case, "p2", "draft", reasons="It is proven.", **PROPOSAL)
        court.take(case, "p2", "vote", vote="for")
        court.take(case, "p1", "vote", vote="against", reasons="My dissent.")
        assert "Still to vote on this draft: p3 (Art. 86)" in court.refused(case, "p1", "determine")
        court.take(case, "p3", "vote", vote="against", reasons="Not yet.")
        assert "no majority (Art. 86)" in court.refused(case, "p1", "determine")
        court.take(case, "p3", "vote", vote="for")
        assert "for the chair" in court.refused(case, "p2", "determine")

        court.take(case, "p1", "determine", fine=100_000, reasons="The chair's own words.")

        issued = court.read(case, "a")["timeline"][-1]["answers"]
        assert (issued["fine"], issued["reasons"]) == ("5000", "It is proven.")
        assert "My dissent" not in str(court.read(case, "a")) + str(court.read(case))

    def test_votes_fall_with_a_new_draft_or_a_new_reply(self, court):
        case = court.voted(court.declared(self.ripe(court)), **PROPOSAL)
        court.take(case, "p3", "draft", outcome="dismiss", reasons="On second thoughts.")
        assert "p1, p2, p3" in court.refused(case, "p1", "determine")
        court.voted(case, **PROPOSAL)
        court.take(case, "officer", "ask", request="One more thing.", reply_by="2026-04-10")
        assert "may still reply, until 10 Apr 2026 (Art. 81)" in court.refused(case, "p1", "determine")
        court.take(case, "a", "reply", text="Here it is.")
        assert "p1, p2, p3" in court.refused(case, "p1", "determine")

    def test_a_request_that_the_firm_ignored_does_not_hold_them_up(self, court):
        case = court.declared(self.ripe(court))
        court.take(case, "officer", "ask", request="One more thing.", reply_by="2026-04-09")
        court.move_to("2026-04-10 10:00")
        assert court.take(court.voted(case, **PROPOSAL), "p1", "determine")["stage"] == "observations"

    def test_the_chair_still_sees_the_draft_after_someone_else_acted(self, court):
        case = court.voted(court.declared(self.ripe(court)), **PROPOSAL)
        page = court.client("p1").post(f"/cases/{case}/steps/determine/", {"seen": 1}).text
        assert all(words in page for words in ("The case changed", "The record shows it.", 'value="5000"'))

    def test_no_vote_after_the_term_and_an_earlier_one_no_longer_counts(self, court):
        case = court.voted(court.declared(self.ripe(court)), **PROPOSAL)
        court.end_seat("p3", "2026-04-02")
        court.move_to("2026-04-03 10:00")
        assert "Your term ended on 2 Apr 2026 (Art. 86)" in court.refused(case, "p3", "vote", vote="for")
        assert "needs three members, and has 2 (Art. 86)" in court.refused(case, "p1", "determine")
        assert [len(court.rows(name, "cases/?show=mine")) for name in ("p2", "p3")] == [1, 0]
        assert "wait for a replacement" in court.client("board").get("/").text
        told = mail_to("p3")
        court.replace("p4", "2026-04-03")
        assert "wait for a replacement" not in court.client("board").get("/").text
        assert "Still to vote on this draft: p4" in court.refused(case, "p1", "determine")
        court.take(court.declared(case, ["p4"]), "p4", "vote", vote="for")
        assert court.take(case, "p1", "determine")["stage"] == "observations"
        assert "Decided by: p1 (Chair), p2, p4." in court.letter(case, "decision")
        assert mail_to("p3") == told

    def test_a_stand_in_takes_the_place_of_a_chair_who_steps_aside(self, court):
        case, other = court.charged(), self.ripe(court)
        response = court.client("p1").post(f"/api/v1/cases/{case}/steps/recuse/", {"reasons": "I advised the firm."})
        assert (response.status_code, court.sees("p1", case), court.sees("p1", other)) == (204, False, True)
        assert "member" in court.refused(case, "board", "stand-in", replaces="p1", member="p2", resolution="3/26")
        court.take(case, "board", "stand-in", replaces="p1", member="p4", resolution="3/26")
        people = ("p4", *PROBIVIRI[1:])
        court.voted(court.declared(case, people), people, outcome="dismiss")
        assert court.take(case, "p4", "determine")["stage"] == "dismissed"
        assert not court.sees("p4", other)
