"""The desk shows the head of the queue, and its own page shows all of it."""

import pytest
from lxml import html

from tests.claims import MARKET, agreed, ask, sides
from tests.helpers import DAY, trade

pytestmark = pytest.mark.on_sqlite


def panel(office, who, url):
    (found,) = html.fromstring(office.client(who).get(url).text).xpath("//*[@id='queue']")
    return found


def references(found):
    return found.xpath(".//td[1]/a/text()")


@pytest.fixture
def cases(office, empty):
    """In the order of urgency: the last to come can be decided, and the others wait for an answer."""
    empty.trades(*MARKET, *(trade(name, "09:50", 104, 100_000) for name in "XYZ"))
    first = ask(office, "X")
    office.move_to(f"{DAY} 10:01")
    second = ask(office, "Y")
    office.move_to(f"{DAY} 10:02")
    return [agreed(office, ids="Z"), first, second]


def test_the_desk_keeps_to_the_most_urgent_when_it_refreshes(office, cases, monkeypatch):
    monkeypatch.setattr("surveillance.errors.lists.ON_DESK", 2)
    desk = panel(office, "officer", "/")
    for found in (desk, panel(office, "officer", desk.get("hx-get"))):
        assert references(found) == cases[:2]
        assert found.xpath(".//footer/a[@href='/errors/']/text()") == ["See all 3"]
        assert "4,000.00" in found.xpath(".//tr[td]")[0].text_content()  # 4 points on 100,000.
    whole = panel(office, "officer", "/errors/")
    assert (references(whole), whole.get("hx-get"), whole.xpath(".//footer")) == (cases, "/errors/", [])


def test_a_queue_that_fits_is_shown_whole(office, cases, monkeypatch):
    monkeypatch.setattr("surveillance.errors.lists.ON_DESK", 3)
    desk = panel(office, "officer", "/")
    assert (references(desk), desk.xpath(".//footer")) == (cases, [])


def test_a_counterparty_finds_only_its_own_questions_in_the_brief_queue(office, cases):
    assert references(panel(office, "b", "/errors/?brief")) == [*sides(cases[1]), *sides(cases[2])]
