"""The long lists' short cuts give what the plain query would."""

import re
from functools import partial

import pytest
from django.db import connection
from django.db.models import F, OrderBy, Q
from django.test.utils import CaptureQueriesContext

from listing.instruments.views import ListingList
from listing.models import Listing
from listing.specialists.views import AppointmentList
from surveillance.close.terms import Terms, checksum_of
from surveillance.models import Ratio
from tests.helpers import signed_in
from trading.days import paging
from trading.models import Price, Trade, TradingDay
from trading.trades.corrections import correct
from vorvel.cases.models import Case
from vorvel.cases.views.lists import CaseList, DeadlineList
from vorvel.web import filters, pages
from vorvel.web.pagination import Window, cut

pytestmark = pytest.mark.on_both
CURRENT = {"version__day__current": F("version")}
NEWEST = ["-version__day__date", "version__day__segment"]
ISIN = "listing__instrument__isin"


def shown(client, url, **query):
    table = client.get(url, query).context["table"]
    return table.paginator.count, [row.record.pk for row in table.page.object_list]


@pytest.mark.parametrize(
    ("url", "sort", "keys"),
    [
        ("/prices/", "", [*NEWEST, ISIN, "pk"]),
        ("/prices/", "date", ["version__day__date", "version__day__segment", ISIN, "pk"]),
        ("/prices/", "-segment", ["-version__day__segment", "-version__day__date", ISIN, "pk"]),
        ("/prices/", "-average_price", [F("average_price").desc(nulls_last=True), "-pk"]),
        ("/prices/", "average_price", [F("average_price").asc(nulls_last=True), "pk"]),
        ("/prices/", "-reference_source", ["-reference_source", *NEWEST, ISIN, "pk"]),
        ("/ratios/", "-member", ["-firm__code", *NEWEST, ISIN, "pk"]),
        ("/ratios/", "exceeded", [F("exceeded").asc(nulls_last=True), *NEWEST, "firm__code", ISIN, "pk"]),
        ("/ratios/", "-exceeded", [F("exceeded").desc(nulls_last=True), *NEWEST, "firm__code", ISIN, "pk"]),
        ("/trades/", "", ["-time", "-pk"]),
        ("/trades/", "date", ["time", "pk"]),
        ("/trades/", "segment", ["day__segment", "-time", "-pk"]),
        ("/trades/", "phase", ["phase", "-time", "-pk"]),
    ],
)
def test_each_page_is_its_part_of_the_whole_list(demo, monkeypatch, url, sort, keys):
    rows = {"/prices/": Price.objects.filter(**CURRENT), "/ratios/": Ratio.objects.filter(**CURRENT)}
    rows = rows.get(url, Trade.objects.live())
    Ratio.objects.filter(orders__lt=5).update(exceeded=None)
    whole, client = list(rows.order_by(*keys).values_list("pk", flat=True)), signed_in("compliance")
    monkeypatch.setattr(pages, "PAGE_SIZE", size := 7)
    last = -(-len(whole) // size)
    for page in {1, last // 3, last // 2, last // 2 + 1, last - 1, last}:
        assert shown(client, url, sort=sort, page=page) == (len(whole), whole[(page - 1) * size : page * size])


@pytest.mark.parametrize("by_index", [True, False])
@pytest.mark.parametrize("descending", [True, False])
def test_empty_values_come_last_wherever_the_page_falls(demo, by_index, descending):
    rows = Price.objects.filter(pk__in=list(Price.objects.values_list("pk", flat=True)[:12]))
    keys = sorted(rows.values_list("pk", flat=True))
    for filled in (0, 3, 9, 12):
        rows.update(low=None)
        for place, pk in enumerate(keys[:filled]):
            rows.filter(pk=pk).update(low=place)
        whole = keys[:filled][:: -1 if descending else 1] + keys[filled:]
        ordered = rows.order_by(OrderBy(F("low"), descending, nulls_last=True), "pk")
        for start in range(0, 11, 2):
            assert [row.pk for row in cut(ordered, start, start + 2, 12, by_index=by_index)] == whole[start : start + 2]


@pytest.mark.parametrize("head", [3, 7, 500])
def test_a_list_is_the_same_within_its_first_ids_and_beyond_them(demo, monkeypatch, head):
    monkeypatch.setattr("vorvel.web.pagination.HEAD", head)
    rows = Case.objects.order_by("-reference")[:7]
    window = Window(Case.objects.filter(pk__in=[case.pk for case in rows]).order_by("-reference"))
    assert (len(window), window[:2] + window[2:4] + window[4:9]) == (7, list(rows))


def test_the_kept_order_of_the_totals_follows_a_corrected_price(demo, client):
    trade = Trade.objects.live().filter(cancelled_in=None, phase="continuous", day__segment="aim").first()

    def highs():
        page = client.get("/market/totals/", {"date": trade.day.date, "sort": "-high"}).context["table"].page
        return [(row.record.high, row.record.listing.pk) for row in page.object_list if row.record.high]

    before = highs()
    assert before[0][1] != trade.listing_id
    correct([trade], Case.objects.first(), before[0][0] + 1)
    assert highs()[0] == (before[0][0] + 1, trade.listing_id)
    assert [high for high, _listing in before] == sorted((high for high, _listing in before), reverse=True)


def test_counts_are_kept_apart_for_each_reader_and_filter(demo):
    every = Ratio.objects.filter(**CURRENT)
    asked = [
        ("compliance", {}, every),
        ("member-a", {}, every.filter(firm__code="ALFA")),
        ("member-b", {}, every.filter(firm__code="BETA")),
        ("member-b", {"member": "alfa"}, every.none()),
        ("compliance", {"member": "alfa"}, every.filter(firm__code="ALFA")),
        ("compliance", {"exceeded": "no"}, every.filter(exceeded=False)),
        ("compliance", {"segment": "aim"}, every.filter(version__day__segment="aim")),
    ]
    counts = [signed_in(user).get("/api/v1/ratios/", query).json()["count"] for user, query, _rows in asked]
    assert counts == [rows.count() for _user, _query, rows in asked]


def test_a_count_follows_a_change_to_the_day(demo):
    client, trade = signed_in("compliance"), Trade.objects.live().filter(cancelled_in=None).first()
    before = client.get("/api/v1/trades/").json()["count"]
    correct([trade], Case.objects.first(), trade.price + 1)
    assert client.get("/api/v1/trades/").json()["count"] == before
    Trade.objects.live().filter(day=trade.day, trade_id=trade.trade_id).update(superseded_in=trade.day.revision + 1)
    TradingDay.objects.filter(pk=trade.day_id).update(revision=trade.day.revision + 1)
    assert client.get("/api/v1/trades/").json()["count"] == before - 1


@pytest.mark.parametrize("few", [2, filters.FEW])
def test_each_word_may_be_in_any_field(demo, monkeypatch, few):
    monkeypatch.setattr(filters, "FEW", few)
    client, trade = signed_in("compliance"), Trade.objects.live().first()
    lists = {
        "trades": (Trade.objects.live(), ["trade_id"], f"{trade.trade_id} {trade.listing.instrument.isin}"),
        "ratios": (Ratio.objects.filter(**CURRENT), ["firm__code", "firm__name"], "gamma zzdemo00000"),
    }
    for name, (rows, fields, mixed) in lists.items():
        for words in (mixed, "esempio 0003", "1 zzdemo", "esempio nowhere"):
            found = rows
            for word in words.split():
                tests = [(f"{field}__icontains", word) for field in (*fields, ISIN, "listing__instrument__name")]
                found = found.filter(Q.create(tests, connector="OR"))
            assert found.exists() == ("nowhere" not in words), words
            assert client.get(f"/api/v1/{name}/", {"q": words}).json()["count"] == found.count(), words


@pytest.mark.parametrize("few", [1, filters.FEW])
@pytest.mark.parametrize("page", [ListingList, CaseList, DeadlineList, AppointmentList])
def test_a_search_across_tables_finds_what_reading_each_row_would(demo, monkeypatch, page, few):
    monkeypatch.setattr(filters, "FEW", few)
    search, rows = page.filterset_class.base_filters["q"], page.queryset.model.objects.all()
    texts = {pk: [text.lower() for text in row if text] for pk, *row in rows.values_list("pk", *search.paths)}
    sample = next(row for row in reversed(texts.values()) if len(row) > 1)
    for words in (*sample, f"{sample[0][-5:]} {sample[-1][:4]}", f"{sample[0][:2]} nowhere", "%", "___"):
        having = {pk for pk, row in texts.items() if all(word in "\n".join(row) for word in words.split())}
        assert set(search.filter(rows, words.upper()).values_list("pk", flat=True)) == having, words


def test_the_kept_count_of_a_wide_search_follows_a_new_name(demo, monkeypatch):
    monkeypatch.setattr(filters, "FEW", 2)
    monkeypatch.setattr(paging, "MANY_PARTS", 0)
    client, trades = signed_in("compliance"), Trade.objects.live().filter(day__segment="bonds-od")

    def found():
        with CaptureQueriesContext(connection) as made:
            count = client.get("/api/v1/trades/", {"q": "esempio", "segment": "bonds-od"}).json()["count"]
        return count, any('COUNT(*) AS "rows"' in query["sql"] for query in made)

    named = trades.filter(listing__instrument__name__contains="Esempio")
    before, instrument = named.count(), named.first().listing.instrument
    assert [found(), found()] == [(before, True), (before, False)]
    instrument.name = "Another"
    instrument.save()
    assert found() == (before - trades.filter(listing__instrument=instrument).count(), True)


@pytest.mark.parametrize(
    "sort", ["-counterparty", "side", "-price", "amount", "-accrued", "account", "-settles", "batch"]
)
def test_a_sorted_settlement_page_is_the_start_of_the_sorted_report(demo, sort):
    value = {
        "counterparty": lambda line: line.counterparty.code,
        "side": lambda line: line.side,
        "price": lambda line: line.trade.price,
        "amount": lambda line: line.settled.cash.amount or 0,
        "accrued": lambda line: -1 if line.settled.cash.accrued is None else line.settled.cash.accrued,
        "account": lambda line: line.account,
        "settles": lambda line: line.settled.settlement_date,
        "batch": lambda line: line.settled.sent.batch.number if line.settled.sent else 0,
    }[sort.lstrip("-")]
    client = signed_in("compliance")
    whole = sorted(client.get("/settlement/").context["filters"].rows, key=value, reverse=sort[0] == "-")
    page = client.get("/settlement/", {"sort": sort}).context["table"].page.object_list
    assert [(row.record.trade, row.record.side) for row in page] == [(line.trade, line.side) for line in whole[:50]]


def test_a_large_segments_day_asks_afterwards_whether_its_terms_changed(demo, monkeypatch):
    monkeypatch.setattr("surveillance.close.views.CHECKED_AT_ONCE", 1)
    day, warning = (
        TradingDay.objects.filter(segment="aim").exclude(current=None).first(),
        "have changed since this close",
    )
    url, staff = day.get_absolute_url(), signed_in("compliance")
    assert f'hx-get="{url}?terms"' in staff.get(url).text
    assert warning not in staff.get(f"{url}?terms", headers={"HX-Request": "true"}).text
    day.versions.update(terms="others")
    assert warning in staff.get(f"{url}?terms", headers={"HX-Request": "true"}).text
    assert warning not in signed_in("member-a").get(f"{url}?terms").text


def test_the_terms_are_read_again_after_an_edit_of_any_table_that_they_come_from(demo):
    def tables(work):
        with CaptureQueriesContext(connection) as queries:
            work()
        return {name for query in queries for name in re.findall(r'(?:FROM|JOIN) "(\w+)"', query["sql"])}

    for day in {day.segment: day for day in TradingDay.objects.exclude(current=None)}.values():
        assert checksum_of(day) == Terms(day).checksum
        watched = {name.replace("_historical", "_") for name in tables(partial(checksum_of, day))}
        assert tables(partial(Terms, day)) - watched <= {"trading_trade"}  # Which the day's revision stands for.
    before, listing = checksum_of(day), Listing.objects.get(pk=day.current.prices.first().listing_id)
    listing.lot *= 2
    listing.save()
    assert before != checksum_of(day) == Terms(day).checksum
