"""Drives procedures through the API, as the people involved, on a clock that the test moves."""

import io
from datetime import datetime
from functools import cache, cached_property

import pypdf
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client, TestCase
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from membership.models import Firm
from surveillance import tasks
from tests.helpers import DAY, body_of
from vorvel.accounts.models import User
from vorvel.base import clock
from vorvel.cases.tasks import watch_deadlines
from vorvel.demo import answers
from vorvel.notices.models import Mail, Notice

STAFF = {"desk": "operations", "officer": "surveillance", "manager": "general_manager", "board": "board_secretary"}
STAFF |= {"lister": "listing", "head": "head_of_listing"}
NAME = "Nuova Fittizia SIM"


def at(moment):
    """A time alone is on the first day."""
    return moment if "-" in moment else f"{DAY} {moment}"


def pdf(name="file.pdf", content=b"one"):
    return SimpleUploadedFile(name, b"%PDF-1.7\n" + content)


def text_of_pdf(response):
    pages = pypdf.PdfReader(io.BytesIO(body_of(response))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def mail_to(name):
    return list(Mail.objects.filter(address=f"{name}@example.org").order_by("pk").values_list("subject", flat=True))


class Office:
    def __init__(self, traveller):
        self.traveller = traveller
        for name, role in STAFF.items():
            self.add(name, role)
        for code in "AB":
            self.add(code.lower(), "firm_admin", firm=Firm.objects.get(code=code))
        self.add("new", "applicant")

    def add(self, name, *roles, **facts):
        User(username=name, email=f"{name}@example.org", roles=list(roles), **facts).record(None, "")

    def move_to(self, moment, tick=True):
        self.traveller.move_to(datetime.fromisoformat(moment).replace(tzinfo=clock.MILAN))
        if tick:
            watch_deadlines()

    def client(self, who):
        client = Client()
        client.force_login(User.objects.get(username=who))
        return client

    @cached_property
    def _callers(self):
        """One sign-in serves a user's calls until the clock moves."""
        return cache(lambda who, _now: self.client(who))

    def send(self, who, method, path, said, status):
        client, url = self._callers(who, clock.now()), f"/api/v1/{path}"
        if any(isinstance(value, SimpleUploadedFile) for value in said.values()):
            response = client.generic(method, url, encode_multipart(BOUNDARY, said), MULTIPART_CONTENT)
        else:
            response = getattr(client, method.lower())(url, said, content_type="application/json")
        assert response.status_code == status, response.text
        return response.json()

    def get(self, who, path):
        return self.send(who, "GET", path, {}, 200)

    def rows(self, who, path):
        return self.get(who, path)["results"]

    def read(self, case, who="desk"):
        return self.get(who, f"cases/{case}/")

    def open(self, who, kind, step, segment="bonds-od", status=201, **said):
        answer = self.send(who, "POST", "cases/", {"kind": kind, "step": step, "segment": segment, **said}, status)
        return answer["reference"] if status == 201 else answer

    def take(self, case, who, step, status=200, **said):
        return self.send(who, "POST", f"cases/{case}/steps/{step}/", said, status)

    def refused(self, case, who, step, **said):
        return str(self.take(case, who, step, 400, **said))

    def fill(self, case, section, who="new", status=200, **said):
        return self.send(who, "PATCH", f"cases/{case}/sections/{section}/", said, status)

    def sections(self, case, who="new"):
        return {section["name"]: section for section in self.read(case, who)["sections"]}

    def deadlines(self, case, who="desk"):
        return [(row["name"], row["due_on"], row["outcome"]) for row in self.read(case, who)["deadlines"]]

    def letter(self, case, word, who="desk"):
        document = [row for row in self.read(case, who)["documents"] if word in row["name"]][-1]
        return text_of_pdf(self.client(who).get(f"/api/v1/documents/{document['id']}/file/"))

    def tick(self):
        """The scheduler's round of the surveillance desk."""
        with TestCase.captureOnCommitCallbacks(execute=True):
            for task in (tasks.join_trades, tasks.watch_periods, tasks.close_due_days):
                task()
        tasks.review_days()

    def intervene(self, kind, start, end=None, status=201, segment="bonds-od", **said):
        period = {"starts_at": at(start), "ends_at": end and at(end)}
        said = {"kind": kind, "segment": segment, "grounds": "As it must be.", **period, **said}
        return self.send("officer", "POST", "interventions/", said, status)

    def notices(self):
        return [
            " ".join([n.texts["en"]["subject"], *n.texts["en"]["paragraphs"]]) for n in Notice.objects.order_by("pk")
        ]

    def drafted(self, segment="bonds-od", roles=("direct",), who="new"):
        case, said = self.open(who, "application", "start", segment), answers.application(NAME, list(roles))
        sections = self.fill(case, "roles", who, roles=list(roles))["sections"]
        for place in range(len(sections)):  # Earlier answers decide which questions a later section has.
            name, fields = sections[place]["name"], [field["name"] for field in sections[place]["fields"]]
            files = {field: pdf(f"{field}.pdf") for field in fields if name == "attachments" and field != "other"}
            given = {field: said[field] for field in fields if field in said}
            sections = self.fill(case, name, who, **given | files)["sections"]
        return case

    def submitted(self, segment="bonds-od", roles=("direct",), who="new"):
        case = self.drafted(segment, roles, who)
        self.take(case, who, "submit")
        return case

    def checked(self, case):
        steps = {step["name"]: step for step in self.take(case, "desk", "find-complete")["steps"]}
        self.take(case, "desk", "check", **{f["name"]: "met" for f in steps["check"]["fields"] if "choices" in f})
        return case

    def proposed(self, case, by="desk", **terms):
        self.take(self.checked(case), by, "propose", proposal="admit", reasons="All is in order.", **terms)
        return case

    def admitted(self, case, **terms):
        self.take(self.proposed(case, **terms), "manager", "admit", **terms)
        return case

    def ask_to_complete(self, case, *sections):
        return self.take(case, "desk", "find-incomplete", request="More, please.", sections=sections or ["signatory"])
