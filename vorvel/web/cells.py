"""A table's cells, as django-tables2 would give them. It inspects each function anew for every cell, which is slow."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from inspect import ismethod
from typing import Any, NamedTuple

from django.db.models import Model
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django_tables2 import Column, Table
from django_tables2.columns import BoundColumn
from django_tables2.rows import BoundRow
from django_tables2.utils import AttributeDict, signature

Offered = Mapping[str, Any]


class Cell(NamedTuple):
    attrs: SafeString
    content: Any


@lru_cache(1000)
def _of_method(function: Any) -> tuple[tuple[str, ...], str | None]:
    names, takes_all = signature(function)
    return names[1:], takes_all


def _taking_its_own(function: Any) -> Callable[[Offered], Any]:
    """Calls it with those of the offered arguments that it names. What is no function stands for itself."""
    if not callable(function):
        return lambda offered: function
    names, takes_all = _of_method(function.__func__) if ismethod(function) else signature(function)
    return lambda offered: function(**(offered if takes_all else {name: offered[name] for name in names}))


class Cells:
    """Of one column."""

    def __init__(self, table: Table, column: BoundColumn) -> None:
        self.column = column
        is_as_rendered = getattr(column.value, "__func__", None) is Column.value
        self._render = _taking_its_own(column.render)
        self._value = _taking_its_own(column.column.render if is_as_rendered else column.value)
        given = {**table.attrs, **column.column.attrs}
        attrs = given.get("td", given.get("cell", {}))
        self._attrs = {name: _taking_its_own(value) for name, value in attrs.items()}
        link = column.link
        self._address: Callable[[Offered], Any] | None = None
        if link and not link.attrs:
            is_given = callable(link.url)
            self._address = _taking_its_own(link.url) if is_given else lambda offered: link.compose_url(**offered)
        self._labels: dict[tuple[type, Any], Any] = {}
        self._has_choices: dict[type, bool] = {}
        self._written = lru_cache(None, typed=True)(self._write)  # Text is not the same as markup.

    def cell(self, row: BoundRow) -> Cell:
        offered, content = self._offered(row), self.column.default
        if offered["value"] not in self.column.column.empty_values:
            content = self._linked(self._render(offered), offered)
        offered["value"] = content
        return Cell(self._written(*(work_out(offered) for work_out in self._attrs.values())), content)

    def words(self, row: BoundRow) -> Any:
        """With no markup, and None where it is empty."""
        offered = self._offered(row)
        return None if offered["value"] in self.column.column.empty_values else self._value(offered)

    def _linked(self, content: Any, offered: Offered) -> Any:
        if not self._address:
            return self.column.link(content, **offered) if self.column.link else content
        address = self._address(offered)
        return content if address is None else format_html('<a href="{}">{}</a>', address, content)

    def _offered(self, row: BoundRow) -> dict[str, Any]:
        about = {"column": self.column.column, "bound_column": self.column, "bound_row": row, "table": row.table}
        return {"value": self._read(row.record), "record": row.record, **about}

    def _read(self, record: Any) -> Any:
        if type(record) not in self._has_choices:
            self._has_choices[type(record)] = bool(getattr(self.column.accessor.get_field(record), "choices", ()))
        if self._has_choices[type(record)]:
            owner, name = self.column.accessor.penultimate(record)
            if isinstance(owner, Model) and (label := getattr(owner, f"get_{name}_display", None)):
                if not isinstance(label, partial):  # The model's own, which may read other fields.
                    return label()
                if (key := (type(owner), getattr(owner, name))) not in self._labels:
                    self._labels[key] = label()
                return self._labels[key]
        return self.column.accessor.resolve(record, quiet=True)

    def _write(self, *values: Any) -> SafeString:
        attrs = AttributeDict(zip(self._attrs, values, strict=True))
        attrs["class"] = self.column.get_td_class(attrs)
        return attrs.as_html()


def lines(table: Table) -> list[list[Cell]]:
    """The rows of its page."""
    shown = [Cells(table, column) for column in table.columns]
    return [[cells.cell(row) for cells in shown] for row in table.paginated_rows]
