"""Figures, days and long lists of choices take a short cut past Django's own drawing."""

from datetime import date
from decimal import Decimal

import pytest
from django import forms
from django.utils import formats, translation
from hypothesis import given
from hypothesis import strategies as st
from pytest_django.asserts import assertHTMLEqual

from vorvel.web.display import shown
from vorvel.web.widgets import RecordSelect

WIDE = Decimal(10) ** 40


@pytest.mark.parametrize(
    ("value", "english", "italian"),
    [
        (Decimal("-1234567.50"), "-1,234,567.50", "-1.234.567,50"),
        (Decimal("1E+3"), "1,000", "1.000"),
        (Decimal("1E-8"), "0.00000001", "0,00000001"),
        (999, "999", "999"),
        (date(2026, 5, 4), "4 May 2026", "4 mag 2026"),
    ],
)
def test_each_reader_gets_their_own_language(value, english, italian):
    for language, expected in [("en", english), ("it", italian)] * 2:
        with translation.override(language):
            assert shown(value) == expected


@given(st.integers() | st.decimals(-WIDE, WIDE), st.sampled_from(["en", "it", None]))
def test_a_figure_is_as_django_writes_it(number, language):
    with translation.override(language):
        assert shown(number) == formats.number_format(f"{Decimal(number):f}", force_grouping=True)


@pytest.mark.parametrize("value", [None, 1234, "7"])
def test_a_list_of_records_is_as_django_draws_it(value):
    choices, attrs = [("", "---"), (7, '<b>"A" & B</b>'), (1234, "C")], {"id": "x", "required": True, "disabled": False}
    ours, theirs = (kind(choices=choices).render("issuer", value, attrs) for kind in (RecordSelect, forms.Select))
    assertHTMLEqual(ours, theirs)
