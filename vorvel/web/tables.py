from copy import copy
from decimal import Decimal
from functools import cached_property, partial
from typing import Any, Self

import django_tables2 as tables
from django.core.paginator import Paginator
from django.utils.safestring import SafeString
from django_tables2.rows import BoundRow, BoundRows

from vorvel.accounts.models import User
from vorvel.rulebook.segments import Segment
from vorvel.web import display
from vorvel.web.cells import Cells
from vorvel.web.site import Label

RIGHT = {"cell": {"class": "num"}}


class Table(tables.Table):
    # So that a row's point is in sight on a phone: columns left out there, and those written small under another.
    not_on_phone: tuple[str, ...] = ()
    under: dict[str, tuple[str, ...]] = {}

    def __init__(self, rows: Any, *, user: User, **options: Any) -> None:
        self.user = user
        super().__init__(rows, default=display.NOTHING, **options)
        self._folded = set(self.not_on_phone)
        for name in self.under.keys() & set(self.columns.names()):
            self._folded.update(self.under[name])
            column = self.columns[name].column
            cell = column.attrs.get("td", column.attrs.get("cell", {}))
            column.attrs = {**column.attrs, "td": {**cell, "data-under": partial(self._written_under, name)}}

    def _written_under(self, name: str, record: Any = None, **others: Any) -> str:
        if record is None:  # The heading's turn.
            return ""
        row = BoundRow(record, self)
        values = (self._cells[other].words(row) for other in self.under[name] if other in self._cells)
        return " · ".join(str(value) for value in values if value)

    @cached_property
    def _cells(self) -> dict[str, Cells]:
        return {column.name: Cells(self, column) for column in self.columns.iterall() if column.name in self._folded}

    def get_column_class_names(self, classes: set[str], column: Any) -> set[str]:
        return classes | {"folded"} if column.name in self._folded else classes

    def show_page(self, number: Any, size: int) -> Self:
        self.paginator = Paginator(BoundRows(self.data, self), size)
        self.page = self.paginator.get_page(number)
        return self


def _wrapping(value: Any = None, **others: Any) -> str:
    return "words" if len(str(value)) > len("27 Mar 2026") else ""


class Plain(tables.Column):
    def __deepcopy__(self, memo: Any) -> Self:
        """Each table copies its columns, and then changes nothing inside their parts."""
        return copy(self)


class Column(Plain):
    """Wraps where the page is short of room, unless it is as short as a date."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **{"attrs": {"td": {"class": _wrapping}}} | options)

    def render(self, value: Any) -> Any:
        return display.shown(value)


class Code(Column):
    def __init__(self, label: Label, **options: Any) -> None:
        super().__init__(label, attrs={"td": {"class": "code"}}, **options)


class Link(Code):
    """Leads to the row's own page."""

    def __init__(self, label: Label, **options: Any) -> None:
        super().__init__(label, linkify=lambda record: record.get_absolute_url(), **options)


class Name(Column):
    def __init__(self, label: Label, **options: Any) -> None:
        super().__init__(label, attrs={"td": {"class": "name"}}, **options)


class Aside(Column):
    """Wraps, and is left out on a phone."""

    def __init__(self, label: Label, **options: Any) -> None:
        super().__init__(label, attrs={"cell": {"class": "aside"}}, **options)


class Spare(Column):
    """Is left out below a wide screen. The export has it."""

    def __init__(self, label: Label, **options: Any) -> None:
        super().__init__(label, attrs={"cell": {"class": "spare"}}, **options)


class Article(Aside):
    def render(self, value: str) -> str:
        return display.citation(value)


class SegmentName(Column):
    """For rows that are no model's."""

    def render(self, value: str) -> Any:
        return Segment(value).label


class Figure(Column):
    def __init__(self, label: Label, **options: Any) -> None:
        super().__init__(label, attrs=RIGHT, initial_sort_descending=True, **options)


class Price(Figure):
    """With at least two decimals, so that a column of prices lines up."""

    def render(self, value: Decimal) -> str:
        return display.figure(value + Decimal("0.00"))


class Duration(Figure):
    def render(self, value: Any) -> str:
        return display.duration(value)


class Clock(Code):
    def render(self, value: Any) -> str:
        return display.clock_time(value)


class Status(Plain):
    """For a `Badge`."""

    def __init__(self, label: Label, **options: Any) -> None:
        super().__init__(label, **{"orderable": False} | options)


class Verdict(Plain):
    def __init__(self, label: Label, *, yes: Label, no: Label, good: bool = True, **options: Any) -> None:
        super().__init__(label, **options)
        self.words, self.good = {True: yes, False: no}, good

    def render(self, value: bool) -> SafeString:
        return display.badge(self.words[value], "good" if value == self.good else "bad")
