"""What the reader needs from a file of any format: rows of text, in blocks."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from vorvel.tabular.findings import Problem

HEAD_ROWS = 60


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Block:
    lines: np.ndarray
    columns: dict[int, pa.Array]
    problems: list[Problem]


# The places of the columns to keep, each with whether its values repeat.
Wanted = Mapping[int, bool]


class Source(Protocol):
    delimiter: str
    share_read: float

    def head(self, score: Callable[[list[str]], int]) -> list[Row]:
        """The first rows, split in the way that gives the best header."""

    def check_length(self, most: int) -> None:
        """Refuse a file with plainly too many rows, before the slow work on them."""

    def blocks(self, header: Row, wanted: Wanted) -> Iterator[Callable[[], Block]]:
        """The rows after the header. Each block is split when it is called, which may be in another thread."""

    def describe(self) -> str: ...


def find_header(rows: list[Row], score: Callable[[list[str]], int]) -> tuple[tuple[int, int], Row] | None:
    """The row that names most of our columns or, if none names two, the first of the widest. With its rank."""
    ranked = [
        ((known if (known := score(row.cells)) > 1 else 0, sum(bool(cell.strip()) for cell in row.cells)), row)
        for row in rows
    ]
    if not (ranked := [item for item in ranked if item[0][1]]):
        return None
    return max(ranked, key=lambda item: (item[0][0], 0 if item[0][0] else item[0][1]))


def width_of(cells: list[str]) -> int:
    """Without the empty cells that a trailing separator leaves."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def block_of(rows: Iterable[Row], header: Row, wanted: Wanted, problems: list[Problem]) -> Block:
    width, kept = width_of(header.cells), []
    for line, cells in rows:
        if len(cells) > width and width_of(cells) > width:
            cause = _("the row has {found} cells, and the header {count}; is a separator inside a value?")
            extra = cells[width_of(cells) - 1]
            problems.append(
                Problem(line, f"#{width_of(cells)}", extra, format_lazy(cause, found=width_of(cells), count=width))
            )
        else:
            kept.append((line, cells + [""] * (width - len(cells))))
    columns = {place: pa.array([cells[place] for _line, cells in kept], pa.string()) for place in wanted}
    return Block(np.array([line for line, _cells in kept], np.int64), columns, problems)
