"""What a firm declares itself: contacts, algorithm tests, and short and long codes."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from membership.models import Code
from surveillance.tasks import check_codes
from tests.helpers import BOND, DAY

CODES = "short_code,long_code,kind,valid_from,valid_to\n"
ORDERS = "time,member,isin,order_id,event,side,initial_quantity,remaining_quantity,client_code,execution_code\n"


def upload(office, rows, who="a", header=CODES):
    said = {"kind": "codes", "file": SimpleUploadedFile("codes.csv", (header + rows).encode())}
    sent = office.send(who, "POST", "imports/", said, 202)
    record = office.client(who).get(f"/imports/{sent['id']}/").context["object"]
    record.run()
    return office.get(who, f"imports/{sent['id']}/")


def declare(office, short, long, status=201, **more):
    said = {"short_code": short, "long_code": long, "kind": "client", "valid_from": "2026-01-01"} | more
    return office.send("a", "POST", "codes/", said, status)


def test_a_firm_lists_who_may_ask_for_cancellations_but_not_after_the_event(office):
    said = {"duty": "cancellations", "name": "Example Trader", "email": "t@example.org", "phone": "+39 02 000000"}
    assert "valid_from" in office.send("a", "POST", "contacts/", said | {"valid_from": "2026-03-01"}, 400)
    office.send("a", "POST", "contacts/", said | {"valid_from": "2026-03-03"}, 201)
    assert [len(office.rows("officer", f"contacts/?member=A&date=2026-03-0{day}")) for day in (2, 3)] == [0, 1]
    assert office.rows("b", "contacts/") == []
    assert "Deputy IT contact" in office.client("a").get("/").text


def test_an_algorithm_is_tested_before_its_use_and_its_declaration_is_not_rewritten(office):
    said = {"name": "Quoter", "version": "2", "environment": "Test", "tested_on": "2026-03-02", "declared": True}
    assert "before it is used" in str(
        office.send("a", "POST", "algorithm-tests/", said | {"used_from": "2026-03-01"}, 400)
    )
    row = office.send("a", "POST", "algorithm-tests/", said | {"used_from": "2026-03-03"}, 201)
    answer = office.send("a", "PATCH", f"algorithm-tests/{row['id']}/", {"version": "3", "reason": "x"}, 400)
    assert list(answer) == ["version"]


def test_codes_are_one_to_one_on_any_day(office):
    declare(office, "1", "ROSSI", valid_to="2026-02-28")
    assert "short_code" in declare(office, "1", "BIANCHI", 400, valid_from="2026-02-28")
    assert "long_code" in declare(office, "2", "rossi", 400)
    declare(office, "1", "BIANCHI", valid_from="2026-03-01")
    assert upload(office, "1,ROSSI,client,2026-01-01,\n", "b")["state"] == "done"  # Another firm's are its own affair.


@pytest.mark.parametrize(("second", "column"), [("1,BIANCHI", "short_code"), ("2,ROSSI", "long_code")])
def test_an_upload_that_breaks_that_stores_nothing(office, second, column):
    answer = upload(office, f"1,ROSSI,client,2026-01-01,\n{second},client,2026-02-01,\n")
    assert [(problem["line"], problem["column"]) for problem in answer["problems"]] == [(2, column), (3, column)]
    assert not Code.objects.exists()


def test_an_upload_can_end_a_code_and_reuse_it_and_changes_nothing_twice(office):
    upload(office, "007,ROSSI,cliente,01/01/2026,\n")
    rows = "007,BIANCHI,client,2026-03-01,\n007,ROSSI,client,2026-01-01,2026-02-28\n"
    assert upload(office, rows)["counts"] == {"added": 1, "updated": 1}
    assert upload(office, rows)["counts"] == {"unchanged": 2}
    assert [row["long_code"] for row in office.rows("a", "codes/?date=2026-02-28")] == ["ROSSI"]


def test_a_firm_cannot_upload_for_another(office):
    answer = upload(office, "B,1,ROSSI,client,2026-01-01,\n", header=f"member,{CODES}")
    assert answer["problems"][0]["cause"] == "it is not your firm's code"


@pytest.mark.parametrize(("who", "sees"), [("officer", True), ("a", True), ("desk", False), ("b", False)])
def test_long_codes_and_their_files_are_restricted(office, who, sees):
    pk, client = upload(office, "1,ROSSI,client,2026-01-01,\n")["id"], office.client(who)
    assert ("ROSSI" in client.get("/api/v1/codes/").text) == sees
    assert (client.get(f"/imports/{pk}/file/").status_code == 200) == sees
    assert ("codes.csv" in client.get("/imports/").text + client.get("/").text) == sees


def test_the_daily_list_follows_what_is_declared(office, venue):
    used = [("A", "1", "NONE"), ("A", "2", "9"), ("A", "2", ""), ("B", "1", "")]
    rows = [
        f"{DAY} 10:00,{firm},{BOND},{n},NEWO,BUYI,1000,1000,{client},{by}" for n, (firm, client, by) in enumerate(used)
    ]
    venue.load("orders", ORDERS + "\n".join(rows))
    first = declare(office, "1", "ROSSI")
    declare(office, "9", "TOO LATE", valid_from="2026-03-03")

    def listed():
        check_codes()
        return [(row["short_code"], row["events"]) for row in office.rows("a", "undeclared-codes/")]

    assert listed() == [("2", 2), ("9", 1)]
    declare(office, "2", "BIANCHI")
    assert listed() == [("9", 1)]
    office.send("a", "PATCH", f"codes/{first['id']}/", {"valid_to": "2026-03-01", "reason": "Left."}, 200)
    assert listed() == [("1", 1), ("9", 1)]
    assert [list(row.values())[:3] for row in venue.report("codes")] == [
        ["A", "1", "client_code"],
        ["A", "9", "execution_code"],
        ["B", "1", "client_code"],
    ]
