from playwright.sync_api import expect

from tests.browser import follow, needs_browser, press, sign_in, visitors
from tests.helpers import ROOT

CASE, DAY = ROOT / "tests" / "data" / "matching", "2026-03-03"


@needs_browser
def test_a_worker_replays_a_close_and_the_officer_steps_to_the_fault_then_tries_orders(installation, tmp_path):
    registers = [(f"import_{name}", CASE / f"{name}.csv") for name in ("members", "instruments", "specialists")]
    simulate = ("simulate", CASE / "messages.csv", "--out", tmp_path)
    password = installation.prepare(*registers, simulate, users={"officer": ["surveillance"]})["officer"]
    trades = tmp_path / "trades.csv"
    trades.write_text(trades.read_text().replace(",99.80,6000,", ",99.90,6000,", 1))  # The case's third trade.
    for kind in ("orders", "trades"):
        installation.run(f"import_{kind}", tmp_path / f"{kind}.csv")
    installation.run("close_day", DAY)
    installation.serve()
    with visitors(installation) as window:
        page = sign_in(window(), "officer", password)
        page.goto(f"/days/bonds-od/{DAY}/replay/")
        if (button := page.get_by_role("button", name="Replay the day")).count():  # Unless the scheduler came first.
            button.click()
        expect(page.locator("main tbody tr")).to_contain_text("Trade T0303-3 is at 99.90. The rules give 99.80.")
        page.locator("main tbody a[href^='/book/']").click()
        asks = page.locator("section", has_text="Sell orders").locator("tr.total")
        expect(asks.first).to_contain_text("99.60")
        for _event in ("the entry", "the first fill"):
            follow(page, "Next event")
        expect(asks.first).to_contain_text("99.80")
        follow(page, "O8")
        expect(page.locator("#life tbody tr").last).to_contain_text("T0303-3")

        follow(page, "Try orders")
        page.get_by_label("ISIN").fill("IT9900000017")
        page.get_by_label("Trading day").fill(DAY)
        page.get_by_label("Messages").fill("time,order_id,side,price,quantity\n10:00,1,buy,99.995,1000")
        press(page, "Run to the end of the day")
        expect(page.locator("#result")).to_contain_text("not a multiple of the tick")
