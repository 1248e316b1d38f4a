import io
from decimal import Decimal

import openpyxl
import pytest

from membership.models import Firm
from tests.helpers import body_of, event, rows_of, signed_in, trade
from trading.models import Trade

pytestmark = pytest.mark.on_both

NAMES = ["+1", "-1", "=1+1", "@SUM(A1)", "'=quoted"]


@pytest.fixture
def client(venue):
    rows = "".join(f"{name},{name},bonds-od,direct,2020-01-02\n" for name in NAMES[:-1])
    venue.load("members", f"code,name,segment,roles,admitted_on\n{rows}")
    venue.trades(*(trade(name, buyer=name) for name in NAMES[:-1]))
    venue.orders(*(event("10:00", "1", "NEWO", member=name) for name in NAMES[:-1]))
    venue.closed("otr")
    return signed_in("risk", roles=["risk"])


@pytest.mark.parametrize(("url", "column"), [("/firms/", "name"), ("/trades/", "trade_id"), ("/ratios/", "member")])
def test_text_like_a_formula_stays_text(client, url, column):
    texts = {row[column] for row in rows_of(body_of(client.get(url, {"export": "csv"})).decode())}
    assert texts >= {f"'{name}" for name in NAMES[:-1]}
    sheet = openpyxl.load_workbook(io.BytesIO(body_of(client.get(url, {"export": "xlsx"})))).active
    cells = next(cells for cells in sheet.columns if cells[0].value == column)
    assert {cell.value for cell in cells} >= set(NAMES[:-1])
    assert {cell.data_type for cell in cells} == {"s"}


def test_a_report_guards_text_and_leaves_negative_numbers_alone(venue, client):
    venue.orders(*(event(f"11:0{n}", "7", "PARF", member="A", left=20000 - 1000 * n) for n in (1, 2)))
    rows = {row["member"]: row["ratio_number"] for row in venue.closed("otr")}
    assert rows["A"] == "-1.0000"
    assert "'=1+1" in rows


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("url", "kind"), [("/firms/", "members"), ("/trades/", "trades"), ("/specialists/", "specialists")]
)
def test_an_export_imports_again_as_the_same_rows(venue, client, url, kind, form):
    Firm.objects.filter(code="A").update(name=NAMES[-1])
    outcome = venue.load(kind, body_of(client.get(url, {"export": form})))
    assert outcome.partition(": ")[2].startswith("already known")


def test_the_database_keeps_every_digit(venue):
    price, quantity = Decimal("1234567890.12345678"), Decimal("1234567890123.12345")
    venue.trades(trade("1", price=price, quantity=quantity), trade("2", price="0.00000001", quantity="0.00001"))
    assert Trade.objects.values_list("price", "quantity").get(price__gt=1) == (price, quantity)
    assert Trade.objects.order_by("price")[0].price == Decimal("0.00000001")
