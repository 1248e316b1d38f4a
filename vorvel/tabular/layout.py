"""A file's columns, and which of them are ours."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext as _

from vorvel.base.errors import Refusal
from vorvel.tabular.kinds import Kind, folded


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    synonyms: str = ""  # Other headers for it, separated by commas.
    required: bool = False


@dataclass(frozen=True)
class Options:
    """How to read a file and what to do with it, as given on the command line, the page or the API."""

    segment: str = ""
    mapping: dict[str, str] = field(default_factory=dict)  # Their header to our name; an empty name skips it.
    fixed: dict[str, str] = field(default_factory=dict)
    decimal: str = ""
    encoding: str = ""
    sheet: str = ""
    day: str = ""
    replace: bool = False
    dry_run: bool = False

    def reads_like(self, other: "Options") -> bool:
        names = ("segment", "mapping", "fixed", "decimal", "encoding", "sheet", "day")
        return all(getattr(self, name) == getattr(other, name) for name in names)


def pairs(items: Sequence[str], *, split_last: bool) -> dict[str, str]:
    """Read "a=b" options. Our column names hold no "=", so the other side may."""
    found = {}
    for item in items:
        left, mark, right = item.rpartition("=") if split_last else item.partition("=")
        if not mark or not left.strip():
            raise Refusal(_("“%(option)s” should have the form name=value.") % {"option": item})
        found[left.strip()] = right.strip()
    return found


class Matcher:
    def __init__(self, columns: Sequence[Column], options: Options) -> None:
        self.columns = {column.name: column for column in columns}
        self.by_word = {
            folded(word): column.name for column in columns for word in column.synonyms.split(",") if word
        } | {folded(name): name for name in self.columns}
        self.given = options.mapping
        self.mapping = {_key(theirs): ours and self._ours(ours) for theirs, ours in options.mapping.items()}
        self.fixed = {self._ours(name): value for name, value in options.fixed.items()}

    def _ours(self, name: str) -> str:
        if folded(name) not in self.by_word:
            message = _("This kind of file has no column “%(name)s”. Its columns are: %(names)s.")
            raise Refusal(message % {"name": name, "names": ", ".join(self.columns)})
        return self.by_word[folded(name)]

    def guess(self, header: str) -> str:
        return self.mapping.get(_key(header), self.by_word.get(folded(header), ""))

    def score(self, cells: Sequence[str]) -> int:
        return len({self.guess(cell) for cell in cells} - {""})

    def match(self, headers: Sequence[str]) -> "Match":
        keys = [_key(header) for header in headers]
        for theirs in self.given:
            if _key(theirs) not in keys:
                message = _("The file has no column “%(name)s”. Its columns are: %(names)s.")
                raise Refusal(message % {"name": theirs, "names": ", ".join(headers)})
        result = Match()
        for name in self.columns:
            places = [place for place, header in enumerate(headers) if self.guess(header) == name]
            # A mapped column wins over one of our own name, and that over a synonym.
            places = (
                [place for place in places if keys[place] in self.mapping]
                or [place for place in places if folded(headers[place]) == folded(name)]
                or places
            )
            if len(places) > 1 and name not in self.fixed:
                result.doubled[name] = [headers[place] for place in places]
            elif places and name not in self.fixed:
                result.places[name] = places[0]
        if (
            "date" in result.places
            and "time" in self.columns
            and "time" not in {*result.places, *self.fixed, *result.doubled}
        ):
            result.places["time"] = result.places.pop("date")  # Alone, it must hold the time too.
        present = {*result.places, *self.fixed, *result.doubled}
        result.missing = [name for name, column in self.columns.items() if column.required and name not in present]
        result.unknown = [
            header or f"#{place + 1}"
            for place, header in enumerate(headers)
            if place not in result.places.values() and keys[place] not in self.mapping
            if self.guess(header) not in self.fixed
        ]
        return result


def _key(header: str) -> str:
    return " ".join(header.casefold().split())


@dataclass
class Match:
    places: dict[str, int] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    doubled: dict[str, list[str]] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)

    def faults(self, line: int, headers: Sequence[str]) -> list[Any]:
        found = [
            _("More than one column could be %(name)s: %(headers)s. Choose one with --map, or under “Columns”.")
            % {"name": name, "headers": ", ".join(doubles)}
            for name, doubles in self.doubled.items()
        ]
        if self.missing:
            found.append(
                _(
                    "Required columns are missing: %(names)s. The header, on line %(line)s, has: %(headers)s. "
                    "Match them with --map or give them a value with --set, or under “Columns”."
                )
                % {"names": ", ".join(self.missing), "line": line, "headers": ", ".join(headers)[:500]}
            )
        return found
