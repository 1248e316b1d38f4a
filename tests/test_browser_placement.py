"""An oversubscribed placement from its filing to the first day of trading, on a clock that the test moves."""

import pytest
from playwright.sync_api import expect

from tests.browser import Desks, answer, attach, follow, needs_browser, step, visitors
from tests.offers import ISIN, LAST, MESSAGES, SECOND, TERMS

pytestmark = [needs_browser, pytest.mark.on_sqlite, pytest.mark.long]
USERS = {"lister": ["listing"], "manager": ["general_manager"]}
USERS |= {code.lower(): ["firm_admin", "--firm", code] for code in "AB"}
CHOSEN = ("type", "day_count", "issuer_kind", "coupon_frequency")


def later(script, installation, moment):
    """Commands, in one process whose clock says that moment."""
    calls = "; ".join(f"call_command(*{list(map(str, command))})" for command in script)
    imports = "import time_machine; from django.core.management import call_command"
    installation.python(f"{imports}; time_machine.travel('{moment}').start(); {calls}")


def test_an_oversubscribed_placement_from_filing_to_the_first_trading_day(installation, tmp_path):
    firms = "\n".join(f"{code},Firm {code},bonds-od,direct,2020-01-02" for code in "ABS")
    (tmp_path / "members.csv").write_text(f"code,name,segment,roles,admitted_on\n{firms}")
    (tmp_path / "messages.csv").write_text(MESSAGES)
    (tmp_path / "none.csv").write_text("trade_id,time,isin,price,quantity\n")
    passwords = installation.prepare(("import_members", tmp_path / "members.csv"), users=USERS)
    installation.serve("tests.clocked")
    with visitors(installation) as window:
        desk = Desks(window, passwords)
        desk.move_to("2026-03-02T10:00")
        page = desk("a", "/placements/")
        follow(page, "File a placement")
        follow(page, "File the terms")
        for name in TERMS.keys() - {"auction", "secondary"}:
            field = page.locator(f"#id_{name}")
            (field.select_option if name in CHOSEN else field.fill)(str(TERMS[name]))
        page.get_by_label("First day of the offer").fill("2026-03-11")
        attach(page, "Official document")
        answer(page, ticks=["Allotted pro rata", "We ask for secondary trading"], button="File the terms")
        expect(page.locator("main")).to_contain_text("The earliest start is 12 Mar 2026")
        attach(page, "Official document")
        answer(page, {"First day of the offer": TERMS["starts_on"]}, button="File the terms")
        expect(page.locator("h1")).to_contain_text("PLC-2026-0001")
        desk.case = page.url

        page = desk("lister")
        follow(page, "Tick items")
        page.get_by_label("Checked against").select_option(index=1)
        for box in page.locator("[name=items]").all():
            box.check()
        answer(page, button="Tick items")
        step(page, "Propose admission")
        step(desk("manager"), "Admit")
        step(desk("lister"), "Issue the notice")

        desk.move_to(f"{LAST}T12:00")
        public = window()
        public.goto("/market/")
        follow(public, ISIN)
        expect(public.locator("h1")).to_contain_text("Auction")
        platform = [("simulate", tmp_path / "messages.csv", "--out", tmp_path)]
        platform += [(f"import_{kind}", tmp_path / f"{kind}.csv") for kind in ("orders", "trades")]
        later([*platform, ("import_trades", tmp_path / "none.csv", "--day", SECOND)], installation, f"{LAST} 18:00Z")

        desk.move_to("2026-03-17T09:00")
        page = desk("lister")
        step(page, "Record a positive result")
        follow(page, "Take-up and allotment")
        expect(page.locator("#take-up")).to_contain_text("160,000 160.00 %")
        allotted = page.locator("#allotment tbody tr td:nth-child(4)")
        expect(allotted).to_have_text(["75,000", "25,000", "–"])
        expect(desk("b", page.url).locator("#allotment tbody tr")).to_have_text(["B1110,00075,00068.18––"])
        page = desk("lister")
        follow(page, "Issue the start notice")
        expect(page.get_by_label("First day of trading")).to_have_value("2026-03-20")
        answer(page, button="Issue the start notice")

        desk.move_to("2026-03-20T09:30")
        expect(desk("a").locator("h1")).to_contain_text("On the market")
        page = desk("b", "/instruments/")
        follow(page, ISIN)
        expect(page.locator("h1")).to_contain_text("On the market")
        page.locator("main").get_by_role("link", name="Try orders").click()
        answer(page, button="Run to the end of the day")
        expect(page.locator("#result")).to_contain_text("Continuous")
