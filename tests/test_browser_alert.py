import pytest
from playwright.sync_api import expect

from tests.browser import follow, needs_browser, sign_in, step, visitors
from tests.helpers import BOND, DAY
from tests.suspects import FIRMS, Log, layered

pytestmark = [needs_browser, pytest.mark.on_sqlite, pytest.mark.long]


class Files:
    """Stands in for a venue: it writes each file, and notes the command that imports it."""

    def __init__(self, folder):
        self.folder, self.commands = folder, []

    def load(self, kind, content, *options):
        (path := self.folder / f"{kind}.csv").write_text(content)
        self.commands.append((f"import_{kind}", path, *options))


def test_from_an_alert_to_an_approved_report(installation):
    files = Files(installation.folder)
    files.load("members", FIRMS + "".join(f"{code},Firm {code},bonds-od,direct,2010-01-04,\n" for code in "ABS"))
    bond = f"{BOND},Perpetual,Issuer,bonds-od,bond,EUR,1000,2024-01-02"
    files.load("instruments", f"isin,name,issuer,segment,type,currency,lot,trading_start\n{bond}")
    layered(Log().ordinary()).load(files)
    users = {"analyst": ["middle_office"], "officer": ["surveillance"]}
    passwords = installation.prepare(*files.commands, ("scan_day", DAY), users=users)
    installation.serve("tests.clocked")
    with visitors(installation) as window:
        analyst, officer = (sign_in(window(), *user) for user in passwords.items())
        follow(analyst, "Market abuse")
        follow(analyst, "ALR-")
        expect(analyst.locator(".lead-in")).to_contain_text("A offered 300,000")
        expect(analyst.locator(".chart circle.disputed")).to_have_count(1)
        case = analyst.url
        follow(analyst, "Open the order book")
        expect(analyst.locator("main")).to_contain_text("100.20")

        analyst.goto(case)
        step(analyst, "Escalate", {"Reasons": "The offers were never meant to trade."})
        step(analyst, "Draft the report", {"Remarks": "Once that day."})
        expect(analyst.get_by_role("button", name="Approve the report")).to_be_disabled()
        officer.goto(case)
        step(officer, "Approve the report")
        with officer.expect_download() as download:
            follow(officer, "-0001-segnalazione-di")
        assert download.value.path().read_bytes().startswith(b"%PDF")
        expect(officer.locator("h1")).to_contain_text("Report to send")
