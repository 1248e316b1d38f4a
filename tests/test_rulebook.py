from dataclasses import fields, is_dataclass
from datetime import date
from decimal import Decimal

import pytest

from listing.instruments.rules import tick_ladder
from tests.helpers import DAY, TRADES, signed_in, trade
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook import editions, labels, rules
from vorvel.rulebook.models import Name


@pytest.mark.parametrize(
    ("segment", "day", "key"),
    [
        ("aim", date(2009, 1, 5), "aim-2011"),
        ("aim", date(2020, 7, 19), "aim-2011"),
        ("aim", date(2020, 7, 20), "aim-2020"),
        ("aim-pro", date(2026, 1, 5), "aim-pro-2020"),
        ("bonds-od", date(2023, 5, 10), "bonds-od-2024"),
        ("rfq", date(2026, 1, 5), "rfq"),
    ],
)
def test_the_edition_in_force(segment, day, key):
    assert editions.in_force(segment, day).key == key


@pytest.mark.parametrize(
    ("key", "kind", "band", "price", "tick"),
    [
        ("bonds-od-2024", "bond", "", "100", "0.01"),
        ("bonds-od-2024", "fund_unit", "A", "9.99", "0.05"),
        ("bonds-od-2024", "fund_unit", "A", "10", "0.1"),
        ("bonds-od-2024", "fund_unit", "F", "50000", "10"),
        ("bonds-od-2024", "certificate", "", "10", "0.25"),
        ("rfq", "bond", "", "100", "0.001"),
        ("aim-2020", "share", "C", "0.2", "0.0005"),
        ("aim-2011", "share", "", "0.5", "0.0001"),
        ("aim-2011", "share", "", "0.5005", "0.0005"),
    ],
)
def test_ticks(key, kind, band, price, tick):
    assert tick_ladder(editions.every()[key], kind, band, Decimal("0.25")).at(Decimal(price)) == Decimal(tick)


def test_every_figure_has_a_label_and_every_label_a_figure():
    sections = [kind for kind in vars(rules).values() if is_dataclass(kind)]
    sections = [
        kind
        for kind in sections
        if kind not in (rules.Figure, rules.Ladder, rules.Edition, rules.Term, rules.Ground, rules.Check, rules.Relief)
    ]
    assert {field.name for kind in sections for field in fields(kind)} == set(labels.FIGURES)
    assert {name for edition in editions.every().values() for name in edition.terms} == set(labels.TERMS)
    assert {name for edition in editions.every().values() for name in edition.parameters} == set(Name.values)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("", ["Grace after a fill", "Art. 20", "8,000,000", "Not set"]),
        ("segment=rfq", ["Last look", "Vorvel Bonds Order Driven, 2024"]),
        ("segment=aim", ["AIM Italia, 2020", "12,500", "Sec. 620"]),
        ("segment=aim&date=2015-11-03", ["trading manual 8.0", "17:25", "is not at hand"]),
        ("segment=aim-pro", ["5,000"]),
        ("segment=nothing&date=never", ["Enter a valid date"]),
    ],
)
def test_the_page_shows_figures_beside_their_articles(db, query, words):
    page = signed_in("applicant", roles=["applicant"]).get(f"/rulebook/?{query}").text
    assert [word for word in words if word not in page] == []


def test_operations_sets_a_parameter_with_a_date_and_a_history(db):
    client = signed_in("ops", roles=["operations"])
    data = {"segment": "bonds-od", "name": "otr_number", "value": "1234.5", "valid_from": DAY, "reason": "Tariff 1"}
    address = client.post("/parameters/add/", data).url
    assert "1,234.5" in client.get(f"/rulebook/?date={DAY}").text
    assert "1,234.5" not in client.get("/rulebook/?date=2026-03-01").text
    assert "already has a value" in client.post("/parameters/add/", data).text
    assert "no such parameter" in client.post("/parameters/add/", data | {"name": "rfq_minimum_size"}).text
    client.post(f"{address}correct/", data | {"value": "99", "reason": "A slip " * 30})
    history = client.get(address).text
    assert "<del>1,234.5</del> → 99" in history
    assert ("A slip " * 30).strip() in history


def test_an_amended_calendar_decides_imports_and_limits(venue):
    client = signed_in("ops", roles=["operations"])
    data = {"calendar": "trading", "first_day": DAY, "is_open": "False", "name": "Outage", "reason": "Notice 1"}
    address = client.post("/calendars/amendments/add/", data).url
    assert "the segment was closed" in venue.refusal("trades", f"{TRADES}\n{trade(1)}")
    assert VenueCalendars().trading.shift(date(2026, 2, 27), 1) == date(2026, 3, 3)
    assert "Outage" in client.get("/calendars/?year=2026").text
    client.post(f"{address}correct/", data | {"withdrawn": "on"})
    assert "added: 1" in venue.trades(trade(1))


def test_each_currency_settles_on_its_own_calendar(db):
    data = {"calendar": "settlement", "currency": "USD", "first_day": "2026-07-03", "name": "Holiday", "reason": "Fed"}
    client = signed_in("ops", roles=["operations"])
    assert client.post("/api/v1/calendar-amendments/", data, content_type="application/json").status_code == 201
    after = {
        code: VenueCalendars().for_currency(code).settlement.shift(date(2026, 7, 2), 1).day for code in ("USD", "EUR")
    }
    assert after == {"USD": 6, "EUR": 3}


def test_milan_has_closing_days_before_the_published_years(db):
    assert VenueCalendars().trading.shift(date(2015, 12, 23), 1) == date(2015, 12, 28)
