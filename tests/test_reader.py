"""The same trades, saved the ways that people save them, and files that cannot be read."""

import gzip
import io
from datetime import UTC, date, datetime, time
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers import BOND, rows_of
from trading.models import Trade
from vorvel.base import clock
from vorvel.tabular import kinds, times
from vorvel.tabular.models import Import

PLAIN = f"""trade_id,time,isin,price,quantity,buyer,seller
è1,2026-03-02T09:30:00+01:00,{BOND},99.87654321,1000,A,B
007,2026-03-02T16:45:10.25+01:00,{BOND},1001.5,25000.00001,B,A
"""
STORED = [
    ("è1", datetime(2026, 3, 2, 8, 30, tzinfo=UTC), Decimal("99.87654321"), 1000, "A"),
    ("007", datetime(2026, 3, 2, 15, 45, 10, 250000, tzinfo=UTC), Decimal("1001.5"), Decimal("25000.00001"), "B"),
]
ITALIAN = f"""Contratti del giorno;;;
;;;

Numero contratto; Data ;ORA;Codice ISIN;Prezzo;Quantità;Acquirente;Venditore;
007;02/03/2026;16:45:10,25;{BOND.lower()};1.001,5;25.000,00001; b ;a;
;;;;;;;;
è1;02/03/2026;9:30; {BOND} ;99,87654321;1.000;a;b;
"""


def workbook(*rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


SAVED = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16, big-endian": ("\ufeff" + PLAIN).encode("utf-16-be"),
    "Windows": PLAIN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "gzip": gzip.compress(PLAIN.encode()),
    "all quoted": "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in PLAIN.splitlines()),
    "thousands": PLAIN.replace("1001.5", '"1,001.5"').replace(",1000,", ',"1,000",'),
    "exponents": PLAIN.replace("1001.5", "1.0015E+03").replace("99.87654321", "9987654321e-8"),
    "UTC": PLAIN.replace("09:30:00+01:00", "08:30:00Z"),
    "Milan time": PLAIN.replace("+01:00", ""),
    "Italian": ITALIAN.encode("cp1252"),
    "workbook": workbook(
        ["Trades"],
        [],
        ["trade_id", "date", "time", "isin", "price", "quantity", "buyer", "seller"],
        ["è1", date(2026, 3, 2), time(9, 30), BOND, 99.87654321, 1000, "A", "B"],
        ["007", date(2026, 3, 2), time(16, 45, 10, 250000), BOND, 1001.5, 25000.00001, "B", "A"],
    ),
}


def stored():
    return list(Trade.objects.order_by("time").values_list("trade_id", "time", "price", "quantity", "buyer__code"))


@pytest.mark.parametrize("way", SAVED)
def test_a_file_saved_another_way_gives_the_same_trades(venue, way):
    venue.load("trades", SAVED[way])
    assert stored() == STORED


def test_columns_can_be_mapped_and_set(venue):
    theirs = PLAIN.replace("price", "Px=last").replace(",seller", ",remark")
    venue.load("trades", theirs, "--map", "px=last=price", "--set", "buyer=S")
    assert stored() == [(*row[:-1], "S") for row in STORED]
    assert "Unknown columns were skipped: remark" in venue.told


@pytest.mark.parametrize(("option", "quantity"), [("point", 1), ("comma", 1000)])
def test_a_mark_that_could_be_either_is_refused_until_settled(venue, option, quantity):
    text = f"trade_id;time;isin;price;quantity\n1;2026-03-02 10:00;{BOND};100;1.000\n"
    assert "--decimal" in venue.refusal("trades", text)
    venue.load("trades", text, "--decimal", option)
    assert Trade.objects.get().quantity == quantity


def test_in_a_comma_separated_file_a_point_is_decimal(venue):
    venue.load("trades", f"trade_id,time,isin,price,quantity\n1,2026-03-02 10:00,{BOND},100,1.000\n")
    assert Trade.objects.get().quantity == 1


@pytest.mark.parametrize(
    ("column", "good", "bad", "cause"),
    [
        ("price", "1001.5", "abc", "not a number"),
        ("price", "1001.5", "0", "must be positive"),
        ("price", "1001.5", "1.123456789", "more than 8 decimals"),
        ("quantity", "25000.00001", "1.23457E+11", "digits may be lost"),
        ("quantity", "25000.00001", "-5", "must be positive"),
        ("isin", f"{BOND},1001", "IT9900000008,1001", "check digit"),
        ("isin", f"{BOND},1001", "US0378331005,1001", "no such instrument"),
        ("buyer", "B,A", "NOBODY,A", "member"),
        ("time", "2026-03-02T16", "2026-02-30T16", "no such date"),
        ("time", "2026-03-02T", "2026-04-03T", "closed"),  # Good Friday.
    ],
)
def test_a_bad_row_is_named_and_nothing_is_stored(venue, column, good, bad, cause):
    files = Import.objects.count()
    message = venue.refusal("trades", "A title\n\n" + PLAIN.replace(good, bad))
    line = next(line for line in message.splitlines() if line.startswith("line 5"))
    assert f"column {column}" in line
    assert bad.partition(",")[0] in line
    assert cause in line
    assert (Trade.objects.count(), Import.objects.count()) == (0, files)


def test_the_first_hundred_problems_are_shown_and_all_are_written(venue, tmp_path):
    rows = "".join(f"{n},2026-03-02 10:00,{BOND},x{n},1000\n" for n in range(150))
    message = venue.refusal("trades", f"trade_id,time,isin,price,quantity\n{rows}", "--problems", tmp_path / "all.csv")
    assert message.count("not a number") == 100
    problems = rows_of((tmp_path / "all.csv").read_text())
    assert [(int(row["line"]), row["value"]) for row in problems] == [(n + 2, f"x{n}") for n in range(150)]


def test_a_line_break_in_a_cell_does_not_shift_the_line_numbers(empty):
    text = 'code,name,segment,roles,admitted_on\nA,"Two\nlines",aim,direct,2020-01-02\nB,Firm,moon,direct,2020-01-02\n'
    assert "line 4, column segment" in empty.refusal("members", text)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"trade_id,time,isin\n", "missing: price, quantity"),
        (gzip.compress(PLAIN.encode())[:-12], "compressed"),
        (SAVED["workbook"][:300], "xlsx"),
        (PLAIN.replace(",B,A", ",B,A,extra").encode(), "line 3"),
        (PLAIN.replace("007,", '"007,').encode(), "line 3"),
    ],
    ids=["empty", "columns", "cut gzip", "cut workbook", "long row", "open quote"],
)
def test_a_broken_file_is_refused_with_its_cause(venue, content, cause):
    assert cause in venue.refusal("trades", content)
    assert not Trade.objects.exists()


@given(st.integers(1, 10**17), st.booleans(), st.booleans())
def test_a_number_is_read_exactly_in_either_style(units, comma, grouped):
    text = f"{Decimal(units).scaleb(-8):{',' if grouped else ''}f}"
    text = text.translate(str.maketrans(",.", ".,")) if comma else text
    assert kinds.price().read(text, "comma" if comma else "point") == units


@given(
    st.datetimes(datetime(1999, 1, 1), datetime(2040, 1, 1), timezones=st.just(UTC)),  # noqa: DTZ001
    st.sampled_from(["%Y-%m-%dT%H:%M:%S.%f%z", "%d/%m/%Y %H:%M:%S,%f", "%Y-%m-%d %H:%M:%S.%f999"]),
)
def test_a_time_is_read_alike_alone_and_in_a_column(moment, layout):
    local = moment.astimezone(clock.MILAN)
    text = local.strftime(layout)
    if "%z" in layout or not local.fold:
        assert times.read_moment(text).timestamp() == moment.timestamp()
        column = times.read_moments(pa.array([text]))
        assert column is None or column[0].value == clock.to_micros(moment)
