"""What a column can hold.

`read` is the definition: it takes one cell's text. A column of few distinct values calls it once for each of
them. The others first try `read_all`, a shortcut over the whole column that gives the same answer or none.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _
from stdnum import isin, lei
from stdnum.exceptions import InvalidChecksum, ValidationError

from vorvel.base import clock, exact
from vorvel.tabular import numbers, times
from vorvel.tabular.export import FORMULA
from vorvel.tabular.findings import Unreadable

CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def folded(text: str) -> str:
    """A header or code without its case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


class Kind:
    arrow: pa.DataType = pa.string()
    repeats = True

    def read(self, text: str, style: str) -> Any:
        raise NotImplementedError

    def read_all(self, texts: pa.Array) -> pa.Array | None:
        return None

    def pack(self, values: list[Any], places: pa.Array) -> pa.Array:
        """The column, from its distinct values and each row's place among them."""
        return pa.array(values, self.arrow).take(places)


class Text(Kind):
    def __init__(self, longest: int = 255) -> None:
        self.longest = longest

    def read(self, text: str, style: str) -> str:
        text = unicodedata.normalize("NFC", text[1:] if text[0] == "'" and FORMULA.match(text) else text)
        if CONTROL.search(text):
            raise Unreadable(_("it holds a control character"))
        if len(text) > self.longest:
            raise Unreadable(format_lazy(_("longer than {count} characters"), count=self.longest))
        return text


class Identifier(Text):
    repeats = False

    def __init__(self) -> None:
        super().__init__(longest=100)

    def read_all(self, texts: pa.Array) -> pa.Array | None:
        _validity, offsets, data = texts.buffers()
        ends = np.frombuffer(offsets, np.int32, len(texts) + 1, texts.offset * 4)
        if ends[0] == ends[-1]:
            return texts
        letters = np.frombuffer(data, np.uint8)[ends[0] : ends[-1]]
        ordinary = letters.min() > ord(" ") and letters.max() <= ord("~") and not (letters == ord("'")).any()
        return texts if ordinary and np.diff(ends).max() <= self.longest else None


class Pattern(Kind):
    """A code in capitals."""

    def __init__(self, pattern: str, cause: Any) -> None:
        self.pattern, self.cause = re.compile(pattern), cause

    def read(self, text: str, style: str) -> str:
        if not self.pattern.fullmatch(text.upper()):
            raise Unreadable(self.cause)
        return text.upper()


class Isin(Kind):
    def read(self, text: str, style: str) -> str:
        code = isin.compact(text)
        if not re.fullmatch("[A-Z]{2}[A-Z0-9]{9}[0-9]", code):
            raise Unreadable(_("not an ISIN, which is two letters, nine letters or digits, and a check digit"))
        # Not `isin.validate`: its list of prefixes lags behind those that are issued.
        if isin.calc_check_digit(code[:-1]) != code[-1]:
            raise Unreadable(_("the ISIN's check digit is wrong"))
        return code


class Lei(Kind):
    def read(self, text: str, style: str) -> str:
        code = lei.compact(text)
        if not re.fullmatch("[A-Z0-9]{18}[0-9]{2}", code):
            raise Unreadable(_("not an LEI, which is 18 letters or digits and two check digits"))
        try:
            return str(lei.validate(code))
        except (InvalidChecksum, ValidationError):
            raise Unreadable(_("the LEI's check digits are wrong")) from None


class Listed(Kind):
    """One of a fixed list. The column is a dictionary array over that list, so its indices are ready codes."""

    def __init__(self, values: Iterable[str]) -> None:
        self.values = [str(value) for value in values]
        self.dictionary = pa.array(self.values, pa.string())
        self.index = pa.int8() if len(self.values) < 128 else pa.int32()

    def pack(self, values: list[Any], places: pa.Array) -> pa.Array:
        return pa.DictionaryArray.from_arrays(pa.array(values, self.index).take(places), self.dictionary, safe=False)


class Choice(Listed):
    def __init__(self, values: Iterable[str], synonyms: Mapping[str, str] | None = None) -> None:
        """`synonyms` gives other words for a value, separated by commas."""
        super().__init__(values)
        self.places = {
            folded(word): place
            for place, value in enumerate(self.values)
            for word in [value, *(synonyms or {}).get(value, value).split(",")]
        }

    def read(self, text: str, style: str) -> int:
        if (place := self.places.get(folded(text))) is None:
            raise Unreadable(format_lazy(_("not one of: {values}"), values=" ".join(self.values)))
        return place


class Choices(Kind):
    arrow = pa.list_(pa.string())

    def __init__(self, choice: Choice) -> None:
        self.choice = choice

    def read(self, text: str, style: str) -> list[str]:
        words = re.findall(r"market[ -]maker|aderente diretto|[^\s,;|/+]+", text.lower()) or [text]
        return [self.choice.values[place] for place in sorted({self.choice.read(word, style) for word in words})]


class Known(Listed):
    """A code that a register holds, in any letter case."""

    def __init__(self, values: Iterable[str], form: Kind, cause: Any) -> None:
        super().__init__(values)
        self.form, self.cause = form, cause
        self.places = {value.casefold(): place for place, value in enumerate(self.values)}

    def read(self, text: str, style: str) -> int:
        if (place := self.places.get(self.form.read(text, style).casefold())) is None:
            raise Unreadable(self.cause)
        return place


class Flag(Kind):
    arrow = pa.bool_()
    words = dict.fromkeys(["yes", "y", "true", "1", "si", "s", "vero", "x"], True)
    words |= dict.fromkeys(["no", "n", "false", "0", "falso"], False)

    def read(self, text: str, style: str) -> bool:
        if (answer := self.words.get(folded(text))) is None or text.startswith("-"):
            raise Unreadable(_("neither yes nor no"))
        return answer


class Number(Kind):
    """An exact decimal, read as a whole number of its smallest step."""

    def __init__(
        self, places: int, *, zero: bool = False, below: int | None = None, percent: bool = False, signed: bool = False
    ) -> None:
        self.places, self.zero, self.percent, self.signed = places, zero, percent, signed
        self.below = below or 10 ** (exact.DIGITS - places)
        self.arrow = pa.decimal64(exact.DIGITS, places) if places else pa.int64()

    def read(self, text: str, style: str) -> int:
        text = text.removesuffix("%").strip() if self.percent else text
        text = text[1:] if self.signed and text.startswith("'-") else text  # As a CSV export guards it.
        if not (parts := numbers.split(text, style)):
            if numbers.split(text, numbers.COMMA if style == numbers.POINT else numbers.POINT):
                raise Unreadable(MIXED_MARKS[style])
            if re.fullmatch(r"[0-9.,]+[eE]\+?[0-9]+", text):
                raise Unreadable(_("digits may be lost in this notation; write the number in full"))
            raise Unreadable(_("not a number"))
        negative, whole, decimals = parts
        if len(decimals) > self.places:
            many = format_lazy(_("more than {count} decimals"), count=self.places)
            raise Unreadable(many if self.places else _("not a whole number"))
        if len(whole) > exact.DIGITS or int(whole or 0) >= self.below:
            raise Unreadable(format_lazy(_("too large; it must be below {limit}"), limit=self.below))
        units = int(whole + decimals.ljust(self.places, "0") or 0)
        if self.signed:
            return -units if negative else units
        if (negative and units) or not (units or self.zero):
            raise Unreadable(_("it cannot be negative") if self.zero else _("it must be positive"))
        return units

    def pack(self, values: list[Any], places: pa.Array) -> pa.Array:
        return pa.array(values, pa.int64()).take(places).view(self.arrow)


MIXED_MARKS = {
    numbers.POINT: _("this file's numbers have a decimal point, but this one does not read that way"),
    numbers.COMMA: _("this file's numbers have a decimal comma, but this one does not read that way"),
}


class Serial(Number):
    repeats = False

    def __init__(self) -> None:
        super().__init__(0, zero=True)

    def read_all(self, texts: pa.Array) -> pa.Array | None:
        with suppress(pa.ArrowInvalid):
            if texts.buffers()[2] is not None and not (np.frombuffer(texts.buffers()[2], np.uint8) > ord("9")).any():
                column = texts.cast(pa.int64())
                values = column.drop_null().to_numpy()
                if not len(values) or (values.min() >= 0 and values.max() < self.below):
                    return column
        return None


class Day(Kind):
    arrow = pa.date32()

    def read(self, text: str, style: str) -> Any:
        return times.read_day(text)


class Moment(Kind):
    arrow = times.INSTANT
    repeats = False

    def read(self, text: str, style: str) -> int:
        return clock.to_micros(times.read_moment(text))

    def read_all(self, texts: pa.Array) -> pa.Array | None:
        return times.read_moments(texts)


def price() -> Number:
    return Number(exact.PRICE_PLACES)


def quantity(*, zero: bool = False) -> Number:
    return Number(exact.QUANTITY_PLACES, zero=zero)
