"""A visitor reads the whole public site and its API."""

import re
from datetime import timedelta
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit

import pytest
from django.db.models import Q
from django.test import Client
from lxml import html

from listing.models import Candidate, Listing
from membership.models import Firm
from sanctions.models import Sanction
from tests.addresses import TABLE, url_of
from tests.helpers import body_of
from tests.office import text_of_pdf
from trading.models import Trade
from vorvel.cases import registry
from vorvel.cases.models import Announcement, Case
from vorvel.notices.models import Notice

pytestmark = pytest.mark.on_sqlite
# What these say of a firm is its membership, its appointment or a published measure.
NAMING = re.compile(r"market[/-](notices|members|specialists|sanctions)|sheet\.pdf|^/market/$")


def follows(url):
    """Other orders of the same rows, their workbooks, and the Italian PDFs hold nothing more."""
    parts = urlsplit(url)
    asked = dict(parse_qsl(parts.query))
    is_repeat = "sort" in asked or asked.get("export") == "xlsx" or "q" in asked or parts.path.endswith("it.pdf")
    return parts.path.startswith("/market/") and "/language/" not in parts.path and not is_repeat


@pytest.fixture(scope="module")
def site(demo_data):
    """Every address that links lead to, with its text."""
    waiting = [url_of(name) for name in TABLE if "market" in name and name != "market-language"]
    for trade in {trade.listing_id: trade for trade in Trade.objects.exclude(phase="placement")}.values():
        asked = {"isin": trade.listing.instrument.isin, "segment": trade.listing.segment, "date": trade.day.date}
        during = urlencode(asked | {"time": f"{trade.time + timedelta(hours=1):%H:%M}"})
        waiting += [
            f"/api/v1/market-{name}/?{during}" for name in ("trades", "quotes" if trade.phase == "rfq" else "book")
        ]
    client, found = Client(), {}
    while waiting:
        if (url := waiting.pop()) in found:
            continue
        response = client.get(url)
        assert response.status_code == 200, url
        kind = response["Content-Type"]
        found[url] = text = text_of_pdf(response) if "pdf" in kind else body_of(response).decode()
        if "html" in kind:
            links = [urljoin(url, link) for link in html.fromstring(text).xpath("//a/@href")]
            assert {link for link in links if not link.startswith("/market/")} <= {"/", "/api/docs/", f"{url}#content"}
            waiting += filter(follows, links)
        elif "json" in kind and (following := response.json().get("next")):
            waiting.append(following)
    return found


def where(site, words):
    pattern = re.compile(rf"(?<![\w-])({'|'.join(map(re.escape, words))})(?![\w-])")
    return {url: sorted(set(hits)) for url, text in site.items() if (hits := pattern.findall(text))}


def test_the_walk_reaches_every_notice_and_every_instrument_that_traded(demo, site):
    assert {f"/market/notices/{notice.pk}/en.pdf" for notice in Notice.objects.all()} <= set(site)
    traded = Listing.objects.filter(pk__in=Trade.objects.exclude(phase="placement").values("listing"))
    assert {f"/market/instruments/{row.segment}/{row.instrument.isin}/" for row in traded} <= set(site)


def test_no_draft_and_no_case_is_public(demo, site):
    requested = Candidate.objects.exclude(isin__in=Listing.objects.values("instrument__isin"))
    applicants = Case.objects.filter(kind="application", firm=None)
    drafts = [*requested.values_list("isin", flat=True), *applicants.exclude(name="").values_list("name", flat=True)]
    assert len(drafts) > 15
    assert where(site, [*drafts, *Case.objects.values_list("reference", flat=True)]) == {}


def test_only_published_sanctions_are_public(demo, site):
    published = {row.case.name for row in Sanction.objects.exclude(published_on=None)}
    charged = Case.objects.filter(reference__startswith="SAN").exclude(firm=None)
    unpublished = {case.name for case in charged} - published
    assert unpublished & {row.case.name for row in Sanction.objects.all()}
    about = {url: text for url, text in site.items() if "sanctions" in url or ("en.pdf" in url and "sanction" in text)}
    assert {name for names in where(about, published | unpublished).values() for name in names} == published


def test_no_firm_behind_an_order_or_a_trade_is_named(demo, site):
    firms = Firm.objects.filter(Q(pk__in=Trade.objects.values("buyer")) | Q(pk__in=Trade.objects.values("seller")))
    identities = [word for firm in firms for word in (firm.code, firm.name, firm.lei)]
    assert where(site, identities)["/market/members/"]
    named = where({url: text for url, text in site.items() if not NAMING.search(url)}, identities)
    for url, names in named.items():  # Only an instrument's own specialist: in its list of them or, on AIM, its quotes.
        listing = Listing.objects.get(
            instrument__isin=re.search(r"ZZDEMO\d+", url)[0], segment=re.search(r"bonds-od|aim", url)[0]
        )
        assert set(names) <= {row.firm.name for row in listing.appointments.all()}, url
        if listing.segment != "aim":
            assert not where({url: site[url].partition("<h2>Specialists</h2>")[0]}, identities)
    about_trades = {
        url: text for url, text in site.items() if "en.pdf" in url and re.search("of trades|lacement", text)
    }
    assert len(about_trades) > 3
    assert where(about_trades, identities) == {}
    ids = {name for row in Trade.objects.values_list("trade_id", "buy_order", "sell_order") for name in row if name}
    assert not ids & {word for text in site.values() for word in re.findall(r"[\w-]+", text)}


def test_the_demo_has_a_notice_of_every_kind_and_an_open_buy_in(demo):
    kinds = {step.notice for procedure in registry.procedures().values() for step in procedure.steps if step.notice}
    assert kinds == {announcement.event.step.notice for announcement in Announcement.objects.all()}
    assert Notice.objects.filter(words__icontains="maturity").filter(words__contains="ZZDEMO007016").exists()
    assert Case.objects.open().filter(kind="buy-in").count() == 2
