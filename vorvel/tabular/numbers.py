"""Numbers written with a decimal point or a decimal comma."""

import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

POINT, COMMA = "point", "comma"
# Marks a spreadsheet's numeric cell, which has a point whatever the file's text cells use.
NUMERIC_CELL = "\x01"

_SPACES = "[ \u00a0\u202f'’]"
_PATTERNS = {
    style: re.compile(
        rf"([-+]?)([0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|[1-9][0-9]{{0,2}}(?:{_SPACES}[0-9]{{3}})+)"
        rf"(?:{mark}([0-9]+))?(?:[eE]([-+]?[0-9]{{1,2}}))?"
    )
    for style, mark, group in ((POINT, r"\.", ","), (COMMA, ",", r"\."))
}


def split(text: str, style: str) -> tuple[bool, str, str] | None:
    """Whether the number is negative, its whole digits and its decimals; None if it is not written in this style."""
    if text.startswith(NUMERIC_CELL):
        text, style = text[1:], POINT
    match = _PATTERNS[style].fullmatch(text)
    if not match or not (match[2] or match[3]):
        return None
    whole, decimals = re.sub("[^0-9]", "", match[2]), match[3] or ""
    if match[4]:
        # An exponent must not stand for digits: a spreadsheet writes 1.23E+11 after dropping them.
        if whole != match[2] or int(match[4]) > len(decimals):
            return None
        whole, _, decimals = f"{Decimal(f'{whole}.{decimals}E{match[4]}'):f}".partition(".")
    return match[1] == "-", whole.lstrip("0"), decimals.rstrip("0")


class Evidence:
    """What a file's numbers say about its style."""

    def __init__(self) -> None:
        self.votes: Counter[str] = Counter()
        self.doubtful: tuple[int, str, str] | None = None  # Line, column and text of one that reads both ways.

    def weigh(self, texts: Iterable[tuple[str, int]]) -> str | None:
        """Count texts with how often each occurs, and return the first that could be either."""
        doubtful = None
        for text, count in texts:
            number = text.strip().removesuffix("%").strip()
            as_point, as_comma = split(number, POINT), split(number, COMMA)
            if as_point and as_comma:
                doubtful = doubtful or (text if as_point != as_comma else None)
            elif as_point or as_comma:
                self.votes[POINT if as_point else COMMA] += count
        return doubtful

    @property
    def style(self) -> str | None:
        return max((POINT, COMMA), key=self.votes.__getitem__) if self.votes else None
