"""A listed instrument's life. It is Monday 2 March 2026, and firm A proposed the bond, which matures on 15 December."""

from datetime import date
from decimal import Decimal

import pytest

from listing.models import Appointment, Instrument, Issuer, Listing, Suspension
from listing.tasks import watch_instruments
from membership.models import Firm
from tests.helpers import BOND, OTHER_BOND, SHARE, event, trade
from tests.office import mail_to, pdf
from trading.review.figures import reviews
from vorvel.calendars.models import VenueCalendars
from vorvel.notices.models import Notice

pytestmark = pytest.mark.on_sqlite


@pytest.fixture(autouse=True)
def proposer(office):
    Listing.objects.filter(instrument__isin=BOND).update(proposer=Firm.objects.get(code="A"))


def bond(segment="bonds-od"):
    return Listing.objects.get(instrument__isin=BOND, segment=segment)


def subjects():
    return [notice.text["subject"] for notice in Notice.objects.order_by("pk")]


def disclose(office, subject, day="2026-03-02", who="a", **said):
    case = office.open(who, "disclosure", "report", isin=BOND, subject=subject, day=day, text="As it says.", **said)
    office.take(case, "lister", "record-ahead" if subject == "partial_redemption" else "record")


def suspend(office, segment="bonds-od", isin=BOND, **said):
    return office.open(
        "lister", "suspension", "suspend", segment, isin=isin, **{"ground": "news", "reasons": "Private."} | said
    )


def test_only_the_proposer_and_the_issuer_report_on_an_instrument(office):
    said = {"subject": "other", "day": "2026-03-02", "text": "x"}
    office.add("company", "issuer", issuer=Issuer.objects.get(name="Company"))
    office.add("issuer", "issuer", issuer=Issuer.objects.get(name="Issuer"))
    office.open("b", "disclosure", "report", status=400, isin=BOND, **said)
    office.open("company", "disclosure", "report", status=400, isin=BOND, **said)
    assert "isin" in office.open("a", "disclosure", "report", status=400, isin=OTHER_BOND, **said)
    case = office.open("issuer", "disclosure", "report", isin=BOND, **said)
    assert [office.client(who).get(f"/cases/{case}/").status_code for who in ("issuer", "a", "company")] == [
        200,
        404,
        404,
    ]
    assert office.rows("b", "disclosures/") == []  # Not before Listing has recorded it.


@pytest.mark.on_both
def test_coupons_and_redemptions_reach_the_register_with_a_notice(office):
    disclose(office, "coupon", "2026-06-15", coupon="0")
    disclose(office, "partial_redemption", "2026-03-16", outstanding="7500000", denomination="750")
    disclose(office, "early_redemption", "2026-04-07")
    assert Instrument.objects.get(isin=BOND).denomination is None
    office.move_to("2026-03-16 00:01")
    instrument = Instrument.objects.get(isin=BOND)
    assert (instrument.coupon, instrument.outstanding, instrument.denomination) == (0, 7500000, 750)
    assert [bond(segment).removal_day(VenueCalendars()) for segment in ("bonds-od", "rfq")] == [date(2026, 4, 1)] * 2
    assert subjects() == ["Coupon: Bond", "Partial redemption: Bond", "Early redemption: Bond"]


def test_the_removal_before_maturity_is_announced_once_and_ends_a_suspension(office):
    case = suspend(office)
    for day in ("12-03", "12-04", "12-04", "12-10"):
        office.move_to(f"2026-{day} 08:00")
        watch_instruments()
    assert subjects()[1:] == ["Removal before maturity"] * 2  # One for each segment.
    assert "Your instruments: Removal before maturity" in mail_to("a")
    assert f"Bond ({BOND}): 11 Dec 2026" in Notice.objects.first().words
    office.move_to("2026-12-11 08:00")
    watch_instruments()
    assert office.read(case)["stage"] == "removed"


@pytest.mark.parametrize(
    ("kind", "last_exercise", "removal"),
    [
        ("convertible_bond", "2026-04-07", "2026-04-02"),
        ("covered_warrant", "2026-12-15", "2026-12-11"),
        ("convertible_bond", "2026-12-15", "2026-12-14"),
    ],
)
def test_the_last_exercise_day_decides_where_it_comes_first(office, kind, last_exercise, removal):
    Instrument.objects.filter(isin=BOND).update(type=kind)
    disclose(office, "last_exercise", last_exercise)
    assert str(bond().removal_day(VenueCalendars())) == removal


def test_accounts_are_asked_for_each_quarter_until_they_come(office):
    disclose(office, "accounts", "2025-06-30")
    counts = []
    for day in ("06-30", "07-01", "09-30", "10-01"):
        office.move_to(f"2026-{day} 08:00")
        watch_instruments()
        counts.append(mail_to("a").count("Yearly accounts of Issuer"))
    assert counts == [0, 1, 1, 2]
    assert "Yearly accounts of Issuer" in office.client("lister").get("/").text
    disclose(office, "accounts", "2026-06-30")
    assert "Yearly accounts of Issuer" not in office.client("a").get("/").text


def test_a_lost_requirement_suspends_on_every_segment(office):
    disclose(office, "requirement_lost")
    assert sorted(Suspension.objects.values_list("listing__segment", flat=True)) == ["bonds-od", "rfq"]


def test_a_suspension_tells_the_proposer_is_reviewed_after_twelve_months_and_can_be_prolonged(office):
    Instrument.objects.filter(isin=BOND).update(maturity=None)
    case = suspend(office)
    assert "Private." in office.letter(case, "suspension", "a")
    assert ("Private" in Notice.objects.get().words, office.client("b").get(f"/cases/{case}/").status_code) == (
        False,
        404,
    )
    assert "already suspended" in str(suspend(office, status=400))
    office.move_to("2027-03-02 23:00")
    assert office.read(case)["stage"] == "suspended"
    office.move_to("2027-03-03 08:00")
    assert "obtain from the issuer" in office.letter(case, "review", "a")
    office.take(case, "head", "waive", ground="authority", review_on="2027-06-01", reasons="Consob has stepped in.")
    office.move_to("2027-06-02 08:00")
    assert office.read(case)["stage"] == "review"
    assert "instruction" in office.refused(case, "lister", "readmit", reasons="Clear.")
    office.take(case, "lister", "readmit", reasons="Clear.", instruction="123/27")
    assert not bond().is_suspended()


def test_a_removal_needs_a_second_person_and_ends_the_appointments(office, venue):
    office.add("both", "listing", "general_manager")
    case = office.open("both", "removal", "propose", isin=BOND, ground="untraded", reasons="No trades.")
    assert office.client("a").get(f"/cases/{case}/").status_code == 404
    assert "someone else" in office.refused(case, "both", "remove", removed_on="2026-03-04", reasons="x")
    office.take(case, "manager", "remove", removed_on="2026-03-04", reasons="No trades.")
    assert "Art. 76" in office.letter(case, "removal", "a")
    assert Appointment.objects.get().valid_to == date(2026, 3, 3)
    office.move_to("2026-03-04 20:00")
    assert [BOND in str(venue.closed("prices", f"2026-03-0{day}")) for day in (3, 4)] == [True, False]


def test_consobs_exclusion_needs_no_decision(office):
    office.open("lister", "removal", "obey", isin=BOND, removed_on="2026-03-02", instruction="9/26")
    assert (bond().removed_on, subjects()) == (date(2026, 3, 2), ["Exclusion of Bond"])


def test_the_list_of_the_long_untraded_leaves_out_cancelled_trades(office, venue):
    venue.trades(trade("1"), trade("2", isin=OTHER_BOND, status="cancelled"))
    page = office.client("lister").get("/instruments/untraded/?segment=bonds-od").text
    assert (BOND in page, OTHER_BOND in page) == (False, True)


def test_a_new_lot_holds_from_its_day_and_earlier_days_keep_the_old(office, venue):
    Instrument.objects.filter(isin=BOND).update(denomination=1000)
    said = {"isin": BOND, "lot": "5000", "effective_on": "2026-03-03"}
    assert "lot" in office.open("lister", "instrument-change", "lot", status=400, **said | {"lot": "500"})
    assert "effective_on" in office.open(
        "lister", "instrument-change", "lot", status=400, **said | {"effective_on": "2026-03-02"}
    )
    case = office.open("lister", "instrument-change", "lot", **said)
    assert (bond().lot, mail_to("a")[-1]) == (1000, f"{case}: Change of lot")
    office.move_to("2026-03-03 20:00")
    assert bond().lot == 5000
    days = ("2026-03-02", "2026-03-03")
    venue.orders(*(event("10:00", 1, "NEWO", day=day) for day in days))
    assert [venue.closed("otr", day)[0]["ratio_volume"] for day in days] == ["20.0000", "4.0000"]


def test_the_esg_list_needs_evidence(office):
    said = {"isin": f"{BOND} {OTHER_BOND}", "esg_class": "green", "source": "Another market"}
    assert "file" in office.open("lister", "instrument-change", "esg", status=400, **said)
    office.open("lister", "instrument-change", "esg", file=pdf(), **said)
    office.open("lister", "instrument-change", "esg", isin=BOND, esg_class="none", source="The issuer")
    assert [row["isin"] for row in office.rows("b", "listings/?esg=yes")] == [OTHER_BOND]


def test_ems_is_updated_in_its_months(office):
    assert "EMS is updated this month · AIM Italia" in office.client("lister").get("/").text
    said = {"effective_on": "2026-03-23"}
    assert "Line 1" in str(
        office.open("lister", "instrument-change", "ems", "aim", 400, table=f"{SHARE}\t1.500", **said)
    )
    office.open("lister", "instrument-change", "ems", "aim", table=f"{SHARE}\t1500\n", **said)
    assert "EMS is updated this month · AIM Italia" not in office.client("lister").get("/").text
    office.move_to("2026-03-23 00:01")
    assert Listing.objects.get(segment="aim").ems == 1500


def test_a_liquidity_band_changes_by_notice_and_earlier_days_keep_their_tick(office, empty):
    def ticks():
        share = Listing.objects.get(segment="aim")
        return [str(share.ticks(date(2026, 3, day)).at(Decimal(7))) for day in (3, 4)]

    def update(table, status=201, segment="aim"):
        said = {"table": table, "effective_on": "2026-03-04"}
        return office.open("lister", "instrument-change", "bands", segment, status, **said)

    Listing.objects.filter(segment="aim").update(liquidity_band="A")
    assert "from A to F" in str(update(f"{SHARE} G", 400))
    assert "does not depend on a band" in str(update(f"{BOND} C", 400, "bonds-od"))
    update(f"{SHARE};c")
    assert "Sec. 203.2" in office.notices()[0]
    assert "Liquidity band from 4 Mar 2026: C" in office.notices()[0]
    assert ticks() == ["0.05", "0.01"]
    office.move_to("2026-03-04 18:00")
    assert (Listing.objects.get(segment="aim").liquidity_band, ticks()) == ("C", ["0.05", "0.01"])
    for day, is_off in (("2026-03-03", True), ("2026-03-04", False)):
        out = empty.trades(trade(day, day=day, isin=SHARE, price="7.01"), options=["--segment=aim"])
        assert ("tick" in out + empty.told) is is_off


def close_days(venue, last, count, price):
    days = [str(VenueCalendars().trading.shift(last, -back)) for back in range(count)]
    venue.trades(
        *(trade(day, day=day, isin=SHARE, price=price, quantity=10000) for day in days), options=["--segment=aim"]
    )
    venue.run("close_day", last, "--segment=aim")


def test_shares_are_kept_for_professionals_under_a_million_over_thirty_days(office, venue):
    def change(step, status, day):
        return office.open("lister", "professional", step, "aim", status, isin=SHARE, reasons="x", effective_on=day)

    Instrument.objects.filter(isin=SHARE).update(outstanding=200_000)
    close_days(venue, date(2026, 2, 27), 29, "4.9999")
    assert "Days with one: 29" in str(change("restrict", 400, "2026-03-04"))
    office.move_to("2026-03-03 08:00")
    close_days(venue, date(2026, 3, 2), 1, "5.0028")
    assert "999,999.33" in str(office.client("lister").get("/instruments/aim-review/").text)
    change("restrict", 201, "2026-03-04")
    office.move_to("2026-03-04 08:00")
    assert Listing.objects.get(segment="aim").professional_only
    close_days(venue, date(2026, 3, 3), 1, "4")
    change("lift", 400, "2026-03-06")
    office.move_to("2026-03-05 08:00")
    close_days(venue, date(2026, 3, 4), 1, "7")
    change("lift", 201, "2026-03-06")


@pytest.mark.parametrize(("price", "group"), [("5", 1), ("5.0001", 2), ("1000.0001", 7)])
def test_the_2011_turnover_groups(office, venue, price, group):
    close_days(venue, date(2012, 6, 29), 3, price)
    listings = list(Listing.objects.filter(segment="aim"))
    assert [reviews("aim", day, listings)[0].group for day in (date(2012, 12, 3), date(2026, 3, 2))] == [group, None]


def test_a_kept_turnover_follows_a_new_close(office, venue, monkeypatch):
    monkeypatch.setattr("trading.review.figures.MANY", 1)
    listings, found = list(Listing.objects.filter(segment="aim")), []
    for day, price in ((date(2012, 6, 28), "5"), (date(2012, 6, 29), "7")):
        close_days(venue, day, 1, price)
        found.append(reviews("aim", date(2012, 12, 3), listings)[0].turnover)
    assert found == [50_000, 60_000]  # 10,000 shares a day


def test_leave_for_one_trade_needs_a_suspension_of_over_a_day_and_an_older_contract(office):
    def ask(status, contract="2026-02-20"):
        said = {"side": "BUYI", "quantity": "500", "contract_on": contract, "due_on": "2026-03-02", "reasons": "x"}
        return office.open("b", "single-trade", "request", "aim", status, isin=SHARE, file=pdf(), **said)

    suspend(office, "aim", SHARE)
    assert "more than a day" in str(ask(400))
    office.move_to("2026-03-03 10:01")
    assert "contract_on" in ask(400, "2026-03-03")
    case = ask(201)
    office.take(case, "lister", "approve")
    assert "may make one trade" in office.letter(case, "leave", "b")


def appoint(office, who, segment, isin, day="2026-03-03", **terms):
    case = office.open(who, "specialist", "request", segment, isins=isin, valid_from=day)
    office.take(case, "lister", "appoint", valid_from=day, **terms)


def test_new_terms_leave_the_old_ones_for_past_days(office):
    appoint(office, "a", "bonds-od", OTHER_BOND, min_quantity="5000", max_spread_pct="1")
    terms = {"isins": OTHER_BOND, "valid_from": "2026-03-10", "min_quantity": "2000", "max_spread_pct": "2"}
    office.open("lister", "specialist", "new-terms", member="A", **terms)
    rows = [(row["valid_from"], row["valid_to"], row["min_quantity"]) for row in office.rows("a", "specialists/")]
    assert (rows, len(subjects())) == ([("2026-03-10", None, "2000"), ("2026-03-03", "2026-03-09", "5000")], 2)


def test_on_aim_a_specialist_gives_a_months_notice_unless_it_has_a_successor(office):
    appoint(office, "a", "aim", SHARE)
    office.move_to("2026-03-31 10:00")
    case = office.open("a", "specialist-end", "give-notice", "aim", isins=SHARE, wished_day="2026-04-10")
    assert "needs a successor" in office.refused(case, "lister", "set", last_day="2026-04-29", need_shown="Closing.")
    appoint(office, "b", "aim", SHARE, "2026-04-11")
    assert "need_shown" in office.refused(case, "lister", "set", last_day="2026-04-10")
    office.take(case, "lister", "set", last_day="2026-04-10", need_shown="Closing its desk.")

    office.move_to("2026-05-29 10:00")
    case = office.open("b", "specialist-end", "give-notice", "aim", isins=SHARE, wished_day="2026-06-01")
    office.take(case, "lister", "set", last_day="2026-06-29")
    assert "Left with no specialist" in office.client("lister").get(f"/cases/{case}/").text


def test_late_news_of_a_redemption_removes_from_tomorrow_and_not_in_the_past(office):
    disclose(office, "early_redemption", "2026-03-03")
    assert [bond(segment).removal_day(VenueCalendars()) for segment in ("bonds-od", "rfq")] == [date(2026, 3, 3)] * 2


def test_an_early_valuation_removes_a_certificate_on_that_day_or_the_next_trading_day(office):
    Instrument.objects.filter(isin=BOND).update(type="certificate")
    disclose(office, "valuation", "2026-04-03")
    assert bond().removal_day(VenueCalendars()) == date(2026, 4, 7)


def test_lifting_one_suspension_leaves_that_for_a_lost_requirement(office):
    case = suspend(office)
    disclose(office, "requirement_lost")
    office.take(case, "lister", "readmit", reasons="The news is out.")
    assert bond().is_suspended()
    assert "stays suspended" in Notice.objects.first().words


def test_an_announced_change_can_be_called_off(office):
    said = {"isin": BOND, "lot": "5000"}
    assert "leaves the market" in str(
        office.open("lister", "instrument-change", "lot", status=400, effective_on="2062-03-03", **said)
    )
    office.take(
        office.open("lister", "instrument-change", "lot", effective_on="2026-03-03", **said),
        "lister",
        "call-off",
        reasons="x",
    )
    office.move_to("2026-03-04 10:00")
    assert (bond().lot, bond().lot_on(date(2026, 3, 4)), subjects()[-1]) == (1000, 1000, "Change called off")


def test_a_fund_that_no_longer_qualifies_leaves_the_market(office):
    office.open("a", "disclosure", "report", status=400, isin=BOND, subject="fund_status", day="2026-02-27", text="So.")
    Instrument.objects.filter(isin=BOND).update(type="fund_unit", maturity=None)
    disclose(office, "fund_status", "2026-02-27")
    assert bond().removed_on == date(2026, 3, 3)
    assert "First day without trading: 3 Mar 2026" in office.notices()[0]
