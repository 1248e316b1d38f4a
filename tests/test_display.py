"""Figures and days on a page take a short cut past Django's formatting."""

from datetime import date
from decimal import Decimal

import pytest
from django.utils import formats, translation
from hypothesis import given
from hypothesis import strategies as st

from vorvel.web.display import shown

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
