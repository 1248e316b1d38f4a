import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser import answer, follow, needs_browser, press, sign_in, visitors
from tests.helpers import CLOSE, rows_of

pytestmark = [needs_browser, pytest.mark.on_sqlite, pytest.mark.long]
DAY = "2026-03-27"


def test_axe_finds_no_serious_fault_on_the_main_pages(installation):
    trade = rows_of((CLOSE / f"trades-{DAY}.csv").read_text())[0]
    files = ["members", "instruments", "specialists", f"trades-{DAY}", f"orders-{DAY}"]
    imports = [(f"import_{name.partition('-')[0]}", CLOSE / f"{name}.csv") for name in files]
    users = {"officer": ["surveillance"], "member": ["firm_admin", "--firm", trade["buyer"]]}
    passwords = installation.prepare(*imports, ("close_day", DAY), users=users)
    installation.serve("tests.clocked")
    axe, faults = Axe(), []

    def check(page, address=None):
        if address:
            assert page.goto(address).ok
        page.wait_for_load_state()
        for fault in axe.run(page).response["violations"]:
            if fault["impact"] in ("serious", "critical"):
                faults.append((page.url, fault["id"], fault["nodes"][0]["html"]))

    with visitors(installation) as window:
        member = window()
        check(member, "/market/")
        check(member, "/")
        sign_in(member, "member", passwords["member"])
        check(member)
        member.goto("/cases/new/?kind=resignation")
        follow(member, "Give notice")
        press(member, "Italiano")  # Its dates have a box and a calendar of our own.
        answer(member, {"Ultimo giorno": "31/02/2099"}, button="Dai il preavviso")
        expect(member.get_by_label("Ultimo giorno")).to_have_attribute("aria-invalid", "true")
        check(member)
        answer(member, {"Ultimo giorno": "31/12/2099"}, button="Dai il preavviso")
        member.wait_for_url("**/cases/MEM-*/")
        expect(member.locator("main")).to_contain_text("31 dic 2099")
        check(member)

        officer = sign_in(window(), "officer", passwords["officer"])
        for address in ("/", "/cases/", f"/days/bonds-od/{DAY}/", f"/book/?isin={trade['isin']}&time=12:00"):
            check(officer, address)
    assert faults == []
