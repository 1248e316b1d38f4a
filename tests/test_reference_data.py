"""ESMA's and the ECB's files, as they publish them."""

import io
import re
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from listing.admission import firds
from listing.models import Listing, Rate
from tests.helpers import SHARED, needs_shared
from tests.requests import ISIN, PLAIN, SECOND, Request
from vorvel.calendars.models import VenueCalendars

REGISTERS = SHARED / "real" / "registers"
RECORD = (
    "<RefData><FinInstrmGnlAttrbts><Id>{isin}</Id><FullNm>{name}</FullNm><ClssfctnTp>DBFUFB</ClssfctnTp>"
    f"<NtnlCcy>EUR</NtnlCcy></FinInstrmGnlAttrbts><Issr>{PLAIN['issuer_lei']}</Issr><DebtInstrmAttrbts>"
    "<MtrtyDt>2030-01-15</MtrtyDt><NmnlValPerUnit Ccy='EUR'>500</NmnlValPerUnit><IntrstRate><Fxd>2.5</Fxd></IntrstRate>"
    "<DebtSnrty>SBOD</DebtSnrty></DebtInstrmAttrbts></RefData>\n"
)
OPEN, CLOSE = '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:auth.017.001.02"><Rpt>', "</Rpt></Document>"
TWO = OPEN + RECORD.format(isin=ISIN, name="Theirs") + RECORD.format(isin=SECOND, name="A &amp; B") + CLOSE


def zipped(name, text):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, text)
    return file.getvalue()


def send(request, content, status=200, **said):
    return request.take("a", "add-firds", status, firds=SimpleUploadedFile("firds", content), **said)


@pytest.mark.parametrize("content", [TWO.encode(), zipped("FULINS.xml", TWO)], ids=["xml", "zip"])
def test_firds_fills_in_what_is_empty_and_overwrites_nothing(office, content):
    request = Request(office, {"coupon": ""})
    send(request, content, isins=f"{ISIN} {SECOND}")
    first, second = (row["typed"] for row in request.rows())
    assert (first["name"], first["coupon"], first["maturity"]) == (PLAIN["name"], "2.5", PLAIN["maturity"])
    assert (second["name"], second["type"], second["lot"]) == ("A & B", "subordinated_bond", "500")
    assert list(request.row(2)["mistakes"]) == ["issuer"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f'<!DOCTYPE d [<!ENTITY x "expanded">]>{OPEN}{RECORD.format(isin=ISIN, name="&x;")}{CLOSE}', "entities"),
        (TWO[:-40], "cannot be read"),
        ("<html></html>", "no FIRDS record"),
    ],
    ids=["entity", "cut", "other"],
)
def test_a_bad_firds_file_adds_nothing(office, content, cause):
    request = Request(office)
    assert cause in send(request, content.encode(), 400)["firds"][0]
    assert request.rows() == []


def test_the_stream_keeps_no_record_behind_it():
    text = OPEN + RECORD.format(isin=ISIN, name="x") * 5000 + CLOSE
    assert (
        max(len(list(record.itersiblings(preceding=True))) for record in firds.records(io.BytesIO(text.encode()))) <= 1
    )


@needs_shared
def test_vorvels_five_bonds_last_trade_on_the_day_that_esma_recorded(empty):
    with (REGISTERS / "DLTINS_20210117_italy_subset.xml").open("rb") as file:
        found = [
            (firds.facts_of(record), segment, record.findtext(".//{*}TermntnDt")[:10])
            for record in firds.records(file)
            if (
                segment := {"HMTF": "bonds-od", "HMOD": "bonds-od", "HRFQ": "rfq"}.get(
                    record.findtext("{*}TradgVnRltdAttrbts/{*}Id")
                )
            )
        ]
    rows = [
        f"{f['isin']},x,x,{segment},bond,{f['currency']},1000,2014-01-02,{f['maturity']}" for f, segment, _end in found
    ]
    empty.load("instruments", "\n".join(["isin,name,issuer,segment,type,currency,lot,trading_start,maturity", *rows]))
    calendars = VenueCalendars()
    for facts, segment, end in found:
        removal = Listing.objects.get(instrument__isin=facts["isin"], segment=segment).removal_day(calendars)
        assert str(calendars.trading.shift(removal, -1)) == end
    assert len(found) == 5


@needs_shared
def test_a_real_firds_file_starts_a_request(office):
    request, content = Request(office), (REGISTERS / "DLTINS_20210117_italy_subset.xml").read_bytes()
    send(request, content)
    request.on_all("a", "set", column="issuer", value="An issuer")
    assert len(request.rows()) == len(set(re.findall(rb"<FinInstrmGnlAttrbts><Id>(\w+)", content)))
    assert {"type", "lot"} >= {
        name for n, row in enumerate(request.rows(), 1) if not row["is_valid"] for name in request.row(n)["mistakes"]
    }


@needs_shared
def test_the_ecbs_eligible_assets_import_with_map_and_set(empty):
    maps = [
        "isinCode=isin",
        "issuerName=issuer",
        "demonination=currency",
        "issuranceDate=trading_start",
        "couponRate=coupon",
    ]
    sets = ["segment=rfq", "type=bond", "lot=1000", "name=Eligible asset"]
    empty.load(
        "instruments",
        REGISTERS / "ecb_eligible_assets_extract.csv",
        *(f"--map={m}" for m in maps),
        *(f"--set={s}" for s in sets),
    )
    assert Listing.objects.count() == 832
    assert Listing.objects.get(instrument__isin="FR0013405222").instrument.maturity == date(2024, 3, 4)


@needs_shared
def test_the_ecbs_rate_files_import_as_published(empty):
    empty.load("rates", REGISTERS / "eurofxref-hist.zip")
    assert Rate.objects.get(currency="GBP", day="2026-04-13").per_euro == Decimal("0.87058")
    assert Rate.objects.get(currency="USD", day="1999-01-04").per_euro == Decimal("1.1789")
    assert "added" not in empty.load("rates", REGISTERS / "eurofxref.csv")
    assert empty.told == ""


def test_a_rate_that_differs_from_the_stored_one_is_refused(empty):
    empty.load("rates", zipped("eurofxref.csv", "Date,USD,CYP,\n2026-03-02,1.1,N/A,\n"))
    assert "line 3" in empty.refusal("rates", "Date,USD\n2026-03-03,1.2\n2026-03-02,1.2\n")
    assert Rate.objects.count() == 1
