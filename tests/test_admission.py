"""From a request to the first day of trading. The clock starts on Monday 2 March 2026."""

import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from listing.models import Appointment, Listing
from membership.models import Membership
from tests.helpers import ROOT, body_of, rows_of
from tests.office import pdf, text_of_pdf
from tests.requests import ISIN, PLAIN, SECOND, SUBORDINATED, THIRD, Request
from vorvel.notices.models import Notice

pytestmark = pytest.mark.on_sqlite
WORKED = rows_of((ROOT / "tests/data/terms.csv").read_text())
QUOTING = {"offers_specialist": True, "min_quantity": "5000", "max_spread_pct": "1.5"}


@pytest.fixture(autouse=True)
def respondents(office):
    Membership.objects.filter(segment="rfq").update(roles=["respondent"])


@pytest.mark.on_both
def test_the_start_notice_has_its_nine_items_and_the_instrument_goes_live_by_itself(office, venue):
    request = Request(office, QUOTING).submitted().announced()
    notice = Notice.objects.get().text["paragraphs"][1]
    for item in (
        *("Specialist: Firm A (A)", "Trading starts: 1 Apr 2026", "Minimum quantity: 5,000", "Maximum spread (%): 1.5"),
        *(f"ISIN: {ISIN}", "Lot: 1,000, and its multiples", "ACT/ACT", "Example Depository", "2 settlement days"),
    ):
        assert item in notice
    listing = Listing.objects.get(instrument__isin=ISIN)
    assert (listing.proposer.code, str(Appointment.objects.get(listing=listing).valid_from)) == ("A", "2026-04-01")
    assert "Esempio 3% 2031" in text_of_pdf(office.client("b").get(f"/instruments/{listing.pk}/sheet.pdf"))

    office.move_to("2026-03-31 23:59")
    assert (request.states(), ISIN in str(venue.closed("prices", "2026-03-31"))) == (["announced"], False)
    office.move_to("2026-04-01 00:01")
    assert (office.read(request.case)["stage"], ISIN in str(venue.closed("prices", "2026-04-01"))) == ("trading", True)


def test_each_instrument_is_decided_separately(office):
    request = Request(office, {}, {"isin": SECOND}, {"isin": THIRD}).submitted().ticked().on_all("lister", "endorse")
    request.take("head", "refer", rows=[ISIN, SECOND], to="with_manager")
    request.take("head", "refer", rows=[THIRD], to="with_board")
    assert "not ready for this step" in request.refused("manager", "admit", rows=[ISIN, THIRD])
    request.take("manager", "admit", rows=[ISIN])
    request.take("manager", "reject", rows=[SECOND], reasons="No price can form.")
    assert "decision" in request.deadlines()
    request.take("board", "board-admit", rows=[THIRD], resolution="7", resolved_on="2026-03-02")
    assert (request.states(), "decision" in request.deadlines()) == (["admitted", "rejected", "admitted"], False)
    assert SECOND in office.letter(request.case, "rejection", "a")


def test_no_path_admits_an_instrument_with_an_unmet_item(office):
    request = Request(office, SUBORDINATED).submitted().ticked(but=["clean_audit"])
    request.take("lister", "endorse", 400, rows=[ISIN])
    assert "items" in request.refused("lister", "tick", rows=[ISIN], items=["accounts_age"], finding="not_met")
    assert "document" in request.refused("lister", "tick", rows=[ISIN], items=["clean_audit"], finding="met")
    request.take("head", "waive", 409, rows=[ISIN], items=["clean_audit"], reasons="x")
    request.take("head", "admit-short", 409, rows=[ISIN])
    request.on_all("lister", "doubt", reasons="No audit.")
    for to, who, step in (("with_manager", "manager", "admit"), ("with_board", "board", "board-admit")):
        request.on_all("head", "refer", to=to)
        assert "No instrument has met" in request.refused(who, step, rows=[ISIN])
        request.on_all(who, "send-back", reasons="x").on_all("lister", "doubt", reasons="x")
    request.take("lister", "announce", 409, rows=[ISIN])
    assert not Listing.objects.filter(instrument__isin=ISIN).exists()


def test_accounts_are_judged_on_the_day_of_admission(office):
    request = Request(office, SUBORDINATED | {"accounts_date": "2025-03-03"}).submitted().referred()
    office.move_to("2026-03-04 09:00")
    request.take("manager", "admit", 400, rows=[ISIN])


def test_a_changed_fact_clears_the_ticks_and_the_firm_changes_nothing_unasked(office):
    request = Request(office, {}).submitted().ticked()
    request.take("a", "edit", 409, row=1, coupon="9")
    request.take("lister", "find-incomplete", request="The coupon is wrong.", reply_by="2026-03-09")
    assert request.take("a", "edit", row=1, coupon="4")["timeline"][-1]["answers"] == {"row": 1, "coupon": "4"}
    request.take("a", "resubmit")
    assert request.checklist()["transferable"] is None


def test_after_the_admission_only_the_terms_of_the_start_change(office):
    request = Request(office, {"depository": ""}).submitted().admitted()
    request.take("lister", "announce", 400, rows=[ISIN])
    assert "after the admission" in request.refused("lister", "staff-set", rows=[ISIN], column="type", value="share")
    assert "denomination" in request.refused("lister", "staff-edit", row=1, lot="500")
    request.take("lister", "staff-edit", row=1, coupon="9", depository="Another")
    request.on_all("lister", "announce")
    assert Listing.objects.values_list("depository", "instrument__coupon").get(instrument__isin=ISIN) == ("Another", 3)


def test_whoever_proposed_does_not_decide(office):
    office.add("both", "head_of_listing", "general_manager")
    request = (
        Request(office, {}).submitted().ticked().on_all("lister", "endorse").on_all("both", "refer", to="with_manager")
    )
    assert "someone else" in request.refused("both", "admit", rows=[ISIN])


@pytest.mark.parametrize(
    "row", [r for r in WORKED if r["name"].startswith("listing-")], ids=lambda row: " ".join(row.values())
)
def test_a_request_counts_its_limits_as_the_worked_cases_do(office, row):
    office.move_to(f"{row['start']} 23:30")
    request = Request(office, {"trading_start": ""}, segment=row["segment"]).submitted()
    if row["name"] == "listing-application-lapse":
        request.take("lister", "find-incomplete", request="More.")
    assert list(request.deadlines().values()) == [row["end"]]


def test_on_the_order_book_the_90_days_run_on_and_a_delay_is_told_beforehand(office):
    request = Request(office, {"trading_start": ""}).submitted()
    due = request.deadlines()["decision"]
    office.move_to("2026-03-20 10:00")
    request.take("lister", "find-incomplete", request="More.", reply_by="2026-03-30")
    request.take("a", "resubmit")
    assert request.deadlines() == {"decision": due} == {"decision": "2026-07-09"}
    request.take("head", "delay", decide_by="2026-09-01", reasons="A merger.")
    assert request.deadlines() == {"delayed": "2026-09-01"}
    office.move_to("2026-09-02 10:00")
    assert "already passed" in request.refused("head", "delay", decide_by="2026-10-01", reasons="Again.")


def test_on_rfq_the_7_days_start_again_and_an_incomplete_request_lapses(office):
    request = Request(office, {}, segment="rfq").submitted()
    assert request.deadlines() == {"decision": "2026-03-11"}
    request.take("lister", "find-incomplete", request="More.")
    office.move_to("2026-03-30 10:00")
    request.take("a", "resubmit")
    assert request.deadlines() == {"decision": "2026-04-10"}  # Over Easter.
    request.take("lister", "find-incomplete", request="More still.")
    office.move_to("2026-05-30 00:01")
    assert (request.states(), office.read(request.case)["stage"]) == (["lapsed"], "lapsed")


def test_rfqs_short_path_and_its_compartment(office):
    request = Request(office, {"on_vorvel_bonds": True}, segment="rfq").submitted()
    assert (request.deadlines(), "public_document" in request.checklist()) == ({}, False)
    request.ticked().on_all("head", "admit-short").take("lister", "announce", 400, rows=[ISIN])
    request.on_all("lister", "staff-set", column="compartment", value="icsd_ccp").on_all("lister", "announce")
    assert "ICSD, with central counterparty" in Notice.objects.get().words


@pytest.mark.parametrize(
    ("start", "objection"),
    [
        ("2026-03-02", "after today"),
        ("2026-04-03", "on a trading day"),
        ("2026-03-11", "were due by 1 Mar 2026"),
        ("2026-03-12", None),
        ("2026-04-30", None),
        ("2026-05-04", "must start by 1 May 2026"),
    ],
)
def test_the_first_day_of_trading(office, start, objection):
    request = Request(office, {"trading_start": start}).submitted().admitted()
    assert (objection or "announced") in str(request.take("lister", "announce", 400 if objection else 200, rows=[ISIN]))


def test_the_sheet_is_due_ten_days_before_and_an_admission_lapses_after_sixty(office):
    request = Request(office, {}, {"isin": SECOND}).submitted()
    assert request.deadlines()["sheet"] == "2026-03-22"
    request.referred().take("manager", "admit", rows=[ISIN])
    office.move_to("2026-03-10 10:00")
    request.take("manager", "admit", rows=[SECOND])
    assert request.deadlines() == {"start": "2026-05-01"}
    office.move_to("2026-05-02 00:01")
    assert (request.states(), request.deadlines()) == (["lapsed", "admitted"], {"start": "2026-05-09"})
    assert "make a new request" in office.letter(request.case, "lapse", "a")


def test_an_aim_admission_is_the_venues_own_and_needs_a_specialist(office):
    share = {"type": "share", "maturity": "", "denomination": "", "control_price": "5", "lot": "300", "ems": "1500"}
    request = Request(office, share | {"liquidity_band": "A"}, segment="aim", who="lister").submitted()
    request.take("lister", "endorse", 400, rows=[ISIN])
    request.take("lister", "staff-edit", row=1, specialist="s")
    request.announced()
    assert Appointment.objects.get(listing__instrument__isin=ISIN).firm.code == "S"
    assert office.client("a").get(f"/cases/{request.case}/").status_code == 404


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("isin", ISIN[:-1] + "0"),
        ("issuer_lei", "DEMO00BANCAESEMPIO00"),
        ("cfi", "QQXXXX"),
        ("cfi", "ESVUFR"),
        ("lot", "999"),
    ],
)
def test_a_wrong_code_or_lot_is_refused_as_it_is_entered(office, field, value):
    assert list(Request(office).take("a", "add", 400, **PLAIN | {field: value})) == [field]


def upload(request, content, name="rows.csv", status=200):
    return request.take("a", "add-sheet", status, file=SimpleUploadedFile(name, content))


def test_a_spreadsheets_bad_cells_are_kept_and_mended_in_place(office):
    about = f"Obbligazione;eur;Banca;{PLAIN['issuer_lei']}"
    text = (
        "Richiesta;;\nCodice ISIN;Nome;Tipo;Valuta;Emittente;LEI emittente;Lotto;Cedola;Scadenza;priip\n"
        f"{ISIN};Città;{about};1.000;3,25;16/06/2031;sì\n{SECOND};Due;{about};mille;1,5;31/02/2031;forse\n"
        f"{THIRD};Tre;{about};1.000;0;;\n{THIRD};Ancora;{about};1.000;0;;\n"
    )
    request = Request(office)
    upload(request, text.encode("cp1252"))
    assert [row["is_valid"] for row in request.rows()] == [True, False, False, False]
    assert {"name": "Città", "lot": "1000", "coupon": "3.25", "priip": True}.items() <= request.row()["typed"].items()
    assert set(request.row(2)["mistakes"]) == {"lot", "maturity", "priip"}
    assert "Rows still to be mended: 3" in request.refused("a", "submit")

    assert "stays empty" in request.refused("a", "edit", row=2, lot="1000", maturity="")
    request.take("a", "edit", row=2, lot="1000", maturity="2031-02-28", priip=False)
    request.take("a", "take-out", rows=["#4"])
    assert request.submitted().states() == ["checking"] * 3


def test_the_template_filled_in_and_the_export_both_read_back(office):
    request = Request(office)
    url = f"/cases/{request.case}/instruments/"
    book, file = openpyxl.load_workbook(io.BytesIO(body_of(office.client("a").get(url)))), io.BytesIO()
    book.active.append([(PLAIN | {"name": "=1+1 ", "coupon": 3.1}).get(cell.value) for cell in book.active[1]])
    book.active.cell(2, 2).data_type = "s"
    book.save(file)
    upload(request, file.getvalue(), "rows.xlsx")
    upload(request, body_of(office.client("a").get(url)), "again.xlsx")
    (row,) = request.rows()
    upload(request, f"isin,rating\n{ISIN},AA\n".encode())
    assert request.row()["typed"].items() >= {"rating": "AA", "coupon": "3.1"}.items()
    assert (row["is_valid"], row["typed"]["name"], row["typed"]["coupon"]) == (True, "=1+1", "3.1")
    assert "no column for the ISIN" in upload(request, b"name,lot\nx,1\n", status=400)["file"][0]


def test_the_annexes_come_filled_in_for_their_own_firm_only(office):
    request = Request(office, SUBORDINATED)
    url = f"/cases/instruments/{request.row()['id']}/"
    assert "Banca Esempio declares" in text_of_pdf(office.client("a").get(f"{url}annex-b.pdf"))
    assert "Firm A, as the direct member" in text_of_pdf(office.client("a").get(f"{url}annex-d.pdf"))
    request.submitted().take("a", "attach", what="Annex B", file=pdf("b.pdf"))
    for end in (url, f"{url}annex-b.pdf", f"/cases/{request.case}/instruments/"):
        assert office.client("b").get(end).status_code == 404
    assert office.rows("b", "requested-instruments/") == []


def test_a_new_starting_price_reopens_what_was_signed_on_the_old_and_nothing_else(office):
    request = Request(office, SUBORDINATED).submitted().admitted()
    request.take("lister", "staff-edit", row=1, trading_start="2026-04-02")
    assert all(request.checklist().values())
    request.take("lister", "staff-edit", row=1, control_price="60")
    assert {name for name, holds in request.checklist().items() if not holds} == {"annex_b", "starting_price"}
    request.take("lister", "announce", 400, rows=[ISIN])
    request.ticked().on_all("lister", "announce")


def test_an_instrument_proposed_for_rejection_is_not_ticked_for_admission(office):
    request = Request(office, {}, {"isin": SECOND}).submitted().ticked()
    request.on_all("lister", "doubt", rows=[SECOND], reasons="x").on_all("lister", "endorse")
    request.on_all("head", "refer", to="with_manager")
    forms = [
        office.client("manager").get(f"/cases/{request.case}/steps/{step}/").context["form"]
        for step in ("admit", "reject")
    ]
    assert [form.initial["rows"] for form in forms] == [[ISIN], [SECOND]]
    assert "Rejection proposed" not in office.client("a").get(f"/cases/{request.case}/steps/take-out/").text


def test_the_boards_admission_is_judged_on_the_day_of_its_resolution(office):
    request = Request(office, SUBORDINATED | {"accounts_date": "2025-03-03"}).submitted().referred("with_board")
    office.move_to("2026-03-05 10:00")
    request.take("board", "board-admit", 400, rows=[ISIN], resolution="1", resolved_on="2026-03-04")
    request.take("board", "board-admit", rows=[ISIN], resolution="1", resolved_on="2026-03-03")


@pytest.mark.parametrize(
    ("day", "state", "due"), [("04-01", "withdrawn", "2026-04-14"), ("05-04", "lapsed", "2026-05-13")]
)
def test_on_rfq_an_incomplete_instrument_does_not_take_the_others_with_it(office, day, state, due):
    request = Request(office, {"trading_start": ""}, {"isin": SECOND, "trading_start": ""}, segment="rfq").submitted()
    request.ticked().on_all("lister", "endorse", rows=[ISIN]).take("lister", "find-incomplete", request="More.")
    office.move_to(f"2026-{day} 10:00")
    if state == "withdrawn":
        request.take("a", "take-out", rows=[SECOND])
    assert (request.states(), request.deadlines()) == (["endorsed", state], {"decision": due})


def test_on_rfq_the_firm_can_pause_its_request(office):
    request = Request(office, {}, segment="rfq").submitted()
    request.take("a", "pause")
    office.move_to("2026-03-16 10:00")
    assert request.deadlines() == {}
    request.take("a", "resubmit")
    assert request.deadlines() == {"decision": "2026-03-25"}


def test_on_rfq_a_request_that_is_examined_out_of_turn_leaves_a_record(office):
    first, second = (Request(office, {"isin": isin}, segment="rfq", who="b").submitted() for isin in (ISIN, SECOND))
    assert "<dd>2</dd>" in office.client("b").get(f"/cases/{second.case}/").text.partition("Place in the queue")[2][:30]
    second.take("lister", "find-incomplete", request="More.", out_of_turn="It is urgent.")
    assert all(word in str(office.read(second.case, "lister")) for word in (first.case, "It is urgent."))
    assert not any(word in str(office.read(second.case, "b")) for word in (first.case, "It is urgent."))
    assert "passed_over" not in str(office.read(first.case, "lister"))


def test_on_rfq_an_issuer_that_consents_has_its_accounts_checked_and_the_notice_says_how_it_trades(office):
    row = {"issuer_consents": True, "compartment": "domestic", "dealing": "flat"}
    assert Request(office, row, segment="rfq", who="b").checklist()["accounts_named"] is None
    row |= {"isin": SECOND, "website": "example.org", "accounts_date": "2025-12-31"}
    request = Request(office, row, segment="rfq", who="b").submitted()
    assert request.checklist()["accounts_online"] is None
    request.announced()
    assert "Clean or flat: Flat" in office.notices()[-1]
    listing = Listing.objects.get(instrument__isin=SECOND)
    assert (listing.issuer_approved, str(listing.instrument.issuer.accounts_date)) == (True, "2025-12-31")
