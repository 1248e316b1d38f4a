"""Numbers and dates, as people type them on a page in either language."""

from datetime import date, datetime
from decimal import Decimal

import pytest
from django import forms
from django.http import QueryDict
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from django.utils import translation
from hypothesis import given
from hypothesis import strategies as st
from lxml import html

from vorvel.base.clock import MILAN
from vorvel.cases.models import Case
from vorvel.web.forms import Amount, DayField, MomentField, MonthField, Whole
from vorvel.web.widgets import NumbersBox

pytestmark = pytest.mark.on_sqlite
ITALIAN = {"Accept-Language": "it"}


class Sample(forms.Form):
    price = Amount("", 8, validators=[])
    quantity = Amount("")
    euro = Amount("", 2)
    count = Whole(required=False)
    prices = forms.CharField(required=False, widget=NumbersBox(8))
    day = DayField(required=False)
    moment = MomentField(required=False)
    month = MonthField(required=False)


def boxes(page):
    return {box.name: box.value or "" for box in html.fromstring(page).xpath("//input[@name]")}


def sent(language, initial=None, **typed):
    """What a browser sends from a page in that language."""
    with translation.override(language):
        data = QueryDict(mutable=True)
        data.update(boxes(str(Sample(initial=initial))) | typed)
    return data


def understood(data, name):
    """It must not depend on the reader's language."""
    readings = []
    for reader in ("en", "it"):
        with translation.override(reader):
            form = Sample(data)
            form.is_valid()
            readings.append(form.cleaned_data.get(name))
    assert readings[0] == readings[1]
    return readings[0]


@pytest.mark.parametrize(
    ("language", "name", "typed", "meant"),
    [
        ("it", "price", "1.234,56", Decimal("1234.56")),
        ("it", "price", "100,125", Decimal("100.125")),
        ("it", "price", "-0,5", Decimal("-0.5")),
        ("it", "price", "100.125", None),
        ("it", "price", "99.5", None),
        ("it", "price", "1,234.56", None),
        ("it", "price", "12.34,5", None),
        ("it", "quantity", "1.000", None),
        ("it", "quantity", "1.000,0", 1000),
        ("it", "quantity", " 2.500.000 ", 2_500_000),
        ("it", "euro", "5.000", 5000),
        ("it", "euro", "5,000", None),
        ("it", "count", "1.000", 1000),
        ("it", "count", "1,000", None),
        ("it", "prices", "99,5; 1.234,5 100.125", "99.5 1234.5 “100.125”"),
        ("en", "price", "100.125", Decimal("100.125")),
        ("en", "price", "1,234.56", Decimal("1234.56")),
        ("en", "price", "100,125", None),
        ("en", "price", "99,5", None),
        ("en", "count", "1.000", None),
        ("it", "day", "3/4/2026", date(2026, 4, 3)),
        ("it", "day", "2026-04-03", date(2026, 4, 3)),
        ("it", "day", "03/04/26", None),
        ("it", "day", "03/27/2026", None),
        ("it", "moment", "27/03/2026 14:30", datetime(2026, 3, 27, 14, 30, tzinfo=MILAN)),
        ("it", "moment", "27/03/2026", None),
        ("it", "month", "03/2026", date(2026, 3, 1)),
    ],
)
def test_what_is_typed_means_one_thing_or_is_refused(language, name, typed, meant):
    assert understood(sent(language, **{name: typed}), name) == meant


def test_an_italian_page_shows_values_in_italian():
    stored = {"price": "1234.56", "quantity": Decimal(20000), "euro": Decimal(20000), "prices": "99.5 100.125"}
    stored |= {"day": "2026-03-27", "moment": "2026-03-27T13:30:00Z", "month": date(2026, 3, 1)}
    shown = sent("it", stored)
    assert [shown[name] for name in stored] == [
        *("1.234,56", "20000", "20.000", "99,5 100,125"),
        *("27/03/2026", "27/03/2026 14:30:00", "03/2026"),
    ]


@given(st.sampled_from(["en", "it"]), st.integers(-(10**9), 10**9), st.integers(0, 8))
def test_a_number_left_as_it_was_shown_stays_the_same(language, units, places):
    number = Decimal(units).scaleb(-places)
    assert understood(sent(language, {"price": number}), "price") == number


@pytest.mark.parametrize(("typed_in", "typed"), [("it", "1.000"), ("en", "1,000")])
def test_a_doubtful_draft_is_not_settled_by_saving_it_in_the_other_language(typed_in, typed):
    kept = {"quantity": Sample(sent(typed_in, quantity=typed))["quantity"].data}
    assert understood(kept, "quantity") is None
    for language in ("en", "it"):
        assert understood(sent(language, kept), "quantity") is None


def test_a_draft_typed_in_italian_is_stored_plain_and_the_api_stays_plain(office):
    reference = office.open("new", "application", "start", "aim")
    office.fill(reference, "roles", roles=["direct"])
    sections = office.sections(reference)
    (name,) = (name for name in sections if "resources" in [field["name"] for field in sections[name]["fields"]])
    client, address = office.client("new"), f"/cases/{reference}/form/{name}/"
    typed = boxes(client.get(address, headers=ITALIAN).text) | {"resources": "1.234.567,8", "later": "1"}
    client.post(address, typed, headers=ITALIAN)
    assert Case.objects.get().filled["resources"] == "1234567.8"
    assert boxes(client.get(address, headers=ITALIAN).text)["resources"] == "1.234.567,8"
    assert boxes(client.get(address).text)["resources"] == "1234567.8"
    body = encode_multipart(BOUNDARY, {"resources": "5.000"})
    address = f"/api/v1/cases/{reference}/sections/{name}/"
    assert client.patch(address, body, MULTIPART_CONTENT, headers=ITALIAN).status_code == 400
