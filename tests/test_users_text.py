"""What people type stays text. Letters, formulas and the notices' feed have tests beside their subjects."""

import csv
import io

import icalendar
import openpyxl
import pytest
from django.test import Client
from lxml import html

from membership.models import Firm
from tests.helpers import body_of
from vorvel.notices import outbox
from vorvel.notices.models import Mail

pytestmark = pytest.mark.on_sqlite
ODD = """<odd>'"&amp; #panic() 5%_\\ \r=1+1\nBcc: x@example.org"""


@pytest.fixture
def case(office):
    Firm.objects.filter(code="A").update(name=ODD)
    reference = office.open("a", "change", "request", explanation=ODD)
    office.take(reference, "desk", "ask", request=ODD, reply_by="2026-03-20")
    return reference


def test_on_pages_and_in_the_mail_and_calendar_that_a_case_sends(office, case):
    desk = office.client("desk")
    firm = Firm.objects.get(code="A").get_absolute_url()
    for address in ("/cases/", f"/cases/{case}/", "/cases/new/", firm, "/search/?q=<odd>", "/market/members/"):
        page = html.fromstring(desk.get(address).text)
        assert """<odd>'"&amp; #panic()""" in page.text_content(), address
        assert not page.xpath("//odd"), address

    messages = [outbox._message(mail).message() for mail in Mail.objects.all()]
    assert messages
    assert not any(message["Bcc"] or "\n" in str(message["Subject"]) for message in messages)

    feed = office.client("a").post("/deadlines/feed/").context["address"]
    (event,) = icalendar.Calendar.from_ical(Client().get(feed).content).walk("VEVENT")
    assert event["summary"].startswith(case)
    assert b"odd" not in event.to_ical()


def test_a_line_break_starts_no_row_in_an_export(office, case):
    desk = office.client("desk")
    text = body_of(desk.get("/cases/", {"export": "csv"})).decode()
    _header, row = csv.reader(io.StringIO(text, newline=""))
    assert ODD in row
    Firm.objects.filter(code="A").update(name="One\r=1+1")
    text = body_of(desk.get("/firms/", {"export": "csv"})).decode()
    assert "One\r=1+1" in {row["name"] for row in csv.DictReader(io.StringIO(text, newline=""))}
    sheet = openpyxl.load_workbook(io.BytesIO(body_of(desk.get("/cases/", {"export": "xlsx"})))).active
    assert sheet.max_row == 2


@pytest.mark.on_both
@pytest.mark.parametrize(
    ("words", "found"), [("%", "A"), ("_", "A"), ("\\", "A"), ("'\"", "A"), ("F_rm", ""), ("F%B", "")]
)
def test_a_search_has_no_wildcards(office, words, found):
    Firm.objects.filter(code="A").update(name=ODD)
    rows = office.client("desk").get("/api/v1/firms/", {"q": words}).json()["results"]
    assert [row["code"] for row in rows] == list(found)
