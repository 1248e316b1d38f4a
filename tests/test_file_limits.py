"""Files that are too much, and readers under made-up and mangled input."""

import csv
import gzip
import io
import zipfile
from decimal import Decimal

import openpyxl
import pytest
from django.core.management import CommandError
from hypothesis import given
from hypothesis import strategies as st

from listing.admission import firds
from tests.helpers import TRADES, event, trade
from tests.test_reader import SAVED, workbook
from trading.models import Delivery
from vorvel.base.errors import Refusal
from vorvel.tabular import delimited, kinds, limits
from vorvel.tabular.findings import Findings
from vorvel.tabular.layout import Column, Options
from vorvel.tabular.reader import Reader

pytestmark = pytest.mark.on_sqlite
COLUMNS = [Column("trade_id", kinds.Text()), Column("price", kinds.price()), Column("time", kinds.Moment())]


def zipped(name, content):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


def far_out():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "trade_id", 1
    book.save(file)
    return file.getvalue()


def blanks():
    return f"{TRADES}\n".encode() + (b" " * 1000 + b"\n") * 70_000


TOO_MUCH = {
    "gzip": (lambda: gzip.compress(blanks(), 6), "unpacks to more than 64 MB"),
    "zip": (lambda: zipped("trades.csv", blanks()), "unpacks to more than 64 MB"),
    "xlsx": (lambda: zipped("xl/workbook.xml", blanks()), "unpacks to more than 64 MB"),
    "a stray cell": (far_out, "more than 50000000 cells"),
    "rows": (lambda: TRADES + "\n1" * 5_000_100, "more than 5000000 rows"),
    "columns": (lambda: TRADES + ",x" * 1000 + "\n", "more than 1000 columns"),
    "a cell": (lambda: f"{TRADES}\n{trade(1, price='1' * 200_000)}\n", "longer than 10000 characters"),
    "a line": (lambda: f"{TRADES}\n{'1' * (50 << 20)}", "longer than 16 MB"),
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_too_much_is_refused_with_its_limit(venue, name):
    content, words = TOO_MUCH[name]
    refusal = venue.refusal("trades", content())
    assert words in refusal
    assert len(refusal) < 1000
    assert not Delivery.objects.exists()


def test_an_order_log_has_a_limit_of_its_own(venue, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 1)
    monkeypatch.setattr(limits, "ORDER_ROWS", 2)
    assert "added: 2" in venue.orders(*(event("10:00", number, "NEWO") for number in (1, 2)))
    with pytest.raises(CommandError, match="more than 2 rows"):
        venue.orders(*(event("10:00", number, "NEWO") for number in (3, 4, 5)))


def test_formatting_far_out_is_no_stray_value():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["A2"], book.active["XFD1048576"].number_format = "trade_id", "one", "0.00"
    book.save(file)
    assert [row["trade_id"] for row in read(file.getvalue())[0]] == ["one"]


def read(content):
    findings = Findings(None)
    return list(Reader(lambda: io.BytesIO(content), len(content), COLUMNS, Options()).rows(findings)), findings.count


texts = st.text('aé€1 ,;"\t\n|', min_size=0, max_size=8).map(lambda text: f"x{text}x")
prices = st.integers(1, 10**12).map(lambda units: Decimal(2 * units + 1).scaleb(-4))


@given(
    rows=st.lists(st.tuples(texts, prices), min_size=1, max_size=6),
    delimiter=st.sampled_from(",;\t"),
    end=st.sampled_from(["\n", "\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    mark=st.sampled_from(".,"),
    pack=st.sampled_from([bytes, gzip.compress, lambda content: zipped("a.csv", content), None]),
    by_arrow=st.booleans(),
)
def test_whatever_was_written_is_read_back(rows, delimiter, end, encoding, mark, pack, by_arrow):
    table = [("trade_id", "price"), *((text, str(price).replace(".", mark)) for text, price in rows)]
    csv.writer(file := io.StringIO(), delimiter=delimiter, lineterminator=end).writerows(table)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "SMALL_BYTES", 10 if by_arrow else delimited.SMALL_BYTES)
        found, problems = read(pack(file.getvalue().encode(encoding)) if pack else workbook(*table))
    assert ([(row["trade_id"], row["price"]) for row in found], problems) == (rows, 0)


def mangled(samples):
    @st.composite
    def build(draw):
        content = bytearray(draw(st.sampled_from(samples)))
        for _ in range(draw(st.integers(1, 4))):
            start = draw(st.integers(0, len(content)))
            content[start : start + draw(st.sampled_from([0, 1, 2, 9, 10**6]))] = draw(st.binary(max_size=4))
        return bytes(content)

    return build()


SAMPLES = [content if isinstance(content, bytes) else content.encode() for content in SAVED.values()]


@given(mangled([*SAMPLES, zipped("a.csv", SAMPLES[0])]))
def test_a_mangled_file_gives_sound_values_or_a_refusal(content):
    try:
        rows, _problems = read(content)
    except Refusal as refusal:
        assert str(refusal).endswith(".")  # noqa: PT017  Either outcome is right.
    else:
        assert all(row["price"] is None or row["price"] > 0 for row in rows)


FIRDS = b"<D><RefData><FinInstrmGnlAttrbts><Id>IT9900000009</Id><FullNm>A</FullNm></FinInstrmGnlAttrbts></RefData></D>"


@given(mangled([FIRDS]))
def test_a_mangled_firds_file_gives_its_record_or_a_refusal(content):
    try:
        found = firds.read(io.BytesIO(content), [], 10)
    except Refusal as refusal:
        assert "XML" in str(refusal) or "FIRDS" in str(refusal)  # noqa: PT017
    else:
        assert [facts["isin"] for facts in found.values()] == list(found)
