"""Both procedures, from opening to publication, on a clock that the test moves."""

import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser import Desks, answer, follow, needs_browser, step, visitors

pytestmark = [needs_browser, pytest.mark.on_sqlite, pytest.mark.long]
PROBIVIRI = ("p1", "p2", "p3")
USERS = {"manager": ["general_manager"], "board": ["board_secretary"], "officer": ["surveillance"]}
USERS |= {name: ["probiviri"] for name in PROBIVIRI} | {code.lower(): ["firm_admin", "--firm", code] for code in "AB"}
BREACH = {"The alleged breach": "Quotes were missing.", "Provisions concerned": "The duty to quote"}


class Courtroom(Desks):
    def appoint(self, collegio, day):
        page = self("board", "/")
        follow(page, "The Probiviri")
        follow(page, "Appoint a Collegio")
        page.get_by_label("Collegio").select_option(collegio)
        for label, name in zip(("Chair", "Second member", "Third member"), PROBIVIRI, strict=True):
            page.get_by_label(label).select_option(name)
        answer(page, {"From": day, "Number of the Board's resolution": "1/26"}, button="Save")
        expect(page.locator("main")).to_contain_text("In office")

    def open(self, name, segment, texts):
        page = self(name, "/cases/new/?member=A")
        follow(page, f"Open proceedings: {segment}")
        answer(page, BREACH | texts, button="Open proceedings")
        expect(page.locator("h1")).to_contain_text("SAN-")
        self.case = page.url

    def hear(self, moment):
        step(self("a"), "File your defence", {"Memorandum": "We did quote."}, ["asks for a hearing"])
        step(self("officer"), "Fix the hearing", {"When": moment, "Where": "Milan"})
        self.move_to(f"{moment[:10]}T16:00")
        said = {"Its representative": "The director", "Its counsel": "The lawyer", "Minutes": "The firm was heard."}
        step(self("officer"), "Record the hearing", said, ["Attended"])

    def deliberate(self, texts, ticks):
        for name in PROBIVIRI:
            step(page := self(name), "Declare your independence", ticks=["I am independent"])
            if name == PROBIVIRI[0]:
                step(page, "Draft the decision", {"Reasons": "The record shows it."} | texts, ticks)
            step(page, "Cast your vote", ticks=["For the draft"])
        step(self(PROBIVIRI[0]), "Issue the decision")

    def notices_of_the_other_firm(self):
        return expect(self("b", "/notices/").locator("main"))


@pytest.fixture(scope="module")
def passwords(installation):
    rows = [f"{code},Firm {code},{segment},direct,2024-01-02" for code in "AB" for segment in ("bonds-od", "aim")]
    (members := installation.folder / "members.csv").write_text(
        "\n".join(["code,name,segment,roles,admitted_on", *rows])
    )
    found = installation.prepare(("import_members", members), users=USERS)
    installation.serve("tests.clocked")
    return found


@pytest.fixture
def at(installation, passwords):
    with visitors(installation) as window:
        yield Courtroom(window, passwords)


def test_the_board_suspends_a_firm_and_the_arbitrators_annul_it(at):
    at.move_to("2026-03-02T10:00")
    at.appoint("Vorvel", "2026-03-02")
    at.open("manager", "Bonds Order Driven", {"Date of the breach": "2026-02-10"})
    step(page := at("manager"), "Send the charge", {"Days for the firm's defence": "29"})
    expect(page.locator(".invalid-feedback")).to_contain_text("at least 30 days (Art. 82)")
    answer(page, {"Days for the firm's defence": "30"}, button="Send the charge")
    at.hear("2026-04-08T10:00")
    terms = {"Fine (euro)": "5000", "Duration: months": "2"}
    at.deliberate(terms, ["Propose a sanction", "Fine", "Suspension from the segment"])
    step(at("a"), "Send observations to the Board", {"Memorandum": "It is too much."})
    expect(at("board").locator("main")).to_contain_text("The firm may still reply, until 18 Apr 2026 (Art. 83)")

    at.move_to("2026-04-20T10:00")
    said = {"Number of the Board's": "7/26", "Reasons": "As proposed.", "Day of publication": "2026-04-27"}
    step(
        at("board"),
        "Record the Board's sanction",
        said | {"for the notice": "It did not quote."},
        ["with the firm's name"],
    )
    at.notices_of_the_other_firm().not_to_contain_text("Firm A")

    at.move_to("2026-04-27T08:00")
    at.notices_of_the_other_firm().to_contain_text("Sanction against Firm A")
    assert at("b").get_by_text("Quotes were missing").count() == 0
    expect(at("a", "/").locator(".alert-danger")).to_contain_text("Suspension")
    step(at("a"), "Start arbitration", {"What is contested": "All of it.", "The arbitrator whom": "First"})
    step(page := at("manager"), "Record the second arbitrator", {"The other party's arbitrator": "Second"})
    step(page, "Record the third arbitrator", {"The third arbitrator": "Third"})
    step(page, "Award: annulled", {"Reasons": "There was no breach."})
    step(page, "Confirm the change on the platform", ticks=["matches the firm's standing"])
    step(page, "Close the case")
    expect(page.locator("h1")).to_contain_text("Annulled")
    expect(at("a", "/").locator(".alert-danger")).to_have_count(0)
    at.notices_of_the_other_firm().to_contain_text("News of a sanction against Firm A")

    with (page := at("a")).expect_download() as download:
        follow(page, "The whole file")
    assert {"index.csv", "SHA256SUMS", "timeline.pdf"} < set(zipfile.ZipFile(download.value.path()).namelist())


def test_the_venue_fines_a_firm_and_the_probiviri_uphold_it(at):
    at.move_to("2026-07-20T10:00")
    at.appoint("AIM Italia", "2026-07-20")
    at.open("officer", "AIM Italia", {"Date of the breach": "2026-06-10", "When the venue learned": "2026-06-11"})
    step(at("manager"), "Send the charge")
    expect(at("a").locator("main")).to_contain_text("4 Sep 2026")  # Fifteen days, and August.
    at.hear("2026-09-08T10:00")
    said = {"Reasons": "It is proven.", "1. Effect": "Investors could not sell.", "Fine (euro)": "20000"}
    said |= {"Costs of the proceedings": "300", "for the notice": "It left a share unquoted."}
    step(page := at("manager"), "Impose a measure", said, ["Fine", "without the firm's name"])
    step(at("a"), "Ask for a review", {"What is asked": "A lower fine."})
    step(at("manager"), "Put the venue's case", {"Text": "It is fair."})
    at.deliberate({"fees (euro)": "900"}, ["For the venue"])
    expect(at("a").locator("tr", has_text="Owed by the firm")).to_contain_text("21,200.00")

    at.move_to("2026-09-18T23:00")
    at.notices_of_the_other_firm().not_to_contain_text("Sanction against a member")
    at.move_to("2026-09-19T08:00")
    follow(page := at("b", "/notices/"), "Sanction against a member")
    expect(page.locator("main")).to_contain_text("It left a share unquoted.")
    expect(page.locator("main")).not_to_contain_text("Firm A")
