"""What a regulator's file should have and the venue does not. It is left out and listed, never made up."""

import re
from collections import Counter
from enum import StrEnum, auto
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

MOST = 5000  # Beyond so many lines, values are no longer told apart.
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Cause(StrEnum):
    NOT_IN_LOG = auto()
    NOT_IN_REGISTER = auto()
    UNDECLARED = auto()
    NO_TRADE = auto()
    NOT_GIVEN = auto()
    DOES_NOT_FIT = auto()
    LEFT_OUT = auto()


class Gap(NamedTuple):
    field: str
    cause: Cause
    subject: str  # A member's code, or an ISIN.
    value: str = ""


class Gaps:
    def __init__(self) -> None:
        self.counts: Counter[Gap] = Counter()

    def add(self, *gaps: Gap) -> None:
        for gap in gaps:
            self.counts[gap if gap in self.counts or len(self.counts) < MOST else gap._replace(value="")] += 1

    def lines(self) -> list[dict[str, Any]]:
        return [gap._asdict() | {"records": count} for gap, count in sorted(self.counts.items())]


def fitted(text: str, length: int) -> str | None:
    """As XML text, if the schema can hold it whole."""
    return escape(text, {"\r": "&#13;"}) if len(text) <= length and not NOT_XML.search(text) else None
