from datetime import timedelta

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.browser import answer, attach, follow, needs_browser, press, sign_in, step, visitors
from tests.helpers import CLOSE
from vorvel.base import clock
from vorvel.calendars.rules import Calendar, milan_closings
from vorvel.demo.registers import lei, made_up_isin

pytestmark = [needs_browser, pytest.mark.on_sqlite, pytest.mark.long]
USERS = {
    "member": ["firm_admin", "--firm", "D01"],
    "officer": ["listing"],
    "head": ["head_of_listing"],
    "manager": ["general_manager"],
}
START = Calendar(milan_closings).on_or_after(clock.today() + timedelta(20))


@pytest.fixture(scope="module")
def venue(installation):
    installation.passwords = installation.prepare(("import_members", CLOSE / "members.csv"), users=USERS)
    installation.serve("tests.clocked")
    return installation


@pytest.fixture
def pages(venue):
    with visitors(venue) as window:
        signed_in = [sign_in(window(), name, password) for name, password in venue.passwords.items()]
        member = signed_in[0]
        follow(member, "Cases")
        follow(member, "New case")
        follow(member, "Start a request: Bonds Order Driven")
        press(member, "Start a request")
        expect(member.locator("h1")).to_contain_text("LST-")
        yield signed_in


def add_document(page, what):
    follow(page, "Attach a document")
    attach(page, "Document")
    answer(page, {"What it is": what}, button="Attach a document")


def bulk(page, url, label):
    page.goto(url)
    press(page, label)
    expect(page.locator("h1")).to_contain_text(label)
    page.wait_for_load_state()


def tick(officer, url, but=None):
    bulk(officer, url, "Tick items")
    for box in officer.locator("[name=items]").all():
        box.set_checked(box.get_attribute("value") != but)
    officer.get_by_label("Checked against").select_option(index=1)
    press(officer, "Tick items")


def decide(pages, url):
    for page, label in zip(pages[1:], ("Propose admission", "Refer for decision", "Admit"), strict=True):
        bulk(page, url, label)
        press(page, label)
        expect(page.locator(".alert-success")).to_be_visible()


def test_a_subordinated_bond_goes_from_request_to_its_first_day(venue, pages):
    member, officer, *_deciders = pages
    url, recently, isin = member.url, str(clock.today() - timedelta(30)), made_up_isin(1)
    follow(member, "Add an instrument")
    member.locator("[name=type]").select_option("subordinated_bond")
    member.locator("[name=issuer_kind]").select_option("bank")
    facts = {"isin": isin[:-1] + "0", "name": "Esempio Tier 2", "issuer": "Banca Esempio", "issuer_lei": lei("Esempio")}
    facts |= {"lot": "1000", "coupon": "5", "day_count": "ACT/ACT", "depository": "Example", "control_price": "99.5"}
    for name, value in (
        facts | {"accounts_date": recently, "price_documents_date": recently, "trading_start": str(START)}
    ).items():
        member.locator(f"[name={name}]").fill(value)
    press(member, "Add an instrument")
    expect(member.locator("#div_id_isin")).to_contain_text("check digit")
    answer(member, {"ISIN": isin}, button="Add an instrument")
    follow(member, isin)
    expect(member.locator("main")).to_contain_text("Art. 27 c")
    with member.expect_download():
        follow(member, "Annex B, to sign")
    member.goto(url)
    add_document(member, "Prospectus and accounts")
    step(member, "Submit")

    tick(officer, url, but="annex_b")
    expect(officer.get_by_role("button", name="Propose admission")).to_be_disabled()
    step(officer, "Ask to complete", {"What the firm must provide": "Annex B is missing."})
    member.reload()
    expect(member.locator(".alert-info")).to_contain_text("Annex B is missing.")
    add_document(member, "Annex B")
    step(member, "Submit again")
    tick(officer, url)
    decide(pages, url)
    bulk(officer, url, "Issue the start notice")
    press(officer, "Issue the start notice")
    expect(officer.locator("h1")).to_contain_text("Start announced")

    venue.python(
        "import datetime as d; from vorvel.base import clock; from vorvel.cases.tasks import watch_deadlines\n"
        f"with clock.stopped_at(clock.at(d.date.fromisoformat('{START}'))): watch_deadlines()"
    )
    member.reload()
    expect(member.locator("h1")).to_contain_text("On the market")
    follow(member, "Notice 1/")
    expect(member.locator("main")).to_contain_text(isin)


def test_three_bad_rows_of_two_hundred_are_mended_in_place_and_all_are_admitted(pages, tmp_path):
    member, officer, _head, manager = pages
    url = member.url
    with member.expect_download() as download:
        follow(member, "Spreadsheet template")
    download.value.save_as(path := tmp_path / "request.xlsx")
    book = openpyxl.load_workbook(path)
    faults = {17: {"isin": "ZZDEMO000000"}, 101: {"lot": 500}, 200: {"maturity": "31/02/2031"}}
    for n in range(1, 201):
        row = {"isin": made_up_isin(100 + n), "name": f"Bond {n}", "type": "bond", "currency": "EUR", "lot": 1000}
        row |= {"issuer": "Banca Esempio", "issuer_lei": lei("Esempio"), "denomination": 1000} | faults.get(n, {})
        book.active.append([row.get(cell.value) for cell in book.active[1]])
    book.save(path)
    follow(member, "Add from a spreadsheet")
    member.locator("[name=file]").set_input_files(path)
    press(member, "Add from a spreadsheet")

    expect(member.locator("td .text-danger")).to_contain_text(["check digit", "minimum denomination", "no such date"])
    for name, value in {"isin": made_up_isin(117), "lot": "1000", "maturity": "2031-02-28"}.items():
        follow(member, "Mend")
        member.locator(f"[name={name}]").fill(value)
        press(member, "Save the instrument")
        expect(member.locator(".alert-success")).to_be_visible()
    bulk(member, url, "Set one fact for many")
    member.locator("[name=column]").select_option("issuer_kind")
    answer(member, {"Value": "Bank"}, button="Set one fact for many")
    add_document(member, "Base prospectus")
    step(member, "Submit")
    tick(officer, url)
    decide(pages, url)
    expect(manager.locator("main")).to_contain_text("Admitted: 200")
