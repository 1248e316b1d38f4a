"""CSV in any common encoding, separator and line ending, plain or gzipped, read a piece at a time."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
from django.utils.translation import gettext_lazy as _

from vorvel.base.errors import Refusal
from vorvel.tabular import limits
from vorvel.tabular.findings import Problem
from vorvel.tabular.source import HEAD_ROWS, Block, Row, Wanted, block_of, find_header, width_of

PIECE_BYTES = 8 << 20
SMALL_BYTES = 1 << 16
LONGEST_LINE = 1 << 24
DELIMITERS = {",": _("commas"), ";": _("semicolons"), "\t": _("tabs"), "|": _("bars")}
GZIP = b"\x1f\x8b"
BYTE_ORDER_MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


class Delimited:
    def __init__(self, opener: Callable[[], IO[bytes]], size: int, encoding: str) -> None:
        self.opener, self.size, self.given = opener, size, encoding
        self.encoding, self.delimiter, self.share_read = encoding, ",", 0.0
        try:
            b"a".decode(encoding or "ascii", "ignore")
        except (LookupError, ValueError):
            raise Refusal(
                _("“%(name)s” is not an encoding. Try utf-8, utf-16 or cp1252.") % {"name": encoding}
            ) from None

    def describe(self) -> str:
        return f"CSV, {DELIMITERS[self.delimiter]}, {(self.encoding or 'utf-8').removesuffix('-sig').upper()}"

    def head(self, score: Callable[[list[str]], int]) -> list[Row]:
        with closing(self._pieces(SMALL_BYTES * 4)) as pieces:  # type: ignore[type-var]
            start = next(pieces, (1, b""))[1]
        if b"\0" in start[:1000]:
            raise Refusal(_("This is not a CSV or xlsx file."))
        lines = start.decode().split("\n")[:HEAD_ROWS]
        heads = {delimiter: list(_rows(lines, 1, delimiter, [])) for delimiter in DELIMITERS}
        self.delimiter = max(heads, key=lambda delimiter: (find_header(heads[delimiter], score) or [(0, 0)])[0])
        return heads[self.delimiter]

    def check_length(self, most: int) -> None:
        for line, piece in self._pieces(PIECE_BYTES):
            limits.check_rows(line + _count_lines(piece) - 1 - HEAD_ROWS, most)

    def blocks(self, header: Row, wanted: Wanted) -> Iterator[Callable[[], Block]]:
        start = header.line + 1 + sum(cell.count("\n") for cell in header.cells)
        for line, piece in self._pieces(PIECE_BYTES):
            if line < start:
                *skipped, rest = piece.split(b"\n", start - line)
                line, piece = line + len(skipped), rest if line + len(skipped) == start else b""
            if piece:
                yield partial(self._split, piece, line, header, wanted)

    def _split(self, piece: bytes, line: int, header: Row, wanted: Wanted) -> Block:
        if len(piece) > SMALL_BYTES and (block := self._split_regular(piece, line, header, wanted)):
            return block
        problems: list[Problem] = []
        rows = list(_rows(piece.decode().split("\n"), line, self.delimiter, problems))
        if rows and not piece.endswith(b"\n") and 0 < len(rows[-1].cells) < width_of(header.cells):
            last = rows.pop()
            if width_of(last.cells):
                problems.append(Problem(last.line, "", last.cells[-1], _("the file ends in the middle of a row")))
        return block_of(rows, header, wanted, problems)

    def _split_regular(self, piece: bytes, line: int, header: Row, wanted: Wanted) -> Block | None:
        """Arrow splits a piece whose every line is one row of the same width. Anything else takes the slow way."""
        quoted, width = b'"' in piece, width_of(header.cells)
        if quoted and not self._quotes_are_tidy(piece):
            return None
        first = next(_rows([piece[: piece.find(b"\n")].decode()], line, self.delimiter, []), header)
        names = [str(place) for place in range(max(width, len(first.cells)))]
        repeats = {**dict.fromkeys(range(width, len(names)), True), **wanted}
        types = dict.fromkeys(map(str, repeats), pa.string())
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(piece),
                pyarrow.csv.ReadOptions(use_threads=False, block_size=len(piece) + 1, column_names=names),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter, quote_char=quoted and '"', ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(check_utf8=False, column_types=types, include_columns=list(types)),
            )
        except pa.ArrowInvalid:
            return None
        columns = {place: _column(table[str(place)], few) for place, few in repeats.items()}
        if any(text.strip() for place in range(width, len(names)) for text in columns[place].dictionary.to_pylist()):
            return None
        if quoted and len(table) != _count_lines(piece) + (not piece.endswith(b"\n")):
            return None
        return Block(np.arange(line, line + len(table)), {place: columns[place] for place in wanted}, [])

    def _quotes_are_tidy(self, piece: bytes) -> bool:
        """Whether quotes only wrap whole cells. Arrow would drop a stray one without a word."""
        letters = np.frombuffer(b"\n" + piece + b"\n", np.uint8)
        quotes = np.flatnonzero(letters == ord('"'))
        edges = np.zeros(256, bool)
        edges[[ord(self.delimiter), ord("\n"), ord('"')]] = True
        outside = np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])
        return len(quotes) % 2 == 0 and bool(edges[letters[outside]].all())

    def _pieces(self, size: int) -> Iterator[tuple[int, bytes]]:
        """UTF-8 text in pieces that end with a row, each with the number of its first line."""
        line, rest = 1, b""
        for raw in self._bytes(size):
            data = rest + raw
            if b"\r" in data:
                waiting = b"\r" * data.endswith(b"\r")  # It may be the first half of a line end.
                data = data.removesuffix(b"\r").replace(b"\r\n", b"\n").replace(b"\r", b"\n") + waiting
            cut = _last_row_end(data) if len(raw) >= size // 4 else 0
            piece, rest = data[:cut], data[cut:]
            if len(rest) > LONGEST_LINE + size:
                raise Refusal(
                    _("Line %(line)s is longer than %(size)s MB.") % {"line": line, "size": LONGEST_LINE >> 20}
                )
            if piece:
                yield line, self._as_utf8(piece, line)
                line += _count_lines(piece)
        if rest := rest.removesuffix(b"\x1a").replace(b"\r", b"\n"):
            yield line, self._as_utf8(rest, line)

    def _bytes(self, size: int) -> Iterator[bytes]:
        """The file's bytes, unpacked and, if the encoding is known up front, as UTF-8."""
        try:
            with self.opener() as file:
                packed = file.read(2) == GZIP
                file.seek(0)
                stream = gzip.GzipFile(fileobj=file) if packed else file
                raw = _read(stream, size)
                self.known = self.given or _announced_encoding(raw)
                self.encoding = self.known or self.encoding
                if raw.startswith(codecs.BOM_UTF8) and codecs.lookup(self.known).name.startswith("utf-8"):
                    raw = raw[len(codecs.BOM_UTF8) :]
                recode = self.known and not codecs.lookup(self.known).name.startswith("utf-8")
                decoder = codecs.getincrementaldecoder(self.known)() if recode else None
                while raw:
                    if packed:
                        limits.check_unpacked(file.tell(), stream.tell())
                    self.share_read = file.tell() / self.size
                    yield decoder.decode(raw).encode() if decoder else raw
                    raw = _read(stream, size)
                if decoder:
                    decoder.decode(b"", final=True)
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise Refusal(_("The compressed file is damaged or incomplete.")) from None
        except UnicodeError:
            message = _("The file is not valid %(encoding)s text. Name its encoding with --encoding.")
            raise Refusal(message % {"encoding": self.encoding}) from None

    def _as_utf8(self, piece: bytes, line: int) -> bytes:
        """Text that does not announce its encoding is UTF-8 if it can be, and else Windows-1252."""
        if piece.isascii():
            return piece
        try:
            if self.known or self.encoding != "cp1252":
                piece.decode()
                self.encoding = self.encoding or "utf-8"
                return piece
            fault = 0
        except UnicodeDecodeError as error:
            fault = error.start
        if not self.known and self.encoding != "utf-8" and not re.search(rb"\xc3[\x80-\xbf]", piece):
            try:
                self.encoding = "cp1252"
                return piece.decode("cp1252").encode()
            except UnicodeDecodeError as error:
                fault = error.start
        message = _("Line %(line)s is not in the same encoding as the rest. Save the file as UTF-8, or use --encoding.")
        raise Refusal(message % {"line": line + piece.count(b"\n", 0, fault)})


def _read(stream: Any, size: int) -> bytes:
    """From a plain file, up to a line's end. Nothing is then left over, and the piece need not be copied."""
    if isinstance(stream, io.BufferedReader) and stream.seekable():
        start = stream.tell()
        stream.seek(start + size)
        size += len(stream.readline(SMALL_BYTES))
        stream.seek(start)
    return bytes(stream.read(size))


def _column(chunks: pa.ChunkedArray, repeats: bool) -> pa.Array:
    """Coding a column once it is split is quicker than having the CSV reader do it."""
    texts = chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()
    if not repeats or not len(texts):
        return texts.dictionary_encode() if repeats else texts
    _validity, offsets, data = texts.buffers()
    ends = np.frombuffer(offsets, np.int32, len(texts) + 1, texts.offset * 4)
    if ends[0] == ends[-1]:
        return pa.DictionaryArray.from_arrays(np.zeros(len(texts), np.int32), [""], safe=False)
    if ends[-1] - ends[0] == 4 * len(texts) and (np.diff(ends) == 4).all():  # Most codes. They hash quicker as numbers.
        coded = pa.array(np.frombuffer(data, np.int32, len(texts), ends[0])).dictionary_encode()
        words = coded.dictionary.view(pa.binary(4)).cast(pa.binary()).cast(pa.string())
        return pa.DictionaryArray.from_arrays(coded.indices, words, safe=False)
    return texts.dictionary_encode()


def _announced_encoding(start: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2], start[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else ""


def _count_lines(piece: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord("\n")))


def _last_row_end(data: bytes) -> int:
    """Where the last whole row ends: at a line end outside quotes, if one is near."""
    cut = last = data.rfind(b"\n") + 1
    quotes = data.count(b'"', 0, cut) if b'"' in data else 0
    for _attempt in range(200):
        if quotes % 2 == 0 or not cut:
            break
        previous = data.rfind(b"\n", 0, cut - 1) + 1
        quotes, cut = quotes - data.count(b'"', previous, cut), previous
    return cut if cut and quotes % 2 == 0 else last


def _rows(lines: list[str], first: int, delimiter: str, problems: list[Problem]) -> Iterator[Row]:
    place = 0
    while place < len(lines):
        start = place
        source = (lines[index] + "\n" for index in range(start, len(lines)))
        reader = csv.reader(source, delimiter=delimiter, strict=True, skipinitialspace=True)
        try:
            for cells in reader:
                if cells:
                    yield Row(first + place, cells)
                place = start + reader.line_num
        except csv.Error:
            text = lines[place]
            if text.count('"') % 2:
                problems.append(Problem(first + place, "", text[:200], _("a quotation mark opens and never closes")))
            else:  # Quotation marks that are part of a value, as in: "Alfa" Bank
                yield Row(first + place, _loose_cells(text, delimiter))
            place += 1


def _loose_cells(text: str, delimiter: str) -> list[str]:
    mark = re.escape(delimiter)
    cells = re.finditer(rf' *"((?:[^"]|"")*)" *{mark}|([^{mark}]*){mark}', text + delimiter)
    return [cell[2] if cell[1] is None else cell[1].replace('""', '"') for cell in cells]
