"""Files out: CSV and xlsx, in which text stays text."""

import csv
import io
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import IO, Any

import xlsxwriter
from django.conf import settings
from django.db.models import QuerySet
from django.http import FileResponse
from django.utils.translation import gettext as _

from vorvel.base import clock
from vorvel.base.errors import Refusal

FORMATS = ("csv", "xlsx")
# A spreadsheet would run such text as a formula. An apostrophe in front stops it, and the importer takes it off.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
XLSX_ROWS = 1_048_576
XLSX_DIGITS = 15

# Column names, each with a dotted path from the row or a function of it.
Sheet = Mapping[str, str | Callable[[Any], Any]]


def columns(names: str) -> dict[str, Any]:
    """Part of a sheet: columns that are named as the row's attributes."""
    return {name: name for name in names.split()}


def cells(sheet: Sheet, rows: Iterable[Any]) -> Iterator[list[Any]]:
    getters = [_follower(getter) if isinstance(getter, str) else getter for getter in sheet.values()]
    for row in rows.iterator(2000) if isinstance(rows, QuerySet) else rows:
        yield [getter(row) for getter in getters]


def _follower(path: str) -> Callable[[Any], Any]:
    names = path.split(".")

    def follow(value: Any) -> Any:
        for name in names:
            value = None if value is None else getattr(value, name)
        return value

    return follow


def text_of(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case Decimal():
            return f"{value:f}"
        case datetime():
            return value.astimezone(clock.MILAN).isoformat(timespec="microseconds")
    return str(value)


def write_rows(file: Any, rows: Iterable[Sequence[Any]]) -> None:
    plain = csv.writer(file, lineterminator="\n")
    # Python 3.11 leaves a lone carriage return unquoted, and a spreadsheet would start a new row at it.
    quoting = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in rows:
        texts = [f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else text_of(cell) for cell in row]
        (quoting if "\r" in "".join(texts) else plain).writerow(texts)


def write_csv(file: Any, sheet: Sheet, rows: Iterable[Any]) -> None:
    write_rows(file, [list(sheet)])
    write_rows(file, cells(sheet, rows))


def write_xlsx(file: IO[bytes], sheet: Sheet, rows: Iterable[Any]) -> None:
    with xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": settings.VORVEL_SCRATCH_DIR}) as book:
        page = book.add_worksheet()
        day, text = book.add_format({"num_format": "yyyy-mm-dd"}), book.add_format({"num_format": "@"})
        decimals = [book.add_format({"num_format": f"0.{'0' * places}".rstrip(".")}) for places in range(9)]
        page.set_column(0, len(sheet) - 1, 17)
        page.freeze_panes(1, 0)
        page.write_row(0, 0, list(sheet), book.add_format({"bold": True}))
        for line, row in enumerate(cells(sheet, rows), 1):
            if line == XLSX_ROWS:
                raise Refusal(_("There are more rows than a spreadsheet holds. Export CSV, or narrow the list."))
            for place, cell in enumerate(row):
                if type(cell) is date:
                    page.write_datetime(line, place, cell, day)
                elif type(cell) in (int, Decimal) and len(Decimal(cell).as_tuple().digits) <= XLSX_DIGITS:
                    page.write_number(line, place, cell, decimals[len(text_of(cell).partition(".")[2])])
                elif isinstance(cell, str) and cell.startswith("'") and FORMULA.match(cell):
                    page.write_string(line, place, f"'{cell}", text)  # The importer takes one apostrophe off.
                elif cell not in (None, ""):  # Also times and long numbers, which a spreadsheet would round.
                    page.write_string(line, place, text_of(cell), text)


def download(sheet: Sheet, rows: Iterable[Any], name: str, form: str) -> FileResponse:
    file = tempfile.TemporaryFile(dir=settings.VORVEL_SCRATCH_DIR)  # noqa: SIM115  The response closes it.
    if form == "xlsx":
        write_xlsx(file, sheet, rows)
    else:
        text = io.TextIOWrapper(file, "utf-8", newline="")
        write_csv(text, sheet, rows)
        text.detach()
    file.seek(0)
    content_type = "text/csv; charset=utf-8" if form == "csv" else None
    return FileResponse(file, as_attachment=True, filename=f"{name}.{form}", content_type=content_type)
