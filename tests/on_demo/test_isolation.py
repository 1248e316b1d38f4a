"""Nothing that a member can open names another firm."""

import io
import re

import openpyxl
import pytest
from django.urls import reverse

from membership.models import Firm
from surveillance.models import Ratio
from tests.addresses import TABLE, url_of
from tests.helpers import body_of, rows_of, signed_in
from tests.office import text_of_pdf
from trading.models import Trade


def others(own):
    firms = Firm.objects.exclude(code=own)
    words = [word for firm in firms for word in (firm.code, firm.name, firm.lei) if word]
    return re.compile(rf"\b({'|'.join(map(re.escape, words))})\b")


def test_staff_do_see_the_names_that_these_tests_look_for(demo):
    assert others("ALFA").search(signed_in("surveillance").get(reverse("trades")).text)


@pytest.mark.on_sqlite
@pytest.mark.parametrize(("user", "own"), [("member-a", "ALFA"), ("member-b", "BETA"), ("issuer", "")])
def test_no_page_export_or_api_call_names_another_firm(demo, user, own):
    client, foreign = signed_in(user), others(own)
    for name in (name for name, address in TABLE.items() if user in address.readers and name != "schema"):
        if "notice" in name or "market" in name or name == "instrument-sheet":  # For all: see test_public.py.
            continue
        if "settlement" in name or "fails" in name:  # They name a firm's own counterparties, and have their own tests.
            continue
        for query in ({"page_size": 1000}, {"export": "csv"}, {"q": "MEM"}, {"q": "Banca"}):
            response = client.get(url_of(name), query)
            is_pdf = response["Content-Type"] == "application/pdf"
            page = text_of_pdf(response) if is_pdf else body_of(response).decode(errors="ignore")
            assert not foreign.findall(page.partition("<h2>Notices</h2>")[0]), (name, query)


def test_a_workbook_hides_the_counterparty_too(demo):
    book = openpyxl.load_workbook(io.BytesIO(body_of(signed_in("member-a").get("/trades/?export=xlsx"))))
    header, *rows = book.active.values
    assert {row[header.index(side)] for row in rows for side in ("buyer", "seller")} == {"ALFA", None}


def test_a_member_gets_all_its_own_rows(demo):
    client = signed_in("member-a")
    live = Trade.objects.live()
    own = live.filter(buyer__code="ALFA") | live.filter(seller__code="ALFA")
    assert client.get("/api/v1/trades/").json()["count"] == own.count() > 0
    ratios = [r for r in Ratio.objects.filter(firm__code="ALFA") if r.version.is_current]
    assert len(rows_of(body_of(client.get("/ratios/?export=csv")).decode())) == len(ratios) > 0


@pytest.mark.parametrize("rows", ["trades", "ratios", "presence", "specialists", "memberships"])
def test_filtering_by_another_firm_finds_nothing(demo, rows):
    assert signed_in("surveillance").get(f"/api/v1/{rows}/?member=BETA").json()["count"]
    assert signed_in("member-a").get(f"/api/v1/{rows}/?member=BETA").json()["count"] == 0


def test_search_finds_another_firm_for_staff_only(demo):
    lei = Firm.objects.get(code="BETA").lei
    assert "Beta Fittizia" in signed_in("listing").get("/search/", {"q": lei}).text
    assert "Beta Fittizia" not in signed_in("member-a").get("/search/", {"q": lei}).text


def test_an_issuer_sees_only_its_own_instruments(demo):
    names = {row["name"] for row in signed_in("issuer").get("/api/v1/instruments/").json()["results"]}
    assert names
    assert all(name.startswith("Energia Immaginaria") for name in names)
