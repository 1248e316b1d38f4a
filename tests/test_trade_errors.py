"""A request from its filing to the new close. The clock starts at 10:00."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection
from django.test import TestCase

from listing.models import Listing
from membership.models import Firm
from surveillance.models import Claim
from tests.claims import MARKET, WRONG, agreed, ask, price, sides
from tests.helpers import BOND, DAY, NEXT_DAY, SHARE, TRADES, body_of, trade
from tests.office import mail_to
from trading.models import Correction, Trade, TradingDay
from vorvel.notices.models import Mail

pytestmark = pytest.mark.on_sqlite
APPROVAL = {"obvious": True, "unsettled": True, "reasons": "A slip of Firm A."}
AIM, RFQ = ["--segment", "aim"], ["--segment", "rfq"]


def claim(office, case, who="officer"):
    (row,) = office.rows(who, f"trade-errors/?case={case}")
    return office.get(who, f"trade-errors/{row['id']}/")


def everything_shown(office, who, case):
    client, read = office.client(who), office.read(case, who)
    pages = [client.get(url).text for url in (f"/cases/{case}/", "/", "/errors/", "/errors/all/", "/cases/")]
    letters = [office.letter(case, document["name"], who) for document in read["documents"]]
    mail = Mail.objects.filter(address=f"{who}@example.org").values_list("subject", "body")
    return " ".join(map(str, [read, *pages, *letters, *mail, office.rows(who, "trade-errors/")]))


@pytest.fixture
def desk(office, empty):
    empty.trades(*MARKET, WRONG)
    return office


class TestOnTheOrderBook:
    def test_approval_cancels_announces_and_closes_again(self, desk, empty):
        desk.move_to(f"{NEXT_DAY} 08:00")
        assert [empty.price(day)["next_high"] for day in (DAY, NEXT_DAY)] == ["107.4800"] * 2
        said = {
            "member": "A",
            "day": DAY,
            "trade_ids": "X",
            "channel": "email",
            "person": "A trader",
            "reasons": "A slip.",
        }
        case = desk.open("officer", "trade-error", "record", requested_at=f"{DAY} 10:50", **said)
        desk.take(sides(case)[0], "officer", "record-answer", agrees="yes", channel="telephone", person="Their trader")
        price(desk, case)
        with TestCase.captureOnCommitCallbacks(execute=True):
            desk.take(case, "officer", "approve", **APPROVAL)
        for day in (DAY, NEXT_DAY):  # 100.1 ± 6 %, inward.
            row = next(row for row in empty.report("prices", day) if row["isin"] == BOND)
            assert (row["reference_price"], row["next_low"], row["next_high"]) == ("100.1000", "94.1000", "106.1000")
        assert [row["status"] for row in empty.report("trades") if row["trade_id"] == "X"] == ["cancelled"]
        assert empty.report("prices", DAY, "--close", "1")[0]["reference_price"] == "101.4000"
        changes = desk.rows("a", f"days/{TradingDay.objects.get(segment='bonds-od', date=DAY).pk}/changes/")
        assert [(c["before"], c["after"]) for c in changes if c["figure"] == "reference_price"] == [
            ("101.4000", "100.1000")
        ]
        (notice,) = desk.notices()
        assert "100,000 × 104" in notice
        assert "Firm" not in notice
        assert "Loss (euro): 4,000.00" in desk.letter(case, "cancellation", "a")
        assert "X · Sold" in desk.letter(sides(case)[0], "cancellation", "b")
        assert any("The venue has decided" in subject for subject in mail_to("b"))
        assert (claim(desk, case)["loss"], claim(desk, case)["fee"]) == ("4000.00", None)

    def test_the_moment_of_filing_counts_and_not_that_of_the_answer(self, desk):
        desk.move_to(f"{DAY} 10:50")
        case = ask(desk)
        desk.move_to(f"{DAY} 15:00")
        price(desk, case)
        assert "The counterparties agree (Art. 73)" in desk.refused(case, "officer", "approve", **APPROVAL)
        desk.take(sides(case)[0], "b", "agree")
        assert "reasons" in desk.refused(case, "officer", "approve", obvious=True, unsettled=True)
        assert desk.take(case, "officer", "approve", **APPROVAL)["stage"] == "approved"
        assert not desk.read(case, "officer")["steps"]

    def test_a_late_request_can_only_be_granted_on_the_venues_own_motion(self, desk):
        desk.move_to(f"{DAY} 10:50:01")
        case = agreed(desk)
        assert "Asked in time (Art. 73)" in desk.refused(case, "officer", "approve", **APPROVAL)
        assert desk.take(case, "officer", "impose", unsettled=True, reasons="It distorts.")["stage"] == "imposed"

    def test_without_agreement_the_own_motion_carries_the_fee(self, desk, empty):
        empty.set(cancellation_fee=600)
        case = ask(desk)
        desk.take(sides(case)[0], "b", "disagree")
        desk.take(case, "officer", "impose", unsettled=True, reasons="It distorts.")
        assert claim(desk, case, "a")["fee"] == "600.00"

    def test_the_firms_own_fair_price_does_not_do_for_approval(self, desk):
        case = ask(desk, price=90)
        desk.take(sides(case)[0], "b", "agree")
        assert "Set the fair price first" in desk.refused(case, "officer", "approve", **APPROVAL)

    def test_an_agreement_that_is_taken_back_overtakes_the_officer(self, desk):
        case = agreed(desk)
        seen = desk.read(case, "officer")["seen"]
        desk.take(sides(case)[0], "b", "disagree")
        assert "A counterparty answered" in str(desk.take(case, "officer", "approve", 409, seen=seen, **APPROVAL))

    def test_nothing_is_cancelled_from_the_settlement_date(self, desk):
        case = agreed(desk)
        desk.move_to("2026-03-04 00:00")
        for step in ("approve", "impose"):
            assert "gone to settlement, on 4 Mar 2026 (Art. 91)" in desk.refused(case, "officer", step)

    def test_a_refusal_leaves_the_trade_and_tells_both(self, desk):
        case = ask(desk)
        desk.take(case, "officer", "refuse", reasons="No agreement.")
        assert not Trade.objects.exclude(cancelled_in=None)
        assert desk.read(sides(case)[0], "b")["stage"] == "left"
        assert "No agreement." in desk.letter(case, "refusal", "a")
        assert f"The refusal in {case} is final: X (Art. 73)" in str(ask(desk, status=400))
        assert not desk.notices()

    def test_the_venue_alone_cancels_and_tells_both_sides_only_then(self, desk):
        case = desk.open("officer", "trade-error", "begin", trade_ids="X", reasons="Made during a halt.")
        assert not desk.rows("a", "cases/")
        desk.take(case, "officer", "impose", unsettled=True, reasons="Made during a halt.")
        assert [[row["stage"] for row in desk.rows(who, "cases/")] for who in "ab"] == [["remedied"], ["remedied"]]
        assert "Art. 71, 73" in desk.notices()[0]

    def test_only_a_surveillance_officer_decides(self, desk):
        case = agreed(desk)
        for who in ("a", "desk", "manager"):
            desk.take(case, who, "approve", 403, **APPROVAL)

    def test_a_failure_after_the_cancellation_undoes_it_all(self, desk, monkeypatch):
        case = agreed(desk)
        monkeypatch.setattr("vorvel.notices.service.issue", lambda *given: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            desk.take(case, "officer", "approve", **APPROVAL)
        assert not Trade.objects.exclude(cancelled_in=None)
        assert (Claim.objects.get().revision, desk.read(sides(case)[0], "b")["stage"]) == (None, "agreed")


class TestNamingTrades:
    def test_another_firms_trade_or_a_cancelled_one_is_refused_with_the_reason(self, desk, empty):
        empty.trades(trade("C", "09:00", status="cancelled"))
        assert "Not a trade of this firm: M1" in str(ask(desk, "X M1", status=400))
        assert "Already cancelled: C" in str(ask(desk, "C", status=400))
        assert "Already in ERR-2026-0001: X" in str(ask(desk) and ask(desk, status=400))

    def test_a_request_is_joined_to_its_trade_on_arrival(self, office, empty):
        case = ask(office)
        assert (office.read(case, "a")["stage"], sides(case)) == ("waiting", [])
        office.move_to(f"{DAY} 18:00")
        with TestCase.captureOnCommitCallbacks(execute=True):
            empty.trades(WRONG)
        assert office.read(case, "a")["stage"] == "asked"
        office.take(sides(case)[0], "b", "agree")
        price(office, case)
        assert office.take(case, "officer", "approve", **APPROVAL)["stage"] == "approved"

    @pytest.mark.parametrize(
        ("arrives", "reason"),
        [(trade("X", "09:50", buyer="S"), "Not a trade of this firm"), (trade("X", "10:01"), "Made after the request")],
    )
    def test_what_arrives_may_not_be_the_firms_to_name(self, office, empty, arrives, reason):
        case = ask(office)
        empty.trades(arrives)
        office.tick()
        assert not office.rows("b", "cases/")
        assert reason in office.refused(case, "officer", "impose", unsettled=True, reasons="So.")

    def test_an_officer_mends_a_slip_and_the_request_keeps_its_time(self, desk):
        case = ask(desk, "x")
        desk.move_to(f"{DAY} 12:00")
        assert "of their own" in desk.refused(case, "officer", "mend", day=DAY, trade_ids="X Z", reasons="So.")
        assert desk.take(case, "officer", "mend", day=DAY, trade_ids="X", reasons="A capital.")["stage"] == "asked"
        assert claim(desk, case)["requested_at"] == f"{DAY}T10:00:00+01:00"

    def test_waiting_for_a_lock_costs_the_firm_no_time(self, desk, monkeypatch):
        monkeypatch.setattr("vorvel.base.locks.hold_registers", lambda: desk.move_to(f"{DAY} 11:00", tick=False))
        assert claim(desk, ask(desk))["requested_at"] == f"{DAY}T10:00:00+01:00"

    def test_a_counterparty_that_has_answered_can_be_asked_more(self, desk):
        (side,) = sides(agreed(desk))
        desk.take(side, "officer", "ask", request="Why?", reply_by=NEXT_DAY)
        assert side in desk.client("b").get("/errors/").text

    def test_an_agreement_does_not_cover_a_trade_that_has_changed(self, desk, empty):
        case = agreed(desk)
        (first,) = sides(case)
        empty.trades(*MARKET, trade("X", "09:50", 104, 900_000), options=["--replace"])
        assert "The counterparties agree" in desk.refused(case, "officer", "approve", **APPROVAL)
        desk.tick()
        assert [desk.read(side, "b")["stage"] for side in (first, *sides(case))] == ["released", "asked"]

    def test_when_both_sides_ask_the_second_finds_it_cancelled(self, desk):
        case, other = agreed(desk), ask(desk, who="b")
        (side,) = sides(other)
        desk.take(case, "officer", "approve", **APPROVAL)
        assert desk.read(side, "a")["stage"] == "released"
        assert "Already cancelled: X" in desk.refused(other, "officer", "impose", unsettled=True, reasons="So.")

    @pytest.mark.parametrize("options", [[], ["--replace"]])
    def test_a_later_file_does_not_bring_a_cancelled_trade_back(self, desk, empty, options):
        desk.take(agreed(desk), "officer", "approve", **APPROVAL)
        empty.trades(*MARKET, WRONG, trade("M3", "09:55", "100.1"), options=options)
        assert "stays cancelled" in empty.told
        assert empty.price()["reference_price"] == "100.1000"

    def test_the_form_shows_the_time_left_and_the_conditions(self, desk):
        desk.add("trader", "firm_user", firm=Firm.objects.get(code="A"))
        page = desk.client("trader").get("/cases/new/trade-error/request/bonds-od/?picked=X&price=101").text
        assert "Time left: 0:50:00" in page
        assert "The loss is 3,000.00 euro; it must be above 3,000." in page
        assert "· M1" not in page
        case = ask(desk, "", who="trader", picked=["X"])
        desk.take(case, "officer", "refuse", reasons="So.")
        assert mail_to("trader") == [f"{case}: Refused"]


class TestNames:
    def test_neither_side_learns_the_others(self, desk):
        case = agreed(desk)
        desk.take(case, "officer", "approve", **APPROVAL)
        desk.send("b", "GET", f"cases/{case}/", {}, 404)
        desk.send("a", "GET", f"cases/{sides(case)[0]}/", {}, 404)
        for word in ("Firm A", case, "'who': 'a'"):
            assert word not in everything_shown(desk, "b", sides(case)[0])
        assert "Firm B" not in everything_shown(desk, "a", case)
        assert claim(desk, case, "a")["assessment"]["trades"][0]["counterparty"] == ""

    def test_unless_the_officer_reveals_it(self, desk):
        case = ask(desk)
        desk.take(case, "officer", "reveal", names=["requester"], reasons="They must talk.")
        assert "Firm A" in everything_shown(desk, "b", sides(case)[0])
        assert claim(desk, case, "a")["assessment"]["trades"][0]["counterparty"] == ""
        desk.take(case, "officer", "reveal", names=["counterparties"], reasons="They must talk.")
        assert claim(desk, case, "a")["assessment"]["trades"][0]["counterparty"] == "B"


class TestOnRfq:
    @pytest.fixture
    def case(self, office, empty):
        empty.set("rfq", cancellation_fee=150, rfq_deviation_pct=1)
        friday = [trade(f"F{n}", f"1{n}:00", 90 + n, day="2026-02-27") for n in range(7)]
        before = [trade(f"B{n}", f"09:1{n}", 100 + n, buyer="S") for n in range(6)]
        others = [trade("A1", "09:51", 99), trade("A2", "09:52", 98), trade("C", "09:49", 1, status="cancelled")]
        empty.trades(*friday, *before, WRONG, *others, options=RFQ)
        return ask(office, segment="rfq")

    def test_each_method_of_article_17(self, office, case):
        assert claim(office, case)["assessment"]["methods"][BOND] == {
            "outside_quote": None,
            "trades_before": "103.0000",  # 101 to 105
            "trades_after": "98.5000",
            "trades_around": "101.8000",  # 103, 104, 105, 99, 98
            "outside_trades": None,
            "previous_day": "94.0000",  # 92 to 96
            "other": None,
        }
        for said, fair in [
            ({"method": "outside_trades", "value": "100,1; 100.2 100.4"}, "100.2333"),
            ({"method": "trades_before", "count": 2, "adjustment": "-0.25"}, "104.2500"),
        ]:
            price(office, case, **said)
            assert claim(office, case)["assessment"]["fair_prices"] == {BOND: fair}
        assert "at most 5" in str(price(office, case, "1 2 3 4 5 6", "outside_trades", status=400))
        assert "methods" not in claim(office, case, "a")["assessment"]

    def test_without_agreement_it_needs_the_deviation_and_costs_the_fee(self, office, case):
        price(office, case, 103)
        assert "Far enough" in office.refused(case, "officer", "approve", obvious=True, reasons="So.")
        office.take(case, "officer", "refuse", reasons="Too near.")
        assert claim(office, case, "a")["fee"] == "150.00"

    def test_withdrawing_after_a_refusal_does_not_save_the_fee(self, office, case):
        office.take(sides(case)[0], "b", "disagree")
        office.take(case, "a", "withdraw")
        assert claim(office, case)["fee"] == "150.00"

    def test_with_agreement_it_needs_no_price_and_is_free(self, office, case):
        office.take(sides(case)[0], "b", "agree")
        office.take(case, "officer", "approve", reasons="Both ask.")
        assert claim(office, case)["fee"] is None


class TestOnAim:
    @pytest.fixture
    def case(self, office, empty):
        Listing.objects.update(liquidity_band="A")
        usual = [trade(f"M{n}", f"09:1{n}", value, isin=SHARE, buyer="S") for n, value in enumerate((8, 8, "8.05"))]
        wrong = [trade("X", "09:50", 9, 20_000, isin=SHARE), trade("Y", "09:50", "8.4", 1000, isin=SHARE, seller="S")]
        empty.trades(trade("O", "09:00", "7.9", isin=SHARE, phase="opening_auction"), *usual, *wrong, options=AIM)
        return ask(office, "X Y", "aim")

    @pytest.fixture
    def narrowed(self, office, case):
        office.take(case, "officer", "fair-price", method="trades_before", count=3, reasons="So.")
        office.take(case, "officer", "leave-out", trade_ids=["Y"], reasons="It is within the band.")
        return case

    def test_each_method_of_guideline_630(self, office, case):
        assert claim(office, case)["assessment"]["methods"][SHARE] == {
            "trades_before": "7.9875",
            "trades_after": None,
            "trades_around": "7.9875",
            "opening_auction": "7.9000",
            "reference": "5.0000",
        }
        assert "Between 3 and 10" in str(price(office, case, method="trades_before", count=2, status=400))
        assert "method" in price(office, case, method="model", status=400)

    def test_every_trade_must_be_beyond_the_band(self, office, case):
        office.take(case, "officer", "fair-price", method="trades_before", count=3, reasons="So.")
        assert claim(office, case)["assessment"]["fair_prices"] == {SHARE: "8.0167"}
        assert "Far enough" in office.refused(case, "officer", "approve", obvious=True, reasons="So.")

    def test_a_price_correction_changes_the_close_and_outlasts_a_later_file(self, office, empty, narrowed):
        said = {"obvious": True, "reasons": "So.", "remedies": ["price_correction"]}
        assert "tick" in office.refused(narrowed, "officer", "approve", price="8.01", **said)
        office.take(narrowed, "officer", "approve", price=8, **said)
        assert (claim(office, narrowed)["loss"], claim(office, narrowed)["fee"]) == ("19666.00", "250.00")
        assert sorted(Trade.objects.filter(trade_id="X").values_list("price", flat=True)) == [8, 9]
        empty.load("trades", f"{TRADES}\n{trade('X', '09:50', 9, 20_000, isin=SHARE)}\n", *AIM, "--replace")
        assert empty.price(segment="aim", isin=SHARE)["high"] == "8.0000"

    def test_an_opposite_trade_and_cash_do_not_repay_the_loss_twice(self, office, narrowed):
        said = {
            "remedies": ["opposite_trade", "cash_adjustment"],
            "opposite_pct": 50,
            "obvious": True,
            "reasons": "So.",
        }
        assert "more than the loss" in office.refused(narrowed, "officer", "approve", cash_pct="50.01", **said)
        assert office.take(narrowed, "officer", "approve", cash_pct=50, **said)["stage"] == "approved"

    def test_the_other_remedies_give_each_side_its_duties(self, office, narrowed):
        remedies = {
            "remedies": ["opposite_trade", "transfer", "cash_adjustment"],
            "opposite_pct": 25,
            "transfer_pct": 10,
        }
        office.take(narrowed, "officer", "approve", obvious=True, reasons="So.", cash_pct=50, **remedies)
        own, other = office.letter(narrowed, "remedies", "a"), office.letter(sides(narrowed)[0], "remedies", "b")
        assert "X: sell 5,000 back at 9. X: transfer 2,000 to the counterparty. X: you receive 9,833.00 EUR." in own
        assert "X: buy 5,000 back at 9. X: take 2,000 back from the counterparty. X: you pay 9,833.00 EUR." in other
        assert not Correction.objects.exists()
        assert "already remedied these: X" in str(ask(office, segment="aim", status=400))

    def test_agreement_covers_only_the_remedy_that_was_asked(self, office, case):
        office.take(case, "a", "withdraw")
        case = ask(office, "Y", "aim", wanted=["price_correction"], price=8)
        office.take(sides(case)[0], "officer", "record-answer", agrees="yes", channel="email", person="Someone")
        said = {"obvious": True, "reasons": "So.", "remedies": ["price_correction"]}
        for other in ({"price": 1}, {"remedies": ["cancellation"]}):
            assert "did not agree to this" in office.refused(case, "officer", "approve", **said | other)
        assert office.take(case, "officer", "approve", price=8, **said)["stage"] == "approved"

    def test_a_cancellation_excludes_the_others(self, office, narrowed):
        said = {"remedies": ["cancellation", "transfer"], "transfer_pct": 100, "obvious": True, "reasons": "So."}
        assert "needs no other remedy" in office.refused(narrowed, "officer", "approve", **said)


def test_a_decision_names_its_trades_and_shows_no_fee_as_owed_before_it_is(desk, empty):
    empty.set(cancellation_fee=600)
    case, client = ask(desk), desk.client("officer")
    page = client.get(f"/cases/{case}/steps/refuse/").text
    assert "<dt>Trade ids</dt><dd>X</dd>" in page
    assert "<dt>Fee if remedied now (euro)</dt><dd>600.00</dd>" in page
    desk.take(case, "officer", "impose", unsettled=True, reasons="So.")
    assert "<dt>Fee (euro)</dt><dd>600.00</dd>" in client.get(f"/cases/{case}/").text


def test_the_list_exports_the_fees(desk, empty):
    empty.set(cancellation_fee=600)
    desk.take(ask(desk), "officer", "impose", unsettled=True, reasons="So.")
    assert (
        body_of(desk.client("desk").get("/errors/all/?export=csv&charged=yes"))
        .decode()
        .strip()
        .endswith("imposed,cancellation,,600.00")
    )


@pytest.mark.on_both
@pytest.mark.django_db(transaction=True)
def test_two_officers_approving_at_once_cancel_once(desk):
    case, start = agreed(desk), Barrier(2)
    desk.add("second", "surveillance")

    def approve(client):
        start.wait()
        try:
            return client.post(f"/api/v1/cases/{case}/steps/approve/", APPROVAL, content_type="application/json")
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        won, lost = sorted(pool.map(approve, map(desk.client, ("officer", "second"))), key=lambda r: r.status_code)
    assert (won.status_code, lost.status_code) == (200, 409)
    assert "Approved" in lost.text
    assert (Correction.objects.count(), len(desk.notices()), TradingDay.objects.get().revision) == (1, 1, 2)
