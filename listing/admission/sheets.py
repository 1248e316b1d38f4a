"""A request's instruments as a spreadsheet. Bad cells are kept as they are, to be mended on the page."""

from collections import defaultdict
from collections.abc import Iterable
from io import BytesIO
from pathlib import Path
from typing import Any

import pyarrow as pa
from django import forms
from django.utils.translation import gettext as _

from listing.admission.facts import FactsForm, asked
from listing.instruments import importer
from vorvel.base.errors import Refusal
from vorvel.cases.models import Case
from vorvel.tabular import export, kinds
from vorvel.tabular.findings import Findings, Problem, Unreadable
from vorvel.tabular.layout import Column, Options
from vorvel.tabular.reader import Reader

MOST = 1000


def columns(case: Case) -> list[Column]:
    """Those of the register's own file keep their Italian headers and words."""
    registers = {column.name: column for column in importer.columns()}
    found = []
    for name in asked(case):
        column = registers.get(name) or Column(name, _kind(FactsForm.base_fields[name]))
        found.append(Column(name, column.kind, column.synonyms))
    return found


def _kind(field: Any) -> kinds.Kind:
    match field:
        case forms.DecimalField():
            return kinds.Number(field.decimal_places or 0, zero=True, percent=True)
        case forms.DateField():
            return kinds.Day()
        case forms.BooleanField():
            return kinds.Flag()
        case forms.ChoiceField():
            return kinds.Choice([value for value, _label in field.choices if value])  # type: ignore[union-attr, misc]
    return kinds.Text(field.max_length)


def word(kind: kinds.Kind, text: str) -> Any:
    """A choice, or a yes or no, as a spreadsheet may have it."""
    try:
        value = kind.read(text, "point")
    except Unreadable as fault:
        raise Refusal(fault.cause) from None
    return kind.pack([value], pa.array([0], pa.int32()))[0].as_py()


class Kept(Findings):
    def __init__(self) -> None:
        super().__init__(Path())
        self.cells: dict[int, dict[str, Problem]] = defaultdict(dict)

    def add(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            self.cells[problem.line][problem.column] = problem


def read(case: Case, content: bytes, decimal: str) -> tuple[list[dict[str, Any]], set[str], list[str]]:
    """The rows, the columns and the warnings. A cell that could not be read has its cause under `unread`."""
    reader = Reader(lambda: BytesIO(content), len(content), columns(case), Options(decimal=decimal))
    findings, rows = Kept(), list[dict[str, Any]]()
    if "isin" not in reader.match.places:
        raise Refusal(_("The file has no column for the ISIN. Start from the template."))
    reader.keeps_bad_rows = True
    for row in reader.rows(findings):
        if len(rows) == MOST:
            raise Refusal(_("A request holds %(most)s instruments at most.") % {"most": MOST})
        bad = findings.cells.pop(row.pop("line"), {})
        cells = {name: value if isinstance(value, bool) else export.text_of(value) for name, value in row.items()}
        unread = {name: f"“{problem.value[:100]}”: {problem.cause}" for name, problem in bad.items()}
        cells |= {name: problem.value for name, problem in bad.items() if name in cells}
        rows.append(
            {name: value for name, value in cells.items() if value != ""} | ({"unread": unread} if unread else {})
        )
    if broken := [problem for problems in findings.cells.values() for problem in problems.values()]:
        raise Refusal("; ".join(map(str, broken[:5])))  # Rows that cannot even be cut into cells.
    return rows, set(reader.match.places), [str(caution) for caution in findings.cautions.values()]


def sheet(case: Case) -> export.Sheet:
    """With no rows, it is the template."""

    def cell(name: str) -> Any:
        return lambda candidate: candidate.facts[name] if candidate.is_valid else candidate.typed.get(name)

    return {name: cell(name) for name in asked(case)}
