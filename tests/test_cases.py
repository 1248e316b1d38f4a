"""What every procedure stands on: the door, deadlines, documents, letters and who sees what."""

import hashlib
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import icalendar
import pytest
from django.conf import settings
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.db import connection
from django.test import Client

from membership.applications.steps import APPLICATION
from membership.models import Firm
from tests.helpers import ROOT, body_of, rows_of
from tests.office import NAME, mail_to, pdf, text_of_pdf
from vorvel.accounts.models import User
from vorvel.calendars.models import Amendment
from vorvel.cases.models import Document, Event
from vorvel.cases.tasks import watch_deadlines
from vorvel.celery import app
from vorvel.notices.models import Notice


def change(office, who="a", **said):
    return office.open(who, "change", "request", explanation="We moved.", **said)


def at_once(*requests):
    barrier = threading.Barrier(len(requests))

    def send(client, url, said):
        barrier.wait()
        try:
            return client.post(url, said, content_type="application/json")
        finally:
            connection.close()

    with ThreadPoolExecutor(len(requests)) as pool:
        return list(pool.map(lambda request: send(*request), requests))


@pytest.mark.on_both
@pytest.mark.django_db(transaction=True)
def test_of_two_deciders_at_once_one_wins_and_the_other_is_told(office):
    office.add("deputy", "general_manager")
    case = office.proposed(office.submitted(), code="NEW")
    admit, reject = at_once(
        (office.client("manager"), f"/api/v1/cases/{case}/steps/admit/", {"code": "NEW"}),
        (office.client("deputy"), f"/api/v1/cases/{case}/steps/reject/", {"reasons": "No."}),
    )
    assert sorted([admit.status_code, reject.status_code]) == [200, 409]
    was_admitted = admit.status_code == 200
    assert ("Admitted (manager" in reject.text) if was_admitted else ("Rejected (deputy" in admit.text)
    assert Event.objects.filter(step_name__in=["admit", "reject"]).count() == 1
    assert Firm.objects.filter(code="NEW").count() == Notice.objects.count() == was_admitted


@pytest.mark.on_both
@pytest.mark.django_db(transaction=True)
def test_cases_opened_at_once_get_references_without_gaps(office):
    said = {"kind": "change", "step": "request", "explanation": "x"}
    pairs = [(who, segment) for who in "ab" for segment in ("bonds-od", "aim")]
    answers = at_once(*((office.client(who), "/api/v1/cases/", said | {"segment": segment}) for who, segment in pairs))
    assert sorted(answer.json()["reference"] for answer in answers) == [f"MEM-2026-000{n}" for n in (1, 2, 3, 4)]


def test_references_start_again_with_milans_new_year(office):
    change(office)
    office.move_to("2027-01-01 00:10")
    assert change(office, "b") == "MEM-2027-0001"


def test_a_step_from_a_page_that_is_out_of_date_is_told_what_changed_and_keeps_its_text(office):
    case, client = change(office), office.client("desk")
    url = f"/cases/{case}/steps/refuse/"
    seen = client.get(url).context["seen"]
    office.take(case, "officer", "note", text="A note overtakes nothing.")
    office.take(case, "officer", "ask", request="Why?", reply_by="2026-03-09")
    office.take(case, "a", "reply", text="Because.")
    page = client.post(url, {"reasons": "Typed at length.", "seen": seen})
    assert "Information requested (officer" in page.text
    assert "The firm replied (a" in page.text
    assert "Typed at length." in page.text
    assert client.post(url, {"reasons": "Typed at length.", "seen": page.context["seen"]}).status_code == 302


def test_whoever_proposes_cannot_decide(office):
    office.add("both", "operations", "general_manager")
    case = office.proposed(office.submitted(), by="both", code="NEW")
    assert "someone else must decide" in office.refused(case, "both", "admit", code="NEW")
    assert "someone else must decide" in office.refused(case, "both", "reject", reasons="x")
    office.take(case, "desk", "admit", 403, code="NEW")
    office.take(case, "new", "admit", 403, code="NEW")


def test_nobody_takes_the_schedulers_steps(office):
    case = office.submitted()
    office.ask_to_complete(case)
    office.take(case, "manager", "lapse", 403)


def test_a_step_that_fails_half_way_leaves_nothing(office, monkeypatch):
    case = office.proposed(office.submitted(), code="NEW")
    monkeypatch.setattr("vorvel.notices.service.issue", lambda *args: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        office.take(case, "manager", "admit", code="NEW")
    assert (office.read(case)["stage"], Firm.objects.filter(code="NEW").exists()) == ("proposed", False)


def test_a_declaration_with_a_misspelt_name_does_not_load():
    with pytest.raises(ValueError, match="admited"):
        replace(APPLICATION, steps=[*APPLICATION.steps, replace(APPLICATION.steps[0], target="admited")])


def test_reminders_come_once_each_and_then_the_limit_is_escalated(office):
    case = office.submitted("aim")  # Due on 2 April.
    counts = []
    for day in ("03-25", "03-26", "03-26", "03-31", "04-01", "04-02", "04-03", "04-03", "04-20"):
        office.move_to(f"2026-{day} 08:00")
        counts.append(len(mail_to("manager")))
    assert counts == [0, 1, 1, 1, 2, 2, 3, 3, 3]
    assert mail_to("manager")[-1] == f"{case}: a time limit has passed"
    assert [event["step"] for event in office.read(case)["timeline"]].count("late") == 1
    assert [row["reference"] for row in office.rows("desk", "cases/?show=late")] == [case]


def test_the_desk_puts_late_cases_first(office):
    waiting, late = change(office), office.submitted("aim")
    office.move_to("2026-04-10 10:00")
    page = office.client("desk").get("/").text
    assert page.index(late) < page.index("8 days late") < page.index(waiting)


def test_a_stored_deadline_does_not_move_with_the_calendar(office):
    case = office.submitted("aim")
    Amendment.objects.create(calendar="civil", first_day="2026-04-02", last_day="2026-04-02", name="New holiday")
    watch_deadlines()
    assert office.deadlines(case)[0][1] == "2026-04-02"
    assert office.get("desk", "terms/?segment=aim&name=member-decision&date=2026-03-02")[0]["last_day"] == "2026-04-03"


def test_the_scheduler_knows_every_task_that_it_sends():
    app.loader.import_default_modules()
    assert set(settings.CELERY_BEAT_SCHEDULE) <= set(app.tasks)


def test_the_term_command_agrees_with_the_worked_cases(empty):
    for row in rows_of((ROOT / "tests/data/terms.csv").read_text()):
        assert empty.run("term", row["name"], row["start"], "--segment", row["segment"]) == f"{row['end']}\n", row
    with pytest.raises(CommandError, match="It has: member-application-lapse"):
        empty.run("term", "member-decision", "2026-03-02")


def test_the_calculator_says_why_a_limit_moved(office):
    page = office.client("a").get("/deadlines/count/?name=member-application-lapse&date=2026-03-02").text
    assert "ends on Friday 1 May 2026" in page
    assert "moves to Saturday 2 May 2026" in page


def test_the_feed_has_ones_own_deadlines_and_a_new_address_stops_the_old(office):
    mine, theirs = change(office), change(office, "b")
    for case in (mine, theirs):
        office.take(case, "desk", "ask", request="Why?", reply_by="2026-03-09")
    address = office.client("a").post("/deadlines/feed/").context["address"]
    (event,) = icalendar.Calendar.from_ical(Client().get(address).content).events
    assert (str(event.start), event["summary"]) == ("2026-03-09", f"{mine}: Reply to the request for information")
    office.client("a").post("/deadlines/feed/")
    assert Client().get(address).status_code == 404


def test_nothing_internal_reaches_the_firm(office):
    case = change(office)
    before = office.read(case, "a")
    office.take(case, "desk", "note", text="SECRET", file=pdf("secret.pdf"))
    office.take(case, "desk", "assign", assignee="officer")
    assert office.read(case, "a") == before
    assert "secret" not in office.client("a").get(f"/cases/{case}/").text.lower()
    assert office.client("a").get(Document.objects.get().get_absolute_url()).status_code == 404
    assert (mail_to("a"), mail_to("officer")[-1]) == ([], f"{case}: Assigned")

    office.take(case, "desk", "message", text="For you.")
    assert "For you." in office.client("a").get(f"/cases/{case}/").text


def test_the_venue_sees_no_draft_even_a_withdrawn_one(office):
    case = office.drafted()
    office.take(case, "new", "withdraw")
    assert office.client("desk").get(f"/cases/{case}/").status_code == 404
    assert office.rows("desk", "cases/") == []


@pytest.mark.parametrize("stranger", ["b", "other"])
def test_nothing_gives_one_firm_anothers_case(office, stranger):
    office.add("other", "applicant")
    cases = [office.submitted("aim"), change(office, file=pdf())]
    office.take(cases[1], "desk", "ask", request="Why?", reply_by="2026-03-09")
    client = office.client(stranger)
    for case in cases:
        for end in ("", "answers.pdf", "steps/message/", "form/firm/"):
            assert client.get(f"/cases/{case}/{end}").status_code == 404
        office.take(case, stranger, "message", 404, text="x")
        office.fill(case, "firm", stranger, 404, name="x")
    for pk in Document.objects.values_list("pk", flat=True):
        for url in (f"/cases/documents/{pk}/", f"/api/v1/documents/{pk}/", f"/api/v1/documents/{pk}/file/"):
            assert client.get(url).status_code == 404
    for url in ("/", "/cases/?export=csv", "/deadlines/?export=csv", "/search/?q=MEM", "/api/v1/cases/?member=A"):
        assert b"MEM-2026" not in body_of(client.get(url)), url
    assert cases[0] in office.client("desk").get("/search/", {"q": NAME}).text


def test_a_firm_opens_a_case_for_itself_whatever_it_names(office):
    assert office.read(change(office, member="B"))["member"] == "A"


def test_a_document_has_versions_and_comes_only_as_a_download(office):
    case = office.drafted()
    office.fill(case, "attachments", powers=pdf("newer.pdf", b"two"))
    old, new = Document.objects.filter(slot="powers")
    assert (old.version, new.version, new.sha256) == (1, 2, hashlib.sha256(b"%PDF-1.7\ntwo").hexdigest())
    response = office.client("new").get(old.get_absolute_url())
    assert (body_of(response), response["Content-Disposition"]) == (
        b"%PDF-1.7\none",
        'attachment; filename="powers.pdf"',
    )
    with pytest.raises(TypeError):
        old.save()


def test_a_document_that_was_altered_in_storage_is_not_served(office):
    change(office, file=pdf(content=b"to be altered"))
    with default_storage.open(Document.objects.get().file, "wb") as file:
        file.write(b"other")
    with pytest.raises(OSError, match="checksum"):
        office.client("a").get(Document.objects.get().get_absolute_url())


@pytest.mark.parametrize(("name", "cause"), [("page.html", "not accepted"), ("page.pdf", "not of the type")])
def test_a_file_of_another_type_is_refused(office, name, cause):
    assert cause in change(office, status=400, file=SimpleUploadedFile(name, b"<html>"))["file"][0]


def test_a_letter_prints_markup_as_text_in_the_firms_language_and_stays_as_issued(office):
    User.objects.filter(username="a").update(language="it")
    case, typed = change(office), '#read("x") *a* $b$ <c> @d // \\ Società'
    office.take(case, "desk", "refuse", reasons=typed)
    Firm.objects.filter(code="A").update(name="Renamed")
    letter = office.letter(case, ".pdf", "a")
    assert typed in letter
    assert "2 marzo 2026" in letter
    assert "Firm A" in letter


def test_notices_are_numbered_by_year_and_frozen_in_both_languages(office):
    for who, day in (("a", "2026-12-31"), ("b", "2027-01-01")):
        office.move_to(f"{day} 00:30")
        office.take(office.open(who, "resignation", "resign", "aim", last_day=day), "desk", "accept", last_day=day)
    assert [notice.code for notice in Notice.objects.all()] == ["1/2027", "1/2026"]
    url = Notice.objects.last().get_absolute_url()
    assert "Resignation of Firm A" in text_of_pdf(office.client("b").get(f"{url}en.pdf"))
    assert "Recesso di Firm A" in text_of_pdf(office.client("b").get(f"{url}it.pdf"))
