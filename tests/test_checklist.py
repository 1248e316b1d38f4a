"""Which items each kind of instrument gets, and the computed ones at their edges. It is Monday 2 March 2026."""

import pytest

from listing.admission import checklist, rules
from listing.models import Issuer
from membership.models import Firm, Membership
from tests.helpers import BOND
from tests.requests import PLAIN, SUBORDINATED, Request
from vorvel.demo.registers import lei
from vorvel.rulebook import editions

pytestmark = pytest.mark.on_sqlite
ALWAYS = {
    "type",
    "not_listed",
    "lot",
    "life_left",
    "settlement_procedures",
    "sheet_information",
    "tick",
    "notice_items",
}
DEBT = {"transferable", "settleable", "public_document"}
OF_SUBORDINATED = {"accounts_age", "clean_audit", "conflicts", "annex_b", "annex_d", "resolution", "website"}
SHARE = {"type": "share", "maturity": "", "denomination": "", "control_price": "3.4", "lot": "441"}


def test_every_check_of_every_edition_has_a_label_and_a_known_condition():
    checks = [item for edition in editions.every().values() for item in edition.checks.items()]
    assert {name for name, _check in checks} == set(checklist.LABELS) >= set(rules.COMPUTED)
    assert {check.when for _name, check in checks} == set(rules.CONDITIONS)


@pytest.mark.parametrize(
    ("facts", "more"),
    [
        ({}, DEBT | {"issuer_kind", "new_issuer_resolution"}),
        ({"on_vorvel_bonds": True}, DEBT | {"issuer_kind", "on_vorvel_bonds"}),
        (
            {"listed_elsewhere": True, "esg_class": "green", "priip": True},
            DEBT | {"issuer_kind", "listed_elsewhere", "esg", "kid"},
        ),
        (SUBORDINATED, DEBT | OF_SUBORDINATED | {"issuer_kind", "starting_price", "price_documents"}),
        (
            {"type": "convertible_bond", "issuer_kind": "investment_company", "listed_elsewhere": True},
            DEBT | {"issuer_kind", "issuer_consent", "convertible_document", "listed_elsewhere"},
        ),
        ({"type": "covered_warrant", "offers_specialist": True}, {"issuer_kind", "underlying", "kid", "specialist"}),
        ({"type": "fund_unit"}, {"fund_rules", "kid"}),
        ({"type": "securitisation_note", "listed_elsewhere": True}, DEBT | {"size", "rating", "listed_elsewhere"}),
    ],
)
def test_the_checklist_follows_the_type_and_the_facts_before_submission(office, facts, more):
    assert set(Request(office, facts).checklist()) == ALWAYS | more


@pytest.mark.parametrize(
    ("facts", "item", "holds"),
    [
        (SUBORDINATED | {"accounts_date": "2025-03-02"}, "accounts_age", True),
        (SUBORDINATED | {"accounts_date": "2025-03-01"}, "accounts_age", False),
        (SUBORDINATED | {"price_documents_date": "2025-10-01"}, "price_documents", True),
        (SUBORDINATED | {"price_documents_date": "2025-09-30"}, "price_documents", False),
        (SUBORDINATED | {"control_price": ""}, "price_documents", None),
        ({"type": "securitisation_note", "outstanding": "50000000"}, "size", True),
        ({"type": "securitisation_note", "outstanding": "49999999.99"}, "size", False),
        ({"type": "convertible_bond", "issuer_kind": "bank"}, "issuer_kind", False),
        ({"type": "certificate", "issuer_kind": "bank"}, "issuer_kind", True),
        ({"issuer_kind": ""}, "issuer_kind", None),
        ({"isin": BOND, "maturity": "2026-12-15"}, "same_instrument", True),
        ({"isin": BOND, "maturity": "2026-12-15", "last_exercise": "2026-04-15"}, "same_instrument", False),
        ({"type": "certificate"}, "tick", None),
        ({"type": "share"}, "type", False),
        ({"isin": BOND}, "not_listed", False),
        ({"isin": BOND}, "same_instrument", False),
        ({"maturity": "2026-04-07"}, "life_left", False),  # Easter puts its removal on 1 April.
        ({"maturity": "2026-04-08"}, "life_left", True),
        ({"offers_specialist": True}, "specialist", False),
        ({"offers_specialist": True, "min_quantity": "5000", "max_spread_pct": "1"}, "specialist", True),
        ({"day_count": ""}, "notice_items", None),
    ],
)
def test_a_computed_item(office, facts, item, holds):
    assert Request(office, facts).checklist()[item] is holds


def test_a_bank_may_list_its_own_bonds_but_not_its_groups_shares(office):
    Firm.objects.filter(code="A").update(lei=PLAIN["issuer_lei"])
    assert "own_group" not in Request(office, {}).checklist()
    assert Request(office, {"type": "share"}).checklist()["own_group"] is False


def test_a_foreign_issue_is_valued_at_the_rate_of_the_requests_day_or_waived(office, venue):
    note = {"type": "securitisation_note", "currency": "USD", "outstanding": "55000000"}
    request = Request(office, note).submitted()
    venue.load("rates", "Date,USD,\n2026-02-27,1.0,\n2026-03-03,1.0,\n")
    assert request.checklist()["size"] is None  # Friday's rate does not stand in for Monday's.
    venue.load("rates", "Date, USD, \n2 March 2026, 1.1001, \n")
    office.move_to("2026-03-04 10:00")
    assert "49,995,454.96 euro" in next(item["detail"] for item in request.row()["checklist"] if item["name"] == "size")
    assert "No instrument has met" in request.ticked().refused("lister", "endorse", rows=[PLAIN["isin"]])
    request.take("lister", "waive", 403, rows=[PLAIN["isin"]], items=["size"], reasons="x")
    assert request.on_all("head", "waive", items=["size"], reasons="It is liquid.").admitted().states() == ["admitted"]


@pytest.mark.parametrize(
    ("segment", "facts", "holds"),
    [
        ("aim", {}, True),  # 1,500 ÷ 3.4 = 441.2
        ("aim", {"lot": "500"}, False),
        ("aim", {"lot": "294", "spac": True}, True),
        ("aim", {"lot": "1", "outstanding": "11764706", "free_float_pct": "20.01"}, True),
        ("aim", {"lot": "1", "outstanding": "11764705", "free_float_pct": "20.01"}, False),
        ("aim", {"lot": "1", "outstanding": "11764706", "free_float_pct": "20"}, False),
        ("aim-pro", {"lot": "1471"}, True),
    ],
)
def test_aims_lot(office, segment, facts, holds):
    items = Request(office, SHARE | facts, segment=segment, who="lister").checklist()
    assert (items["lot_value"], "has_specialist" in items) == (holds, segment == "aim")


def test_who_may_ask(office):
    issuer = Issuer.objects.create(name="Holding", lei=lei("Holding"))
    office.add("holding", "issuer", issuer=issuer)
    own = {"issuer_lei": issuer.lei, "type": "convertible_bond"}
    assert Request(office, own, who="holding").checklist()["issuer_type"]
    assert Request(office, own | {"type": "bond"}, who="holding").checklist()["issuer_type"] is False
    assert Request(office, {"type": "convertible_bond"}, who="holding").checklist()["issuer_type"] is False
    office.open("holding", "admission", "start", "rfq", 400)
    office.open("holding", "application", "start", status=403)
    office.open("new", "admission", "start", status=403)

    office.open("a", "admission", "start", "aim", 400)
    assert "Art. 5" in str(office.open("a", "admission", "start", "rfq", 400))
    Membership.objects.filter(segment="rfq").update(roles=["respondent"])
    office.open("a", "admission", "start", "rfq")

    assert Request(office, {}, who="lister").checklist()["formerly_listed"] is False
    assert Request(office, {"on_vorvel_bonds": True}, who="lister").checklist()["formerly_listed"]
