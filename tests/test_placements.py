"""A placement's procedure, from the issuer's name to the first day of trading."""

import re

import pytest
from django.core.management import CommandError
from django.test import Client

from listing.life.watch import end_suspensions_of_removed
from listing.models import Instrument, Issuer, Listing
from membership.models import Membership
from tests.helpers import BOND, rows_of
from tests.offers import DAYS, FIRST, ISIN, LAST, MESSAGES, SECOND, TERMS, Placing
from tests.office import mail_to, pdf
from tests.requests import Request

pytestmark = pytest.mark.on_sqlite


@pytest.fixture
def placing(office, empty):
    return lambda **terms: Placing(office, empty, **terms)


def refusal(office, **terms):
    return office.open("a", "placement", "file", status=400, **TERMS | terms, file=pdf())


def test_art_63_the_terms_are_due_three_days_ahead(office):
    known = {"issuer": "Issuer", "ends_on": "2026-03-06"}
    words = refusal(office, starts_on="2026-03-04", **known)["starts_on"]
    assert words == ["The terms are due 3 days before the offer starts (Art. 63). The earliest start is 5 Mar 2026."]
    case = office.open("a", "placement", "file", **TERMS | known | {"starts_on": "2026-03-05"}, file=pdf())
    assert (case, office.deadlines(case)) == ("PLC-2026-0001", [("notice", "2026-03-04", "running")])
    assert mail_to("lister") == ["PLC-2026-0001: Terms filed"]


def test_art_63_a_new_issuers_name_is_due_ten_days_ahead_and_may_come_first(office):
    assert "10 days before the offer starts (Art. 63). The earliest start is 12 Mar 2026" in str(
        refusal(office, starts_on="2026-03-11")
    )
    case = office.open("a", "placement", "name-issuer", issuer="banca esempio")
    office.move_to("2026-03-09 23:59")
    other = {"issuer": "Another", "issuer_lei": "TEST00000000000D0139"}
    assert "19 Mar 2026" in office.refused(case, "a", "file", **TERMS | other, file=pdf())
    assert "12 Mar 2026" in office.refused(case, "a", "file", **TERMS | {"starts_on": "2026-03-10"}, file=pdf())
    assert office.take(case, "a", "file", **TERMS, file=pdf())["stage"] == "review"


@pytest.mark.parametrize(
    ("field", "wrong"),
    [
        *((name, "") for name in ("isin", "issuer", "denomination", "amount", "currency", "interest_start")),
        *((name, "") for name in ("maturity", "settlement_date", "redemption", "coupon", "price", "minimum")),
        *((name, "") for name in ("starts_on", "ends_on", "auction", "coupon_frequency", "day_count")),
        *(("type", "certificate"), ("day_count", "30/360"), ("minimum", "2500"), ("amount", "101000")),
        *(("starts_on", "2026-03-14"), ("ends_on", "2026-03-11"), ("closes", "17:31"), ("auction_on", "2026-03-17")),
        *(("settlement_date", "2026-03-13"), ("settlement_date", "2026-04-03"), ("trading_start", LAST)),
        *(("interest_start", "2031-03-20"), ("first_coupon", "2027-04-20"), ("sellers", "B, NOBODY")),
        *(("price", "9975"), ("isin", BOND)),
    ],
)
def test_art_63_a_missing_or_impossible_term_is_named(office, field, wrong):
    assert list(refusal(office, **{field: wrong})) == [field]


def test_art_62_only_a_direct_member_files_and_only_on_the_order_book_for_bonds(office):
    assert "not possible" in str(office.open("a", "placement", "name-issuer", "aim", 400, issuer="X"))
    Membership.objects.filter(firm__code="A").update(roles=["specialist"])
    assert "Only a direct member" in str(refusal(office))


def test_the_review_needs_the_admissions_checklist_and_a_second_person(office, placing):
    offer = placing()
    assert "freely transferable" in offer.refused("lister", "propose")
    office.add("both", "listing", "general_manager")
    offer.ticked().take("both", "propose")
    assert "someone else must decide" in offer.refused("both", "approve")
    offer.take("manager", "refuse", reasons="The prospectus has expired.")
    assert "The prospectus has expired." in office.letter(offer.case, "refusal", "a")
    assert not Instrument.objects.filter(isin=ISIN).exists()
    first, second = placing(), placing().approved()
    first.announced()
    assert "has not been on this segment before" in second.refused("lister", "announce")
    assert "under the name “Banca Esempio”" in str(refusal(office, issuer="Another"))


def test_nothing_is_known_to_others_until_the_notice_which_has_the_terms_and_no_intermediary(office, placing):
    offer = placing(sellers="s", conditions="No <b>commission</b>.").approved()
    assert office.client("b").get(f"/cases/{offer.case}/").status_code == 404
    assert office.rows("b", "placements/") == Client().get("/api/v1/market-placements/").json()["results"] == []
    offer.take("lister", "announce")
    (notice,) = office.notices()
    for words in (
        *(f"ISIN: {ISIN}", "Issuer: Banca Esempio", "Denomination: 1,000", "Amount offered: 100,000", "Currency: EUR"),
        *("Interest runs from: 20 Mar 2026", "Maturity: 20 Mar 2031", "Settlement date: 20 Mar 2026", "At par"),
        *("Coupon (%): 4", "Offer price: 99.875", "Offer starts: 12 Mar 2026", "Offer ends: 16 Mar 2026, 17:30"),
        *("Each day from: 09:00", "Minimum subscription: 5,000", "From 16 Mar 2026, 09:00", "cut pro rata"),
    ):
        assert words in notice
    page = Client().get(f"/market/placements/{office.rows('b', 'placements/')[0]['id']}/").text
    assert "No &lt;b&gt;commission" in page
    assert not re.search(r"Firm [AS]|PLC-", notice + page)


def test_a_notice_that_would_come_too_late_needs_new_dates(office, placing):
    offer = placing().approved()
    office.move_to(f"{FIRST} 08:00")
    assert "had to come before 12 Mar 2026" in offer.refused("lister", "announce")
    offer.take("lister", "send-back", request="New dates, please.")
    assert "earliest start is 16 Mar 2026" in offer.refused("a", "refile", starts_on=SECOND)
    offer.take("a", "refile", starts_on=LAST, ends_on="2026-03-17")
    offer.approved().take("lister", "announce")
    assert office.rows("b", "placements/")[0]["starts_on"] == LAST


def test_art_68_the_public_sees_the_phase_and_when_it_ends(office, placing):
    offer = placing().announced()

    def seen(moment):
        office.move_to(moment)
        found = Client().get(f"/api/v1/market-{offer.path}").json()
        return offer.stage, found["phase"], (found["phase_ends_at"] or "")[5:16]

    assert seen("2026-03-11 23:59") == ("announced", "announced", "")
    assert seen(f"{FIRST} 09:00") == ("open", "continuous", "03-16T09:00")
    assert seen(f"{LAST} 09:00") == ("open", "auction", "03-16T17:30")
    assert seen("2026-03-17 00:00") == ("ended", "ended", "")


@pytest.mark.on_both
def test_an_offers_orders_carry_through_real_closes_and_its_days_replay_clean(office, empty, placing):
    offer = placing().announced()
    header, *rows = MESSAGES.splitlines()
    for day in DAYS:
        office.move_to(f"{day} 18:00" if day == LAST else f"{day} 17:45")
        out, trades = offer.simulated("\n".join([header, *(row for row in rows if row.startswith(day))]))
        for kind in ("orders", "trades"):
            empty.load(kind, out / f"{kind}.csv", "--day", day)
            assert "Warning" not in empty.told
        assert empty.closed("gaps", day) == rows_of(empty.run("replay", day)) == []
        if day == SECOND:
            assert offer.shares("b") == {"B": ("110000", "40000", "70000", "0")}
    assert [(row["buy_order"], row["quantity"], row["time"][11:16]) for row in trades] == [
        *(("b1", "35000", "17:30"), ("s1", "25000", "17:30"))
    ]
    assert offer.shares("lister") == {
        "B": ("110000", "75000", "0", "0"),
        "S": ("50000", "25000", "0", "0"),
        "A": ("0", "0", "0", "100000"),
    }
    assert list(offer.shares("a")) == ["A"]
    totals = office.get("a", f"{offer.path}take-up/")
    assert (totals["placed_pct"], totals["asked"], totals["asked_pct"]) == ("100.00", "160000", "160.00")


def test_a_replay_finds_an_allotment_that_is_not_pro_rata(office, empty, placing):
    placing().announced().traded()
    text = (empty.folder / "out" / "trades.csv").read_text().replace(",35000,", ",40000,")
    empty.load("trades", text.replace(",25000,", ",20000,"), "--replace")
    with pytest.raises(CommandError, match="Differing: 1"):
        empty.run("replay", LAST)
    (found,) = office.rows("officer", "differences/")
    assert (found["difference"], found["article"]) == ("Trade T0316-1 is for 40,000. The rules give 35,000.", "Art. 65")


def test_art_65_an_extension_is_announced_and_keeps_the_open_orders(office, empty, placing):
    offer = placing(auction="none").announced()
    office.move_to(f"{FIRST} 18:00")
    out, _trades = offer.simulated("\n".join(MESSAGES.splitlines()[:3]))
    for kind in ("orders", "trades"):
        empty.load(kind, out / f"{kind}.csv")
    office.move_to(f"{LAST} 10:00")
    empty.run("close_day", SECOND)  # With no files of its own, it only hands the orders on.
    assert "settlement_date" in offer.refused("a", "ask-change", ends_on="2026-03-23", file=pdf())
    offer.take("a", "ask-change", ends_on="2026-03-23", settlement_date="2026-03-25", file=pdf())
    assert office.get("b", offer.path)["ends_at"].startswith(LAST)
    offer.take("lister", "announce-change")
    assert "Placement extended" in office.notices()[-1]
    assert "23 Mar 2026, 17:30:00, and not on 16 Mar 2026" in office.notices()[-1]
    office.tick()
    empty.run("close_day", SECOND)
    office.move_to("2026-03-20 10:00")
    sale = f"{MESSAGES.splitlines()[0]}\n2026-03-20 10:00,A,{ISIN},more,NEWO,SELL,99.875,60000"
    assert (offer.stage, [row["buy_order"] for row in offer.simulated(sale)[1]]) == ("open", ["b1"])


def test_art_65_an_early_close_takes_no_effect_in_the_past(office, empty, placing):
    offer = placing().announced()
    office.move_to(f"{FIRST} 11:00")
    assert "still to come" in offer.refused("a", "ask-change", ends_on=FIRST, ends_time="10:30", file=pdf())
    offer.take("a", "ask-change", ends_on=FIRST, ends_time="11:30", file=pdf())
    office.move_to(f"{FIRST} 11:45")
    assert "still to come" in offer.refused("lister", "announce-change")
    offer.take("lister", "announce-change", ends_time="12:00")
    assert "Early close" in office.notices()[-1]
    assert "From 12 Mar 2026, 11:45:00, orders wait for the auction of 12 Mar 2026, 12:00:00" in office.notices()[-1]
    late = MESSAGES.replace(f"{FIRST} 10:00", f"{FIRST} 12:00")
    assert offer.simulated(late)[1] == []


def test_art_67_the_result_waits_for_every_days_trades(office, empty, placing):
    offer = placing().announced()
    office.move_to(f"{LAST} 17:00")
    offer.take("lister", "succeed", 409)
    empty.trades(options=["--day", LAST])
    office.move_to(f"{LAST} 17:30")
    assert "12 Mar 2026, 13 Mar 2026, 16 Mar 2026" in offer.refused("lister", "succeed")
    for day in DAYS:
        empty.trades(options=["--day", day])
    assert "Nothing was subscribed" in offer.refused("lister", "succeed")
    assert offer.take("lister", "fail", reasons="Nobody subscribed.")["stage"] == "failed"
    assert "has failed" in office.notices()[-1]


def test_art_67_secondary_trading_starts_by_default_when_interest_does(office, empty, placing):
    offer = placing().announced().traded()
    offer.take("lister", "succeed")
    assert "Of the 100,000 EUR offered, 100,000 were subscribed: 100.00 per cent." in office.notices()[-1]
    assert ("start", "2026-03-19", "running") in office.deadlines(offer.case)
    assert "trading day after today" in offer.refused("lister", "start-trading", trading_start="2026-03-21")
    offer.take("lister", "start-trading")
    assert "Trading starts: 20 Mar 2026" in office.notices()[-1]
    office.move_to("2026-03-20 18:00")
    assert ISIN not in [row["isin"] for row in empty.closed("prices", "2026-03-19")]
    first = empty.price("2026-03-20", isin=ISIN)
    assert (offer.stage, first["reference_price"], first["next_low"]) == ("trading", "99.8750", "90.8900")  # Less 9 %.
    assert Instrument.objects.get(isin=ISIN).outstanding == 100_000


@pytest.mark.parametrize(
    ("terms", "today", "start"),
    [({"trading_start": "2026-03-24"}, "2026-03-17", "2026-03-24"), ({}, "2026-03-20", "2026-03-23")],
)
def test_art_67_or_on_the_day_that_was_asked_or_as_soon_as_it_still_can(office, placing, terms, today, start):
    offer = placing(**terms).announced().traded()
    office.move_to(f"{today} 10:00")
    offer.take("lister", "succeed")
    offer.take("lister", "start-trading")
    assert str(Listing.objects.get(instrument__isin=ISIN).trading_start) == start


def test_art_67_secondary_trading_has_its_own_requirements(office, placing):
    offer = placing().announced(but=["sheet_information"]).traded()
    offer.take("lister", "succeed")
    assert "information for the information sheet" in offer.refused("lister", "start-trading")
    assert offer.take("lister", "no-trading", reasons="The data never came.")["stage"] == "completed"


def test_a_bond_placed_without_secondary_trading_can_be_admitted_afterwards_and_not_before(office, placing):
    offer = placing(secondary=False).announced()
    facts = {name: TERMS[name] for name in ("isin", "coupon", "maturity")}
    request = Request(office, facts)
    assert request.checklist()["not_listed"] is False
    assert offer.traded().take("lister", "complete")["stage"] == "completed"
    assert (
        "has no secondary trading" in office.client("b").get(Instrument.objects.get(isin=ISIN).get_absolute_url()).text
    )
    request.submitted().announced()
    listing = Listing.objects.get(instrument__isin=ISIN)
    assert (str(listing.trading_start), listing.removed_on) == ("2026-04-01", None)


def test_an_offer_that_is_called_off_takes_no_orders_and_can_be_filed_anew(office, placing):
    offer = placing().announced()
    offer.take("lister", "call-off", reasons="The issuer has withdrawn it.")
    assert ("will not take place" in office.notices()[-1], offer.simulated()[1]) == (True, [])
    again = placing(name="Renamed", day_count="30E/360", maturity="2032-03-20").announced()
    assert all(words in office.notices()[-1] for words in ("Renamed", "30E/360", "Maturity: 20 Mar 2032"))
    assert len(again.simulated()[1]) == 3


def test_art_75_a_bond_under_offer_can_be_suspended_but_its_lot_is_not_changed(office, placing):
    offer = placing().announced()
    office.move_to(f"{FIRST} 09:30")
    office.open("lister", "suspension", "suspend", isin=ISIN, ground="insolvency", reasons="It has filed.")
    end_suspensions_of_removed()
    assert offer.simulated()[1] == []
    said = {"isin": ISIN, "lot": 5000, "effective_on": SECOND}
    assert "isin" in office.open("lister", "instrument-change", "lot", status=400, **said)


def test_art_31_a_securitisations_size_is_tested_again_on_what_was_placed(placing):
    offer = placing(type="securitisation_note", amount="50000000").announced().traded()
    offer.take("lister", "succeed")
    assert "large enough" in offer.refused("lister", "start-trading")
    offer.take("head", "waive", items=["size"], reasons="A market will form.")
    assert offer.take("lister", "start-trading")["stage"] == "starting"


def test_listing_ends_a_case_that_the_firm_has_abandoned(office):
    case = office.open("a", "placement", "name-issuer", issuer="Banca Esempio")
    assert office.take(case, "lister", "abandon", reasons="A year has passed.")["stage"] == "withdrawn"


def test_the_page_shows_a_firm_its_own_line_and_an_issuer_none(office, placing):
    offer = placing().announced().traded()
    office.add("issuer", "issuer", issuer=Issuer.objects.get(name="Banca Esempio"))
    office.add("stranger", "issuer", issuer=Issuer.objects.get(name="Issuer"))

    def lines(who):
        page = office.client(who).get(f"/{offer.path}")
        return [share.member for share in page.context["shares"]], page.context["sellers"]

    assert [lines(who) for who in ("lister", "a", "b", "issuer")] == [
        *((["B", "S", "A"], ["A"]), (["A"], ["A"]), (["B"], []), ([], []))
    ]
    assert office.client("stranger").get(f"/{offer.path}").status_code == 404


def test_a_member_tries_orders_in_a_placement_without_learning_who_sells(office, placing):
    placing(sellers="S").announced()
    office.move_to(f"{FIRST} 08:00")
    client = office.client("b")
    example = client.get(f"/simulation/?isin={ISIN}").context["form"].initial
    story = client.post("/simulation/", example).context["stories"][0]
    assert (len(story.trades), story.rejected) == (2, 1)
    as_seller = client.post("/simulation/", example | {"messages": example["messages"].replace("SPECIALIST", "S")})
    assert as_seller.context["stories"][0].trades == []


@pytest.mark.parametrize(
    ("terms", "said", "start"),
    [
        ({}, {}, "03-19T09:00"),
        ({"auction_on": SECOND, "auction_time": "15:00"}, {}, "03-18T15:00"),
        ({}, {"auction_on": "2026-03-17"}, "03-17T09:00"),
        ({"auction_on": FIRST}, {}, "03-12T09:00"),
    ],
)
def test_an_auction_phase_that_has_not_begun_moves_with_the_end(office, placing, terms, said, start):
    offer = placing(**terms).announced()
    office.move_to(f"{FIRST} 11:00")
    offer.take("a", "ask-change", ends_on="2026-03-19", file=pdf(), **said)
    offer.take("lister", "announce-change")
    assert office.get("b", offer.path)["auction_from"][5:16] == start


def test_the_review_shows_the_yield_and_staff_alone_learn_of_a_rival_filing(office, placing):
    offer = placing(price="100", interest_start="2025-03-20", settlement_date="2026-03-19")
    rival = office.open("b", "placement", "file", **TERMS, file=pdf())
    page = office.client("lister").get(f"/cases/{offer.case}/").text
    assert (rival in page, "3.989041" in page) == (True, True)  # Accrued: 4 × 364 ÷ 365.
    assert rival not in office.client("a").get(f"/cases/{offer.case}/").text


def test_a_halt_shows_on_the_public_page_and_gives_the_offer_no_price_limits(office, placing):
    offer = placing().announced()
    office.move_to(f"{FIRST} 11:00")
    assert "halted or suspended" not in Client().get(f"/market/{offer.path}").text
    office.intervene("halt", f"{FIRST} 11:00", isin=ISIN)
    assert "halted or suspended" in Client().get(f"/market/{offer.path}").text
    assert "price limits" not in office.client("b").get(Instrument.objects.get(isin=ISIN).get_absolute_url()).text


def test_the_offer_starts_within_sixty_days_of_its_admission(office, placing):
    days = {"starts_on": "2026-05-04", "ends_on": "2026-05-06"}
    offer = placing(**days, settlement_date="2026-05-08", interest_start="2026-05-08", maturity="2031-05-08").ticked()
    offer.take("lister", "propose")
    office.move_to("2026-03-04 10:00")  # 27 days of March, 30 of April and 3 of May.
    refused = offer.refused("manager", "approve")
    assert "must start by 3 May 2026" in refused
    assert "Art. 38" in refused
    office.move_to("2026-03-05 10:00")
    offer.take("manager", "approve")
    assert offer.take("lister", "announce")["stage"] == "announced"
