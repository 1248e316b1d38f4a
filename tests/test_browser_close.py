from playwright.sync_api import expect

from tests.browser import follow, needs_browser, press, sign_in, visitors
from tests.helpers import CLOSE, rows_of

DAY = "2026-03-27"


def upload(page, kind):
    page.goto("/")
    follow(page, "Import a file")
    page.get_by_label("Kind of file").select_option(kind)
    page.locator("[type=file]").set_input_files(CLOSE / f"{kind}-{DAY}.csv")
    press(page, "Upload and preview")
    expect(page.get_by_text("First rows")).to_be_visible()
    press(page, "Import")
    expect(page.locator("h1")).to_contain_text("Stored")


@needs_browser
def test_an_officer_uploads_a_day_watches_it_close_and_reads_a_price(installation):
    expected = next(row for row in rows_of((CLOSE / f"expected-prices-{DAY}.csv").read_text()) if int(row["trades"]))
    registers = [(f"import_{name}", CLOSE / f"{name}.csv") for name in ("members", "instruments", "specialists")]
    password = installation.prepare(*registers, users={"officer": ["surveillance"]})["officer"]
    installation.serve()
    with visitors(installation) as window:
        page = sign_in(window(), "officer", password)
        upload(page, "trades")
        upload(page, "orders")
        page.get_by_role("link", name="Open ").click()
        page.get_by_role("button", name="Close").click()
        expect(page.locator("h1")).to_contain_text("Closed")  # The page refreshes itself.
        page.locator("main").get_by_role("link", name="Prices").first.click()
        follow(page, expected["isin"])
        for name in ("reference_price", "next_low", "next_high"):
            expect(page.locator("main")).to_contain_text(expected[name])
        expect(page.locator("main")).to_contain_text("Art. 54")
        expect(page.locator("main tbody tr")).to_have_count(int(expected["trades"]))
