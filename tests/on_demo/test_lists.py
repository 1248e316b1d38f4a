"""Every list page and API list: its queries, its order, and addresses that make no sense."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from rest_framework.mixins import ListModelMixin

from tests.addresses import TABLE, routes
from tests.helpers import body_of, signed_in
from vorvel.base import clock
from vorvel.web.cells import Cells, lines
from vorvel.web.pages import ListPage, RegisterPage

PAGES = {name: view.view_class for name, view in routes() if issubclass(getattr(view, "view_class", object), ListPage)}
API = [name for name, view in routes() if name.endswith("-list") and issubclass(view.cls, ListModelMixin)]
# The session, the user, the count and the rows; and here, what a list fetches once for all its rows.
USUAL = 4
MORE = {"api:days-list": 1, "stress-flags": 1, "api:shortfalls-list": 2}
# These first ask which days there are.
for name in ("trades", "prices", "ratios", "presence", "gaps"):
    MORE |= {name: 1, f"api:{name}-list": 1}
# The public lists work out who is still listed, or which days defer their trades.
for name, more in {"instruments": 2, "esg": 2, "specialists": 3, "cancelled": 3}.items():
    MORE |= {f"market-{name}": more, f"api:market-{name}-list": more}


@pytest.fixture(autouse=True)
def counted_by_their_first_ids(monkeypatch):
    """A longer list takes one more query to count, and how many mails the demo has depends on the date."""
    monkeypatch.setattr("vorvel.web.pagination.HEAD", 100_000)


def queries(client, url):
    with CaptureQueriesContext(connection) as made:
        response = client.get(url)
        body_of(response)
    assert response.status_code == 200
    return len(made), response


@pytest.mark.parametrize("name", [*PAGES, *API])
def test_a_list_takes_a_fixed_number_of_queries(demo, name):
    count, response = queries(signed_in("compliance"), reverse(name))
    assert response.json()["results"] if name in API else response.context["table"].paginator.count
    assert count == USUAL + MORE.get(name, 0)
    if "member-a" in TABLE[name].readers:
        assert queries(signed_in("member-a"), reverse(name))[0] <= count + 1  # Its firm.


@pytest.mark.parametrize("name", PAGES)
def test_an_export_takes_no_more_queries_than_its_page(demo, name):
    assert queries(signed_in("compliance"), f"{reverse(name)}?export=csv")[0] <= USUAL + MORE.get(name, 0)


@pytest.mark.parametrize("name", PAGES)
def test_every_column_sorts_both_ways(demo, name):
    client = signed_in("compliance")
    for column in client.get(reverse(name)).context["table"].columns.iterorderable():
        assert client.get(reverse(name), {"sort": f"-{column.name}"}).status_code == 200, column.name


@pytest.mark.parametrize("name", PAGES)
def test_the_cells_are_those_that_django_tables2_would_give(demo, name):
    table = signed_in("compliance").get(reverse(name)).context["table"]
    for line, row in zip(lines(table), table.paginated_rows, strict=True):
        assert line == [(column.attrs["td"].as_html(), cell) for column, cell in row.items()]
        for column in table.columns:
            if (words := Cells(table, column).words(row)) is not None:
                assert words == row.get_cell_value(column.name)


@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if issubclass(page, RegisterPage)])
def test_a_register_as_it_stands_today_is_the_register(demo, name):
    client = signed_in("compliance")
    now, today = (client.get(reverse(name), query).context["table"] for query in ({}, {"as_of": clock.today()}))
    assert list(now.as_values()) == list(today.as_values())
    assert not client.get(reverse(name), {"as_of": "2023-12-31"}).context["table"].paginator.count


def test_prices_sort_as_numbers_with_empty_values_last(demo):
    rows = signed_in("compliance").get("/prices/?sort=-turnover&segment=bonds-od").context["table"].page.object_list
    turnovers = [row.record.turnover for row in rows]
    assert turnovers == sorted(turnovers, reverse=True)
    assert len({len(str(int(turnover))) for turnover in turnovers}) > 1


@pytest.mark.parametrize("name", [*PAGES, *API])
@pytest.mark.parametrize("value", ["\0", "9" * 30, "0001-01-01"])
def test_nonsense_in_the_address_is_no_fault(demo, name, value):
    keys = "q page page_size sort date since until version segment member isin export on as_of show"
    assert signed_in("compliance").get(reverse(name), dict.fromkeys(keys.split(), value)).status_code in (200, 400, 404)


def test_a_filter_that_cannot_be_read_selects_nothing_and_says_so(demo):
    response = signed_in("compliance").get("/prices/?date=tomorrow")
    assert response.context["table"].paginator.count == 0
    assert "Enter a valid date" in response.text
