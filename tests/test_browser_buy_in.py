"""A buy-in with a pass-on, from the notice to the last payment, on a clock that the test moves."""

import pytest
from playwright.sync_api import expect

from tests import failing
from tests.browser import Desks, answer, follow, needs_browser, step, visitors
from tests.helpers import DAY, SHARE

pytestmark = [needs_browser, pytest.mark.on_sqlite, pytest.mark.long]
USERS = {"desk": ["operations"]} | {code.lower(): ["firm_admin", "--firm", code] for code in "ABS"}
SIGNED = {"Their position": "Back office", "Telephone": "+39 02 0000000", "Account for a price": "Account 77"}


def test_a_buy_in_with_a_pass_on(installation, tmp_path):
    files = {
        "members": failing.MEMBERS + "".join(f"{code},Firm {code},aim,direct,2020-01-02\n" for code in "ABS"),
        "instruments": f"isin,name,issuer,segment,type,currency,lot,trading_start\n"
        f"{SHARE},S,C,aim,share,EUR,1,2020-01-02",
        "trades": failing.trades(),
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    imports = [(f"import_{name}", tmp_path / name, *["--segment", "aim"] * (name == "trades")) for name in files]
    passwords = installation.prepare(*imports, users=USERS)
    installation.serve("tests.clocked")
    with visitors(installation) as window:
        desk = Desks(window, passwords)
        desk.move_to("2026-03-06T10:00")
        page = desk("a", "/settlement/fails/")
        follow(page, "Report a fail")
        follow(page, "Give a buy-in notice")
        page.get_by_label("Agent").first.fill("agent g")
        said = {"Trading day": DAY, "Trade id": "T1", **SIGNED}
        answer(page, said, ["The trade has not settled"], "Give a buy-in notice")
        expect(page.locator("main")).to_contain_text("a notice can be given from 9 Mar 2026")
        desk.move_to("2026-03-09T10:00")
        answer(page, button="Give a buy-in notice")
        expect(page.locator(".stats")).to_contain_text("Execution day16 Mar 2026")
        buyers = page.url

        page = desk("b", "/")
        follow(page, "FAI-2026-0002")
        sellers = page.url
        step(page, "Pass it on", {"Day of your purchase": DAY, "Its trade id": "T2", **SIGNED}, ["Both trades"])
        expect(page.locator("main")).to_contain_text("700 passed on to Firm S")

        desk.move_to("2026-03-16T12:00")
        step(desk("desk", buyers), "Record the request to the depository", {"Reference": "1"})
        page = desk("a", buyers)
        done = {"Executed at": "2026-03-16T11:00", "Price": "5.25"}
        step(page, "Notify an execution", done, ["It was done on this market", "We have sent"])
        expect(page.locator(".stats")).to_contain_text("Owed by B250.00")

        page = desk("s", "/cases/FAI-2026-0004/")
        expect(page.locator(".stats")).to_contain_text("Owed by S315.00")  # 700 × (5.25 − 4.80)
        expect(page.locator("main")).not_to_contain_text("Firm A")
        with page.expect_download() as download:
            follow(page, "annex-b.pdf")
        assert download.value.path().read_bytes().startswith(b"%PDF")
        step(page, "Record our payment")
        step(desk("b", sellers), "Record our payment")
        page = desk("a", buyers)
        step(page, "Close: all is received", ticks=["We have received"])
        expect(page.locator("h1")).to_contain_text("Settled")
