"""Reads the editions under data/ into typed objects, and finds the one in force."""

import tomllib
from collections.abc import Mapping
from dataclasses import is_dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from vorvel.rulebook.rules import Edition, Figure

FOLDER = Path(__file__).parent / "data"


def in_force(segment: str, day: date) -> Edition:
    """Dates before a segment's first edition use the first."""
    editions = of_segment(segment)
    return next((e for e in reversed(editions) if (e.in_force_from or date.min) <= day), editions[0])


@cache
def of_segment(segment: str) -> list[Edition]:
    editions = [edition for edition in every().values() if edition.segment == segment]
    return sorted(editions, key=lambda edition: edition.in_force_from or date.min)


@cache
def every() -> dict[str, Edition]:
    return {path.stem: _build(Edition, _read(path.stem) | {"key": path.stem}) for path in FOLDER.glob("*.toml")}


def _read(key: str) -> dict[str, Any]:
    """An edition's file, with what `[borrow]` takes from others: whole sections, or one "section.figure".

    Its `without` names figures of those sections that are not taken.
    """
    data = tomllib.loads((FOLDER / f"{key}.toml").read_text("utf-8"), parse_float=Decimal)
    borrowed = data.pop("borrow", {})
    without = borrowed.pop("without", [])
    for other_key, paths in borrowed.items():
        other = _read(other_key)
        for path in paths:
            section, _, only = path.partition(".")
            for name in [only] if only else other[section]:
                if f"{section}.{name}" in without:
                    continue
                entry = other[section][name]
                if isinstance(entry, dict):
                    entry = {"source": other["title"]} | entry
                data.setdefault(section, {}).setdefault(name, entry)
    return data


def _build(kind: Any, data: Any) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return _build(next(option for option in arguments if option is not NoneType), data)
    if origin is Figure:
        return Figure(**data | {"value": _build(arguments[0], data["value"])})
    if origin is tuple:
        return tuple(_build(arguments[0], item) for item in data)
    if origin in (dict, Mapping):
        return {name: _build(arguments[1], item) for name, item in data.items()}
    if isinstance(kind, type) and is_dataclass(kind):
        hints = get_type_hints(kind)
        return kind(**{name: _build(hints[name], item) for name, item in data.items()})
    if kind is Decimal and type(data) is int:
        return Decimal(data)
    if data in arguments if origin is Literal else type(data) is kind:
        return data
    raise TypeError(f"A rulebook file has {data!r} where {kind} belongs.")
