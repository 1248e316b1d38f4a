"""JSON that no form in a browser could send."""

import pytest

from tests.helpers import signed_in

pytestmark = pytest.mark.on_sqlite


def post(user, path, body):
    return signed_in(user).post(f"/api/v1/{path}/", body, content_type="application/json")


@pytest.mark.parametrize(
    ("user", "path", "body", "field"),
    [
        ("operations", "parameters", {}, "valid_from"),
        ("surveillance", "interventions", {}, "starts_at"),
        ("member-a", "simulations", {}, "date"),
        ("member-a", "cases", {"kind": "obstacle", "step": "report", "segment": "bonds-od"}, "day"),
    ],
)
def test_a_list_for_a_date_is_refused(demo, user, path, body, field):
    response = post(user, path, body | {field: ["2026-03-27"]})
    assert (response.status_code, field in response.json()) == (400, True)


@pytest.mark.parametrize("path", ["cases", "closes", "simulations"])
@pytest.mark.parametrize(
    "body", [r'{"segment": "\ud800"}', r'{"\udfff": 1}', "[" * 5000], ids=["value", "key", "depth"]
)
def test_half_a_character_or_endless_nesting_is_refused(demo, path, body):
    response = post("operations", path, body)
    assert (response.status_code, response.json()) == (400, {"detail": "Malformed request."})
