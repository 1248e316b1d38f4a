"""The one reader behind every import: a file as people save it goes in, typed columns come out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from vorvel.base import clock, exact
from vorvel.base.errors import Refusal
from vorvel.base.parallel import in_threads
from vorvel.tabular import kinds, limits, numbers, times, workbook
from vorvel.tabular.archive import unzipped
from vorvel.tabular.delimited import Delimited
from vorvel.tabular.findings import Findings, Problem, Unreadable
from vorvel.tabular.layout import Column, Matcher, Options
from vorvel.tabular.source import Block, Source, find_header, width_of

REMEMBERED = 200_000
SHOWN = 1000  # Characters of a bad value.
NO_TEXT = pa.scalar(None, pa.string())


@dataclass
class Cells:
    values: pa.Array
    blank: np.ndarray
    problems: list[Problem]


class Reader:
    def __init__(self, opener: Callable[[], IO[bytes]], size: int, columns: Sequence[Column], options: Options) -> None:
        opener, size = unzipped(opener, size, (".csv", ".txt"))
        with opener() as file:
            is_workbook = file.read(4) in workbook.SIGNATURES
        self.source: Source = (
            workbook.Workbook(opener, options.sheet) if is_workbook else Delimited(opener, size, options.encoding)
        )
        self.matcher = Matcher(columns, options)
        self.columns = self.matcher.columns
        head = self.source.head(self.matcher.score)
        if not (found := find_header(head, self.matcher.score)):
            raise Refusal(_("The file is empty."))
        self.header = found[1]
        limits.check_columns(width_of(self.header.cells))
        self.headers = [" ".join(cell.split()) for cell in self.header.cells[: width_of(self.header.cells)]]
        self.sample = [row for row in head if row.line > self.header.line and width_of(row.cells)]
        self.match = self.matcher.match(self.headers)
        self.style = options.decimal
        self.most_rows = limits.ROWS
        self.keeps_bad_rows = False  # With their bad cells empty, for a page on which they can be mended.
        self._memory: dict[str, dict[str, Any]] = {name: {} for name in self.columns}

    def tables(self, findings: Findings, then: Callable[[pa.Table], Any] = lambda table: table) -> Iterator[Any]:
        """The good rows a block at a time, with the columns that the file has and each row's `line`.

        Bad rows go to `findings`. `then` works on each table in the thread that made it.
        """
        if faults := self.match.faults(self.header.line, self.headers):
            raise Refusal(" ".join(faults))
        if self.match.unknown:
            findings.warn(_("Unknown columns were skipped: %(names)s") % {"names": ", ".join(self.match.unknown)})
        for name, place in self.match.places.items():
            theirs = self.headers[place]
            findings.labels[name] = name if theirs.casefold() == name else f"{theirs} ({name})"
        if self.most_rows <= limits.ROWS:  # Such rows are worked on one by one, and counting them first is quick.
            self.source.check_length(self.most_rows)
        self.style = self.style or self._decide_style(findings)
        self._check_fixed()

        def convert(split: Callable[[], Block]) -> tuple[Any, list[Problem]]:
            block = split()
            limits.check_rows(int(block.lines.max(initial=0)) - self.header.line, self.most_rows)
            table, problems = self._convert(block)
            return then(table), problems

        wanted = {place: self.columns[name].kind.repeats for name, place in self.match.places.items()}
        for result, problems in in_threads(convert, self.source.blocks(self.header, wanted)):
            findings.add(problems)
            yield result

    def rows(self, findings: Findings) -> Iterator[dict[str, Any]]:
        """The good rows one by one. Every column is there, as None where it is empty or absent."""
        absent = dict.fromkeys(self.columns)
        for table in self.tables(findings):
            names = table.column_names
            for values in zip(*map(_as_list, table.columns), strict=True):
                yield absent | dict(zip(names, values, strict=True))

    def _decide_style(self, findings: Findings) -> str:
        """Read on until a number shows which mark is the decimal one. Mostly the first rows do."""
        places = {
            place: name for name, place in self.match.places.items() if type(self.columns[name].kind) is kinds.Number
        }
        evidence = numbers.Evidence()
        for split in self.source.blocks(self.header, dict.fromkeys(places, True)) if places else ():
            block = split()
            for place, texts in block.columns.items():
                counts = [(item["values"], item["counts"]) for item in texts.value_counts().to_pylist()]
                if (text := evidence.weigh(counts)) and not evidence.doubtful:
                    evidence.doubtful = (int(block.lines[texts.to_pylist().index(text)]), places[place], text)
            if evidence.style:
                return evidence.style
        if evidence.doubtful and self.source.delimiter != ",":
            cause = _(
                "the mark could be decimal or for thousands, and no other number tells; "
                "settle it with --decimal point or --decimal comma, or under “Options”"
            )
            findings.refuse(*evidence.doubtful, cause)
            findings.stop_if_refused()
        return numbers.POINT

    def _check_fixed(self) -> None:
        """A value given for a whole column is not part of the file, so it does not follow the file's style."""
        self.fixed_styles = {}
        for name, text in self.matcher.fixed.items():
            style = numbers.POINT if numbers.split(text.removesuffix("%"), numbers.POINT) else numbers.COMMA
            both = {numbers.split(text, numbers.POINT), numbers.split(text, numbers.COMMA)}
            value = self._read(name, text, style) if name != "time" or not self._has("date") else text
            if isinstance(self.columns[name].kind, kinds.Number) and len(both - {None}) > 1 and self.style != style:
                value = Unreadable(_("the mark could be decimal or for thousands; write the number without doubt"))
            if isinstance(value, Unreadable) or (value is None and self.columns[name].required):
                cause = value.cause if value else _("a value is required")
                message = _("The value “%(value)s” given for %(name)s cannot be used: %(cause)s.")
                raise Refusal(message % {"value": text, "name": name, "cause": cause})
            self.fixed_styles[name] = style

    def _has(self, name: str) -> bool:
        return name in self.match.places or name in self.matcher.fixed

    def _convert(self, block: Block) -> tuple[pa.Table, list[Problem]]:
        texts = {name: block.columns[place] for name, place in self.match.places.items()}
        everywhere = pa.array(np.zeros(len(block.lines), np.int32))
        for name, text in self.matcher.fixed.items():
            texts[name] = pa.DictionaryArray.from_arrays(everywhere, pa.array([text]))
        cells = {name: self._cells(name, texts[name], block.lines) for name in texts if name != "time"}
        if "time" in texts:
            cells["time"] = self._times(texts["time"], cells.pop("date", None), block.lines)
        empty = np.ones(len(block.lines), bool)
        for name in cells.keys() & self.match.places.keys():
            empty &= cells[name].blank
        problems = block.problems
        for name, column in cells.items():
            problems += column.problems
            if self.columns[name].required:
                missing = block.lines[column.blank & ~empty].tolist()
                problems += [Problem(line, name, "", _("a value is required")) for line in missing]
        table = pa.table({name: cells[name].values for name in self.columns if name in cells} | {"line": block.lines})
        if problems or empty.any():
            bad = [] if self.keeps_bad_rows else [problem.line for problem in problems]
            table = table.filter(~empty & ~np.isin(block.lines, bad))
        return table, problems

    def _times(self, texts: pa.Array, days: Cells | None, lines: np.ndarray) -> Cells:
        """Join a clock-only time to the date beside it."""
        if days is None:
            return self._cells("time", texts, lines)
        texts = texts.cast(pa.string())
        needs_day = pc.match_substring_regex(texts, times.CLOCK_ONLY)
        joined = pc.binary_join_element_wise(days.values.cast(pa.string()), pc.utf8_trim_whitespace(texts), " ")
        cells = self._cells("time", pc.if_else(pc.and_(needs_day, joined.is_valid()), joined, texts), lines)
        blamed = {problem.line for problem in days.problems}
        cells.problems = days.problems + [problem for problem in cells.problems if problem.line not in blamed]
        if not pc.all(needs_day).as_py():
            own_day = cells.values.cast(pa.timestamp("us", "Europe/Rome")).cast(pa.date32())
            differs = pc.and_(pc.invert(needs_day), pc.not_equal(own_day, days.values)).fill_null(False)
            for place in pc.indices_nonzero(differs).to_pylist():
                cause = _("the time column has another date")
                cells.problems.append(Problem(int(lines[place]), "date", str(days.values[place]), cause))
        return cells

    def _cells(self, name: str, texts: pa.Array, lines: np.ndarray) -> Cells:
        kind = self.columns[name].kind
        if not pa.types.is_dictionary(texts.type):
            if not kind.repeats and (
                cells := _all_at_once(kind, texts) or _all_at_once(kind, pc.ascii_trim_whitespace(texts))
            ):
                return cells
            texts = texts.dictionary_encode()
        distinct, style = texts.dictionary.to_pylist(), self.fixed_styles.get(name, self.style)
        memory = self._memory[name] if kind.repeats and len(self._memory[name]) < REMEMBERED else {}
        values = [
            memory[text] if text in memory else memory.setdefault(text, self._read(name, text, style))
            for text in distinct
        ]
        places = texts.indices.to_numpy()
        blank = np.array([value is None for value in values], bool)
        bad = np.array([isinstance(value, Unreadable) for value in values], bool)
        problems = []
        if bad.any():
            for row in np.flatnonzero(bad[places]):
                text = distinct[places[row]].strip().removeprefix(numbers.NUMERIC_CELL).replace("\0", "\\0")[:SHOWN]
                problems.append(Problem(int(lines[row]), name, text, values[places[row]].cause))
            values = [None if isinstance(value, Unreadable) else value for value in values]
        return Cells(
            kind.pack(values, texts.indices), blank[places] if blank.any() else np.zeros(len(places), bool), problems
        )

    def _read(self, name: str, text: str, style: str) -> Any:
        kind, text = self.columns[name].kind, text.strip()
        if len(text) > limits.CELL_LENGTH:
            return Unreadable(format_lazy(_("longer than {count} characters"), count=limits.CELL_LENGTH))
        if not isinstance(kind, kinds.Number):
            text = text.removeprefix(numbers.NUMERIC_CELL)
        try:
            return kind.read(text, style) if text else None
        except Unreadable as fault:
            return fault.with_traceback(None)


def _all_at_once(kind: kinds.Kind, texts: pa.Array) -> Cells | None:
    blank = pc.binary_length(texts).to_numpy() == 0
    values = kind.read_all(pc.if_else(blank, NO_TEXT, texts) if blank.any() else texts)
    return None if values is None else Cells(values, blank, [])


def _as_list(column: pa.ChunkedArray) -> list[Any]:
    """Python values, made once for each distinct one."""
    if pa.types.is_list(column.type) or pa.types.is_string(column.type) or pa.types.is_integer(column.type):
        return list(column.to_pylist())
    array = column.combine_chunks()
    if pa.types.is_timestamp(array.type):
        return [clock.EPOCH + micros * clock.MICROSECOND for micros in array.cast(pa.int64()).to_pylist()]
    if pa.types.is_decimal(array.type):
        coded = array.view(pa.int64()).dictionary_encode()
        values = [exact.trimmed(exact.from_units(units, array.type.scale)) for units in coded.dictionary.to_pylist()]
    else:
        coded = array.dictionary_encode()
        values = coded.dictionary.to_pylist()
    return [None if place is None else values[place] for place in coded.indices.to_pylist()]
