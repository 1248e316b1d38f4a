from playwright.sync_api import expect

from tests.browser import answer, follow, needs_browser, sign_in, step, visitors
from tests.helpers import BOND, TRADES, trade
from vorvel.base import clock
from vorvel.calendars.rules import Calendar, milan_closings

USERS = {"buyer": ["firm_user", "--firm", "A"], "seller": ["firm_admin", "--firm", "B"], "officer": ["surveillance"]}
TODAY = clock.today()


def trading_now(installation):
    """The commands that make today a trading day with three trades just made, whenever the test runs."""
    if not Calendar(milan_closings).is_open(TODAY):
        installation.python(
            "from vorvel.calendars.models import Amendment;"
            f"Amendment.objects.create(calendar='trading', first_day='{TODAY}', last_day='{TODAY}', is_open=True)"
        )
    now = f"{clock.now():%H:%M:%S}"
    deals = [("M1", 100, "S"), ("M2", "100.2", "S"), ("X", 104, "A")]
    files = {
        "members": [
            "code,name,segment,roles,admitted_on",
            *(f"{c},Firm {c},bonds-od,direct,2024-01-02" for c in "ABS"),
        ],
        "instruments": [
            "isin,name,issuer,segment,type,currency,lot,trading_start",
            f"{BOND},Perpetual,Issuer,bonds-od,bond,EUR,1000,2024-01-02",
        ],
        "trades": [TRADES, *(trade(name, now, price, 100_000, day=TODAY, buyer=buyer) for name, price, buyer in deals)],
    }
    for kind, rows in files.items():
        (path := installation.folder / f"{kind}.csv").write_text("\n".join(rows))
        yield f"import_{kind}", path
    yield "close_day", TODAY


@needs_browser
def test_a_member_asks_its_counterparty_agrees_and_the_officer_cancels(installation):
    passwords = installation.prepare(*trading_now(installation), users=USERS)
    installation.serve()
    with visitors(installation) as window:
        buyer, seller, officer = (sign_in(window(), *user) for user in passwords.items())
        expect(officer.locator("#queue")).to_contain_text("No request is waiting")

        follow(buyer, "Trade errors")
        follow(buyer, "Report a trade error: Bonds Order Driven")
        buyer.get_by_label("Bought 100,000 × 104").check()
        expect(buyer.locator("#preview")).to_contain_text("Time left: 0:5")
        answer(buyer, {"What went wrong": "A slip of the finger."}, button="Report a trade error")

        follow(seller, "Trade errors")
        follow(seller, "ERR-")
        expect(seller.locator("main")).to_contain_text("Sold")
        expect(seller.locator("main")).not_to_contain_text("Firm A")
        step(seller, "Agree")

        expect(officer.locator("#queue")).to_contain_text("Awaiting decision")  # With no reload.
        follow(officer, "ERR-")
        follow(officer, "Use: Mean of the trades just before")
        answer(officer, {"Reasons": "It trades often."}, button="Set the fair price")
        expect(officer.locator("main")).to_contain_text("The loss is 3,900.00 euro")
        step(officer, "Approve", {"Reasons": "No news explains it."}, ["obvious", "not gone to settlement"])

        changes = officer.locator("#changes")  # From 101.4 to 100.1, each ± 13 %.
        expect(changes.get_by_role("row", name="Reference price")).to_contain_text("101.4000100.1000")
        expect(changes.get_by_role("row", name="low limit")).to_contain_text("88.220087.0900")
        expect(changes.get_by_role("row", name="high limit")).to_contain_text("114.5800113.1100")

        follow(seller, "Prices")
        expect(seller.locator("main tbody")).to_contain_text("100.1000")
        follow(seller, "Notices")
        follow(seller, "Cancellation of trades")
        expect(seller.locator("main")).to_contain_text("100,000 × 104")
