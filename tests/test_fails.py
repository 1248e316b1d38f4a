"""Buy-in and sell-out. The trades are of Monday 2 March 2026 and were to settle on Wednesday the 4th."""

from datetime import date, datetime

import pytest

from tests.failing import HEADER, SIGNED, Failing
from tests.helpers import DAY, ROOT, SHARE, rows_of
from tests.office import mail_to, pdf
from trading.fails import opening
from trading.models import Fail
from vorvel.base import clock
from vorvel.rulebook.segments import Segment

pytestmark = pytest.mark.on_sqlite


@pytest.fixture
def failing(office, empty):
    return Failing(office, empty)


def dates(fail):
    return [fail[name] for name in ("notice_on", "expires_on", "execution_on", "valid_until")]


@pytest.mark.parametrize(
    ("sent", "counts_from"),
    [
        ("2026-03-09 18:00:00", "2026-03-09"),
        ("2026-03-09 18:00:01", "2026-03-10"),
        ("2026-03-13 19:00", "2026-03-16"),
        ("2026-03-14 09:00", "2026-03-16"),
        ("2026-04-02 18:30", "2026-04-07"),  # Easter.
        ("2026-12-24 09:00", "2026-12-28"),  # TARGET is open, and the market is not.
    ],
)
def test_sec_503_1_a_notice_after_the_cut_off_counts_from_the_next_day(db, sent, counts_from):
    with clock.stopped_at(datetime.fromisoformat(sent).replace(tzinfo=clock.MILAN)):
        assert str(opening.notice_day(Segment.AIM.edition(clock.today()))) == counts_from


def test_the_earliest_notice_is_that_of_the_worked_cases(db):
    rows = [row for row in rows_of((ROOT / "tests/data/terms.csv").read_text()) if row["name"] == "buy-in-notice"]
    assert rows
    for row in rows:
        fail = Fail(seller_fails=True, settlement_date=date.fromisoformat(row["start"]))
        assert str(opening.earliest_notice(fail, Segment.AIM.edition(fail.settlement_date))) == row["end"]


def test_a_notice_is_refused_with_its_reason(failing):
    assert "can be given from 9 Mar 2026 (Sec. 503)" in str(failing.notify("2026-03-06 17:00", status=400))
    for said, reason in [
        ({"trade_id": "T2"}, "no such purchase"),
        ({"trade_id": "T4"}, "was cancelled"),
        ({"quantity": 1001}, "The trade is for 1,000"),
        ({"agent": "B"}, "failing firm cannot be the agent"),
        ({"agent": "A"}, "exactly one member"),
        ({"agent": ""}, "Name the agent"),
    ]:
        assert reason in str(failing.notify("2026-03-09 10:00", status=400, **said))
    case = failing.notify("2026-03-09 10:00")
    assert f"{case} is already about this trade" in str(failing.notify("2026-03-09 11:00", status=400))


def test_sec_503_a_buy_in_in_two_parts(failing, office):
    case = failing.notify("2026-03-09 18:30", reference="NOR-1")
    other = failing.of("b")["case"]
    assert dates(failing.of("b")) == ["2026-03-10", "2026-03-16", "2026-03-17", "2026-04-07"]  # 3 April is shut.
    assert office.deadlines(other) == [("settle", "2026-03-16", "running")]
    assert mail_to("b") == [f"{other}: Notice sent"]
    annex = office.letter(other, "annex-a", "b")
    assert all(word in annex for word in ("NOR-1", "Agent G", "5,000.00", "by the end of 16 Mar 2026", "A. Signer"))
    office.send("b", "GET", f"cases/{case}/", {}, 404)
    assert not office.rows("s", "fails/")

    office.move_to("2026-03-16 23:00")
    failing.execute(case, "2026-03-16 15:00", 400, "5.25", 409)
    office.move_to("2026-03-17 12:00")
    assert "only from 17 Mar 2026" in str(failing.execute(case, "2026-03-16 15:00", 400, "5.25", 400))
    failing.execute(case, "2026-03-17 11:00", 400, "5.25")
    assert "difference of 100.00 EUR with value 19 Mar 2026" in office.letter(other, "annex-b", "b")
    assert ("pay", "2026-03-19", "running") in office.deadlines(other)
    office.move_to("2026-03-18 12:00")
    assert "Only 600 is outstanding" in str(failing.execute(case, "2026-03-18 11:00", 601, "5.1", 400))
    failing.execute(case, "2026-03-18 11:00", 600, "5.1")
    assert failing.figures("b") == ("paying", "0", "160.00")
    assert "Only 160.00 is owed" in office.refused(other, "b", "pay", amount=161, day="2026-03-19")
    office.take(other, "b", "pay", amount=100, day="2026-03-19")
    assert ("pay", "2026-03-20", "running") in office.deadlines(other)
    office.take(other, "b", "pay", amount=60, day="2026-03-20")
    assert office.take(case, "a", "confirm", received=True)["stage"] == "cancelling"
    office.take(case, "desk", "cancel-instruction", reference="1")
    assert [office.read(one)["stage"] for one in (case, other)] == ["settled", "settled"]


def test_sec_505_delivery_in_time_ends_it_and_its_pass_on(failing, office):
    case = failing.notify("2026-03-09 10:00")
    failing.pass_on()
    office.move_to("2026-03-13 17:00")
    office.take(failing.of("b")["case"], "b", "claim", text="Delivered today.")
    office.take(case, "a", "delivered", quantity=300, settled_at="2026-03-13 15:00")
    assert failing.figures("a") == ("waiting", "700", "0.00")
    office.move_to("2026-03-16 09:00")
    late = {"quantity": 700, "settled_at": "2026-03-16 08:00"}
    assert "only the claimant's acceptance" in office.refused(case, "desk", "delivered", **late)
    office.take(case, "desk", "delivered", quantity=700, settled_at="2026-03-13 16:00")
    assert (failing.figures("b")[0], failing.figures("s", "T2")[0]) == ("delivered", "released")
    assert not [row for row in office.rows("desk", "cases/") if not row["closed_at"]]


def test_sec_504_the_venue_appoints_an_agent_and_a_change_takes_a_day(failing, office):
    case = failing.notify("2026-03-09 10:00", agent="", no_agent=True)
    assert ("agent", "2026-03-16", "running") in office.deadlines(case)
    office.move_to("2026-03-16 12:00")
    assert "No agent was appointed" in str(failing.execute(case, "2026-03-16 11:00", 100, "5", 400))
    office.take(case, "desk", "appoint-agent", agent="G")
    office.take(case, "a", "change-agent", 409, agent="H")
    office.take(case, "desk", "appoint-agent", agent="H")
    failing.execute(case, "2026-03-16 12:00", 100, "5")
    assert "Agent G" in office.letter(case, "annex-b")
    office.move_to("2026-03-17 12:00")
    failing.execute(case, "2026-03-17 12:00", 100, "5")
    assert "Agent H" in office.letter(case, "annex-b")


@pytest.mark.on_both
def test_sec_506_a_chain_of_pass_ons_ends_in_cash(failing, office):
    case = failing.notify("2026-03-09 10:00")
    assert "own account" in str(failing.pass_on(trade_id="T3", status=400))
    failing.pass_on()
    assert "Only 700 is left" in str(failing.pass_on("s", "T5", "T2", 400))
    failing.pass_on("s", "T5", "T2", quantity=600)
    middle, third = failing.of("b", "T2")["case"], failing.of("s", "T2")["case"]
    assert dates(failing.of("s", "T2")) == dates(failing.of("a"))
    assert "Firm A" not in office.letter(third, "annex-a", "s") + office.client("s").get(
        f"/cases/{third}/"
    ).text.replace("passed on to Firm A", "")
    assert "That buy-in is by Firm A" in office.letter(middle, "venues-copy")
    assert "Firm S" not in office.client("a").get(f"/cases/{case}/").text

    office.move_to("2026-03-16 12:00")
    failing.execute(case, "2026-03-16 11:00", 900, "9")
    office.take(case, "desk", "strike", text="A slip in the price.")
    assert failing.figures("a", "T5") == ("passed-on", "600", "0.00")
    failing.execute(case, "2026-03-16 11:00", 500, "5.2")
    assert "difference of 200.00 EUR" in office.letter(third, "annex-b", "s")

    office.move_to("2026-04-07 23:00")
    office.take(case, "desk", "value", 409, price=6, text="Too early.")
    office.move_to("2026-04-08 08:00")
    assert "validity ended on 7 Apr 2026" in str(failing.execute(case, "2026-04-08 07:00", 1, "5", 400))
    office.take(case, "desk", "value", price=6, text="The reference price.")
    assert failing.figures("a") == ("paying", "0", "600.00")  # 500 × 0.2 + 500 × 1
    assert failing.figures("s", "T2") == ("paying", "0", "440.00")  # 500 × 0.4 + 200 × 1.2
    assert failing.figures("a", "T5") == ("paying", "0", "380.00")  # 500 × 0.5 + 100 × 1.3


def test_sec_507_a_sell_out_waits_until_ten_on_the_next_day(failing, office):
    said = {"kind": "sell-out", "who": "b"}
    assert "does not settle until 4 Mar 2026" in str(failing.notify("2026-03-03 17:00", status=400, **said))
    case = failing.notify("2026-03-04 17:00", **said)
    assert dates(failing.of("a")) == ["2026-03-04", "2026-03-05", "2026-03-05", None]
    assert "pay by 5 Mar 2026, 10:00" in office.letter(failing.of("a")["case"], "annex-a", "a")
    office.move_to("2026-03-05 12:00")
    assert "only from 5 Mar 2026, 10:00" in str(failing.execute(case, "2026-03-05 09:59", 100, "4", 400, "b"))
    assert "Sec. 509" in office.refused(case, "b", "delivered", quantity=100, settled_at="2026-03-05 10:00:01")
    office.take(case, "b", "delivered", quantity=100, settled_at="2026-03-05 10:00")
    office.take(case, "b", "delivered", quantity=100, settled_at="2026-03-05 10:30", accepted=True)
    failing.execute(case, "2026-03-05 11:00", 800, "4.75", who="b")
    assert failing.figures("a") == ("paying", "0", "200.00")


def test_sec_510_failed_rights_have_buyer_protection_and_no_buy_in(failing, office, empty):
    empty.load(
        "instruments",
        f"isin,name,issuer,segment,type,currency,lot,trading_start\n{SHARE},Share,Company,aim,right,EUR,1,2011-05-02",
    )
    assert "(Sec. 502.5)" in str(failing.notify("2026-03-09 10:00", status=400))
    said = {"day": DAY, "trade_id": "T1", "event": "rights", "text": "Subscribe all.", "answer_by": "2026-03-11"}
    case = office.open("a", "buy-in", "protect", "aim", file=pdf("form.pdf"), **said)
    other = failing.of("b")["case"]
    assert office.deadlines(other) == [("protection", "2026-03-11", "running")]
    assert [row["name"] for row in office.read(other, "b")["documents"]] == ["form.pdf"]
    office.take(other, "b", "answer-protection", outcome="done", text="Instruction 12.")
    assert office.deadlines(other) == [("protection", "2026-03-11", "met")]
    assert "Instruction 12." in str(office.read(case, "a"))
    assert office.take(case, "a", "delivered", quantity=1000, settled_at="2026-03-09 10:00")["stage"] == "delivered"


def test_after_thirty_days_a_fail_is_settled_in_cash_with_no_notice(failing, office):
    assert "Report the fail" in str(failing.notify("2026-04-08 10:00", status=400))
    case = office.open("a", "buy-in", "report", "aim", day=DAY, trade_id="T1", text="Never delivered.")
    office.take(case, "desk", "value", price="5.5", text="The reference price.")
    assert failing.figures("b") == ("paying", "0", "500.00")


def test_the_2011_edition_counts_trading_days_and_adjusts(office, empty):
    """Traded on Tuesday 18 December 2012, to settle on Friday the 21st. The market shut on the 24th and the 31st."""
    failing = Failing(office, empty, "2012-12-18")
    assert "from 2 Jan 2013 (Art. 17)" in str(failing.notify("2012-12-28 10:00", status=400))
    case = office.open("a", "buy-in", "report", "aim", day="2012-12-18", trade_id="T1", text="A dividend is due.")
    dividend = {"kind": "dividend", "day": "2012-12-27", "price": "0.2", "text": "Notice 1."}
    assert "no surcharge on dividends" in office.refused(case, "desk", "adjust", **dividend)
    empty.set("aim", dividend_surcharge_pct=10)
    office.take(case, "desk", "adjust", **dividend)
    office.move_to("2013-01-02 10:00")
    office.take(case, "a", "notify", agent="G", unsettled=True, person="P", job="J", phone="0200000", account="1")
    assert dates(failing.of("a")) == ["2013-01-02", "2013-01-08", "2013-01-09", None]
    assert "protect" not in [step["name"] for step in office.read(case, "a")["steps"]]
    failing.pass_on()
    office.take(case, "desk", "adjust", kind="capital", day="2013-01-02", new_units=2, old_units=1, text="A split.")
    office.take(case, "desk", "set-validity", valid_until="2013-01-10")
    office.move_to("2013-01-11 10:00")
    office.take(case, "desk", "value", price="2.5", text="The official price.")
    assert failing.figures("a") == ("paying", "0", "220.00")  # 2,000 × 2.5 + 1,000 × 0.22 − 5,000
    assert failing.figures("s", "T2") == ("paying", "0", "294.00")  # 1,400 × 2.5 + 700 × 0.22 − 3,360


def test_a_reported_fail_can_be_passed_on_and_the_desks_words_stay_at_the_top(failing, office):
    office.move_to("2026-03-05 10:00")
    own = office.open("b", "buy-in", "report", "aim", day=DAY, trade_id="T2", text="Not delivered.")
    case = failing.notify("2026-03-09 10:00")
    failing.pass_on()
    assert (failing.of("b", "T2")["case"], dates(failing.of("s", "T2"))) == (own, dates(failing.of("a")))

    office.move_to("2026-03-12 12:00")
    office.take(own, "b", "delivered", quantity=300, settled_at="2026-03-12 11:00")
    dividend = {"kind": "dividend", "day": "2026-03-05", "price": "0.5", "text": "Firm A claims it."}
    assert f"In {own}, a pass-on" in office.refused(case, "desk", "adjust", **dividend)
    office.take(own, "desk", "strike", text="It must follow the dividend.")
    office.take(case, "desk", "adjust", **dividend)
    assert "Firm A" not in str(office.read(failing.of("s", "T2")["case"], "s"))
    office.take(own, "b", "delivered", quantity=700, settled_at="2026-03-12 11:00")
    assert failing.figures("s", "T2")[2] == "350.00"


def test_the_rest_of_a_trade_can_be_claimed_until_the_trade_is_cancelled(failing, office, empty):
    first = failing.notify("2026-03-09 10:00", quantity=400)
    office.take(first, "a", "delivered", quantity=400, settled_at="2026-03-09 10:00")
    assert "Only 600 is left" in str(failing.notify("2026-03-09 11:00", status=400, quantity=601))
    case = failing.notify("2026-03-09 11:00")
    empty.load("trades", f"{HEADER}\nT1,{DAY} 09:40,{SHARE},5,1000,A,B,AOTC,DEAL,cancelled", "--segment", "aim")
    office.move_to("2026-03-16 12:00")
    assert "was cancelled" in str(failing.execute(case, "2026-03-16 11:00", 600, "6", 400))


def test_rule_5000_after_netting_only_the_balance_can_fail(failing, office, empty):
    rows = [f"N1,{DAY} 09:50,{SHARE},5,100,A,B,DEAL,DEAL,", f"N2,{DAY} 09:51,{SHARE},5,90,B,A,DEAL,DEAL,"]
    empty.load("trades", "\n".join([HEADER, *rows]), "--segment", "aim")
    office.send("desk", "POST", "batches/", {"net": True}, 201)
    assert "netted, which left 0" in str(failing.notify("2026-03-09 10:00", who="b", status=400, trade_id="N2"))
    failing.notify("2026-03-09 10:00", trade_id="N1")
    assert failing.figures("a", "N1")[1] == "10"


def test_a_suspended_firm_is_no_agent(failing, office):
    office.open("officer", "measure", "suspend", "aim", member="G", ground="agent_request", reasons="As asked.")
    assert "exactly one member" in str(failing.notify("2026-03-09 10:00", status=400))


def test_an_italian_thousand_is_not_taken_for_one(failing, office):
    office.move_to("2026-03-09 10:00")
    said = {"day": DAY, "trade_id": "T1", "agent": "G", "unsettled": True, "quantity": "1.000"} | SIGNED
    page = office.client("a").post("/cases/new/buy-in/notify/aim/", said, headers={"Accept-Language": "it"})
    assert "Scrivere 1000 senza punto" in page.text


def test_annex_a_has_the_optional_items_that_were_given(failing):
    case = failing.notify("2026-03-09 18:00", fax="+39 02 111111", counterparty_ced="4242", settler_ced="7878")
    annex = failing.office.letter(case, "annex-a")
    assert all(item in annex for item in ("Fax +39 02 111111", "Counterparty's CED code 4242", "agent's CED code 7878"))
    assert "Mobile" not in annex
