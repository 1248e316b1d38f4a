"""Spreadsheets, as rows of text."""

from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import IO, Any

from django.utils.translation import gettext as _
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from vorvel.base.errors import Refusal
from vorvel.tabular import limits
from vorvel.tabular.numbers import NUMERIC_CELL
from vorvel.tabular.source import HEAD_ROWS, Block, Row, Wanted, block_of, find_header

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
BLOCK_ROWS = 50_000


class Workbook:
    delimiter = ""

    def __init__(self, opener: Callable[[], IO[bytes]], sheet: str) -> None:
        self.share_read = 0.0
        try:
            with opener() as file:
                limits.check_workbook(file)
                file.seek(0)
                book = CalamineWorkbook.from_filelike(file)
            sheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
            names = [about.name for about in sheets if about.name.casefold() == sheet.casefold()]
            if sheet and not names:
                message = _("The workbook has no sheet “%(name)s”. Its sheets are: %(names)s.")
                raise Refusal(message % {"name": sheet, "names": ", ".join(book.sheet_names)})
            names = names or [about.name for about in sheets if about.visible == SheetVisibleEnum.Visible]
            self.sheets = {name: book.get_sheet_by_name(name) for name in names}
        except CalamineError:
            raise Refusal(_("This is not an xlsx file, or it is damaged or protected by a password.")) from None
        self.name = ""

    def describe(self) -> str:
        return _("spreadsheet, sheet “%(name)s”") % {"name": self.name}

    def head(self, score: Callable[[list[str]], int]) -> list[Row]:
        heads = {name: list(islice(self._rows(name), HEAD_ROWS)) for name in self.sheets}
        known = {name: found[0][0] for name, rows in heads.items() if (found := find_header(rows, score))}
        if not known:
            return []
        best = [name for name in known if known[name] == max(known.values())]
        if len(best) > 1 and known[best[0]]:  # Reading the first alone would lose the others' rows.
            message = _("More than one sheet has these columns: %(names)s. Choose one with --sheet.")
            raise Refusal(message % {"names": ", ".join(best)})
        self.name = best[0]
        return heads[self.name]

    def check_length(self, most: int) -> None:
        limits.check_rows(self.sheets[self.name].height - HEAD_ROWS, most)

    def blocks(self, header: Row, wanted: Wanted) -> Iterator[Callable[[], Block]]:
        rows = islice(self._rows(self.name), header.line, None)
        while some := list(islice(rows, BLOCK_ROWS)):
            self.share_read = some[-1].line / (self.sheets[self.name].total_height + 1)
            yield partial(block_of, some, header, wanted, [])

    def _rows(self, name: str) -> Iterator[Row]:
        sheet = self.sheets[name]
        for line, cells in enumerate(sheet.iter_rows() if sheet.height else (), 1):
            yield Row(line, [_text(cell) for cell in cells])


def _text(cell: Any) -> str:
    match cell:
        case bool():
            return "yes" if cell else "no"
        case int() | float() if cell == int(cell) and abs(cell) < 10**15:
            return str(int(cell))
        case int() | float():
            # A spreadsheet keeps 15 digits; what follows them is the noise of binary fractions.
            return f"{NUMERIC_CELL}{Decimal(f'{cell:.15g}'):f}"
        case datetime():
            return cell.isoformat(" ")
        case timedelta() if timedelta() <= cell < timedelta(1):
            return (datetime.combine(datetime.min, time.min) + cell).time().isoformat()  # noqa: DTZ901
    return str(cell).replace("\r\n", "\n")
