"""Access codes, sponsored clients, conformance tests, and reports of faults (AIM Rules 1050, 1452 to 1501)."""

import pytest

from membership.models import Firm
from tests.helpers import DAY, NEXT_DAY, THIRD_DAY
from tests.office import mail_to
from vorvel.demo.registers import lei

pytestmark = pytest.mark.on_sqlite
CLIENT = {"client": "Fondo Finto", "client_lei": lei("Fondo"), "suitable": True, "controls": True}
CLIENT |= {"tested_system": "Gateway 1", "tested_on": "2026-02-20", "cancellations_name": "The trader"}
CLIENT |= {"cancellations_email": "trader@example.org", "cancellations_phone": "+39 02 123456"}
FAULT = {"subject": "trading", "description": "It is down.", "since": f"{DAY} 09:30"}


@pytest.fixture(autouse=True)
def trader(office):
    office.add("trader", "firm_user", firm=Firm.objects.get(code="A"))


def sponsored(office):
    case = office.open("a", "access-code", "sponsor", "aim", **CLIENT)
    office.take(case, "desk", "assign-code", code="A-S1", valid_from=DAY, controls_on=True)
    return case


def values(office, path, *names, who="a"):
    return [tuple(row[name] for name in names) for row in office.rows(who, path)]


def test_a_sponsored_client_gets_its_code_only_from_the_venue(office):
    office.open("a", "access-code", "sponsor", status=400, **CLIENT)  # Vorvel allows no sponsored access.
    wrong = CLIENT | {"suitable": False, "it_name": "Someone"}
    assert set(office.open("a", "access-code", "sponsor", "aim", 400, **wrong)) == {"suitable", "it_email", "it_phone"}
    case = office.open("a", "access-code", "sponsor", "aim", **CLIENT)
    assert office.rows("a", "access-codes/") == []
    office.take(case, "a", "assign-code", 403)
    assert set(office.take(case, "desk", "assign-code", 400, code="A-S1", valid_from=DAY)) == {"controls_on"}
    office.take(case, "desk", "assign-code", code="A-S1", valid_from=NEXT_DAY, controls_on=True)
    assert "A-S1 on AIM Italia from 3 Mar 2026 (Rule 1454 e" in office.letter(case, "assign")
    assert values(office, "access-codes/", "purpose", "client", who="trader") == [("sponsored", "Fondo Finto")]
    assert values(office, "contacts/", "duty", "access_code") == [("cancellations", "A-S1")]
    assert values(office, "conformance-tests/", "access_code", "used_from") == [("A-S1", NEXT_DAY)]
    assert office.rows("b", "access-codes/") == []
    office.send("trader", "GET", f"cases/{case}/", {}, 404)
    page = f"/firms/access-codes/{office.rows('a', 'access-codes/')[0]['id']}/"
    assert ["The trader" in office.client(who).get(page).text for who in ("a", "trader")] == [True, False]


def test_no_code_is_given_twice_or_used_by_another_firm(office):
    sponsored(office)
    said = {"member": "B", "code": "a-s1", "purpose": "quoting", "valid_from": DAY}
    assert "already been assigned" in str(office.open("desk", "access-code", "record", "aim", 400, **said))
    person = {"duty": "it", "name": "N", "email": "n@example.org", "phone": "123456", "valid_from": DAY}
    assert "no such access code" in str(office.send("b", "POST", "contacts/", person | {"access_code": "A-S1"}, 400))
    assert office.send("a", "POST", "contacts/", person | {"access_code": "a-s1"}, 201)["access_code"] == "A-S1"
    assert '?duty=it"' in office.client("a").get("/").text  # The firm still lacks an IT contact of its own.


def test_someone_listed_for_one_code_can_have_only_its_orders_cancelled(office):
    sponsored(office)
    ask = {"phone": "+39 02 123456", "reasons": "We are down."}
    by_phone = {"member": "A", "requested_at": f"{DAY} 09:58", "person": "The trader"}
    for who, step, more in (("trader", "request", {}), ("officer", "record", by_phone)):
        for beyond in ({"scope": "all", "access_code": "A-S1"}, {"scope": "access", "access_code": "A-1"}):
            assert "only for these access codes: A-S1" in str(
                office.open(who, "order-cancellation", step, "aim", 400, **ask | more | beyond)
            )
        case = office.open(who, "order-cancellation", step, "aim", scope="access", access_code="a-s1", **ask | more)
    assert "Fondo Finto" in office.client("officer").get(f"/cases/{case}/").text


@pytest.mark.parametrize("way", ["give-up", "revoke", "resign"])
def test_a_code_ends_with_the_people_listed_for_it(office, way):
    sponsored(office)
    said = {"code": "A-S1", "last_day": THIRD_DAY, "reasons": "The client left."}
    if way == "give-up":
        office.take(office.open("a", "access-code", way, "aim", **said), "desk", "confirm-end")
    elif way == "revoke":
        office.open("desk", "access-code", way, "aim", member="A", **said)
    else:
        case = office.open("a", "resignation", way, "aim", last_day=THIRD_DAY)
        office.take(case, "desk", "accept", last_day=THIRD_DAY)
    assert values(office, "access-codes/", "valid_to") == values(office, "contacts/", "valid_to") == [(THIRD_DAY,)]


def test_conformance_tests_start_with_the_admissions_and_come_before_use(office):
    office.admitted(office.submitted("aim"), code="NEW")
    assert values(office, "conformance-tests/", "occasion", "used_from", who="new") == [("first_use", DAY)]
    test = {"system": "Gateway 2", "occasion": "own_update", "tested_on": DAY}
    assert "tested before" in str(
        office.send("a", "POST", "conformance-tests/", test | {"used_from": "2026-03-01"}, 400)
    )
    office.send("a", "POST", "conformance-tests/", test | {"used_from": DAY}, 201)


def test_any_user_reports_a_fault_and_its_end(office):
    office.open("trader", "system-fault", "report", status=400, **FAULT)
    assert "access_code" in office.open(
        "trader", "system-fault", "report", "aim", 400, **FAULT | {"subject": "sponsored"}
    )
    case = office.open("trader", "system-fault", "report", "aim", **FAULT)
    assert case in str(mail_to("officer"))
    assert "/order-cancellation/record/" in office.client("officer").get(f"/cases/{case}/").text
    office.take(case, "officer", "instruct", instructions="Send no orders.")
    assert "(Rule 1501). Send no orders." in office.letter(case, "instruct")
    office.take(case, "officer", "close", 409)
    assert "began only at" in office.refused(case, "trader", "resolve", over_at=f"{DAY} 09:29", text="Restarted.")
    office.take(case, "trader", "resolve", over_at=f"{DAY} 09:50", text="Restarted.")
    assert office.take(case, "officer", "close")["stage"] == "closed"


def test_a_risk_to_compliance_is_for_the_firms_officers(office):
    said = FAULT | {"subject": "client", "client": "Fondo Finto"}
    assert set(office.open("a", "compliance-risk", "report", "aim", 400, **said)) == {"suspended"}
    case = office.open("a", "compliance-risk", "report", "aim", suspended=True, **said)
    for who in ("trader", "b"):
        office.send(who, "GET", f"cases/{case}/", {}, 404)
