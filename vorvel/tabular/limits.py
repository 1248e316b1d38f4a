"""How much a file may hold. Each limit is well above real use; docs/security.md lists them."""

import re
import zipfile
import zlib
from typing import IO

from django.utils.translation import gettext as _

from vorvel.base.errors import Refusal

ROWS = 5_000_000
ORDER_ROWS = 500_000_000
COLUMNS = 1000
CELL_LENGTH = 10_000
UNPACKED_BYTES = 64 << 30
# Real files shrink to a tenth or so. One that unpacks to more than `ANY_FILE_BYTES` is held to `PACKING`.
PACKING, ANY_FILE_BYTES = 200, 64 << 20
WORKBOOK_BYTES = 2 << 30
WORKBOOK_CELLS = 50_000_000  # The rectangle around a sheet's values, all of which is held in memory.

_FILLED_CELL = re.compile(rb"""[<:]c\s(?:[^<>]*?\s)?r=["']([A-Za-z]{1,8})([0-9]{1,12})["'][^<>]*(?<!/)>\s*<(?!/)""")


def check_unpacked(packed: int, unpacked: int, most: int | None = None) -> None:
    limit = min(most or UNPACKED_BYTES, max(ANY_FILE_BYTES, PACKING * packed))
    if unpacked > limit:
        words = _("The file unpacks to more than %(size)s MB, which is the limit for one of its size.")
        raise Refusal(words % {"size": limit >> 20})


def check_rows(count: int, most: int) -> None:
    if count > most:
        raise Refusal(_("The file has more than %(count)s rows. Send it in parts.") % {"count": most})


def check_columns(count: int) -> None:
    if count > COLUMNS:
        raise Refusal(_("The file has more than %(count)s columns.") % {"count": COLUMNS})


def check_workbook(file: IO[bytes]) -> None:
    """Before it is opened. A zip that is damaged is left for the workbook's reader to refuse."""
    try:
        with zipfile.ZipFile(file) as archive:
            entries = archive.infolist()
            packed, unpacked = (
                sum(getattr(entry, size) for entry in entries) for size in ("compress_size", "file_size")
            )
            check_unpacked(packed, unpacked, WORKBOOK_BYTES)
            cells = 0
            for entry in entries:
                with archive.open(entry) as inner:
                    cells += _extent(inner)
    except (zipfile.BadZipFile, RuntimeError, OSError, EOFError, ValueError, zlib.error):
        if zipfile.is_zipfile(file):
            raise Refusal(_("This is not an xlsx file, or it is damaged or protected by a password.")) from None
        return
    if cells > WORKBOOK_CELLS:
        words = _("The workbook's values are spread over more than %(count)s cells. Look for a stray one far out.")
        raise Refusal(words % {"count": WORKBOOK_CELLS})


def _extent(sheet: IO[bytes]) -> int:
    height, letters, rest = 0, set(), b""
    while block := sheet.read(1 << 22):
        if cells := _FILLED_CELL.findall(rest + block):
            columns, rows = zip(*cells, strict=True)
            height = max(height, *map(int, set(rows)))
            letters |= set(columns)
        rest = block[-1000:]
    widths = (sum((letter - ord("@")) * 26**n for n, letter in enumerate(name.upper()[::-1])) for name in letters)
    return height * max(widths, default=0)
