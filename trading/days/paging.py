"""Paging through years of trades or results without reading them: each day's rows are counted once."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import Any, ClassVar, NamedTuple

from django.core.exceptions import EmptyResultSet
from django.db.models import Count, QuerySet
from django_filters.constants import EMPTY_VALUES

from listing.models import Instrument, Listing
from vorvel.base.keeping import last_edits, recall, remember
from vorvel.web import filters
from vorvel.web.pagination import Key, Window, cut, ordering

QUICKLY_SORTED = 60_000  # Rows.
MANY_PARTS = 100
SEARCHES = ("q", "isin")
SEARCHED = (Listing, Instrument)


class Part(NamedTuple):
    """A trading day, or one version of its close."""

    pk: int
    date: Any
    segment: str
    mark: str  # Differs whenever its rows do.


class PartFilter(filters.FilterSet):
    """Keeps the filters that choose days apart from those that choose among a day's rows."""

    part: ClassVar[str]  # The rows' foreign key.
    follows: ClassVar[Mapping[str, str]]  # Keys of an order, each with the field of `Part` that rises with it.
    few_valued: ClassVar[Collection[str]] = ()  # Keys of an order whose every value is counted in each part.

    def every_part(self) -> QuerySet:
        raise NotImplementedError

    def read_parts(self) -> list[Part]:
        raise NotImplementedError

    def filter_queryset(self, queryset: QuerySet) -> QuerySet:
        self.parts, prefix = self.every_part(), f"{self.part}__"
        for name, value in self.form.cleaned_data.items():
            one = self.filters[name]
            if not one.field_name.startswith(prefix):
                queryset = one.filter(queryset, value)
            elif value not in EMPTY_VALUES:
                self.parts = self.parts.filter(**{f"{one.field_name.removeprefix(prefix)}__{one.lookup_expr}": value})
        self.in_any_part = queryset
        return queryset.filter(**{f"{self.part}__in": self.parts})

    def in_full(self, keys: Sequence[str]) -> list[str]:
        """Where thousands of rows are equal, they keep the list's usual order."""
        first = Key.of(keys[0]).path
        if not (first in self.few_valued or first.startswith(f"{self.part}__")):
            return super().in_full(keys)
        return [*keys, *(key for key in ordering(self.queryset) if Key.of(key).path != first)]

    def window(self, rows: QuerySet) -> Window:
        return (ByValue if Key.of(ordering(rows)[0]).path in self.few_valued else ByPart)(rows, self)


class ByPart(Window):
    def __init__(self, rows: QuerySet, chosen: PartFilter) -> None:
        super().__init__(chosen.in_any_part.order_by(*ordering(rows)))
        self.chosen = chosen

    def within(self, parts: list[Part]) -> QuerySet:
        return self.rows.filter(**{f"{self.chosen.part}__in": [part.pk for part in parts]})

    @cached_property
    def counts(self) -> dict[Part, int]:
        return {part: counts[()] for part, counts in self._counted().items() if counts}

    def _counted(self, *by: str) -> dict[Part, dict[tuple[Any, ...], int]]:
        """Each part's rows, by their values in some fields."""
        parts, key = self.chosen.read_parts(), self._key(by)
        known = recall(key, {}) if key else {}
        if unknown := [part for part in parts if known.get(part.pk, ("",))[0] != part.mark]:
            fresh: dict[int, Any] = {part.pk: (part.mark, {}) for part in unknown}
            known |= fresh
            # Given a year of ids, PostgreSQL would look each one up for each instrument that a search found.
            rows = self.rows if self._is_search and len(unknown) > MANY_PARTS else self.within(unknown)
            # The parts share their tuples. Unpacking one for each count would keep the garbage collector busy.
            shared = {values: values for _mark, counts in known.values() for values in counts}
            for pk, *found, count in rows.order_by().values_list(self.chosen.part, *by).annotate(rows=Count("*")):
                if pk in fresh:
                    known[pk][1][shared.setdefault(tuple(found), tuple(found))] = count
            if key:
                remember({key: known})
        return {part: known[part.pk][1] for part in parts}

    @property
    def _is_search(self) -> bool:
        return any(self.chosen.form.cleaned_data.get(name) for name in SEARCHES)

    def _key(self, by: tuple[str, ...]) -> str | None:
        """The query itself, which says whose rows it may see. One that reads another table may change its answer.

        Of the searches, only those that match thousands of instruments are slow enough to keep.
        """
        try:
            sql, values = self.rows.order_by().values("pk").query.sql_with_params()
        except EmptyResultSet:
            return None
        others = set(re.findall(r'(?:FROM|JOIN) "(\w+)"', sql)) - {self.rows.model._meta.db_table}
        if others != ({one._meta.db_table for one in SEARCHED} if self._is_search else set()):
            return None
        named = repr((sql, values, by, last_edits(*SEARCHED) if others else None))
        return f"part-counts-{hashlib.sha256(named.encode()).hexdigest()}"

    @cached_property
    def size(self) -> int:
        return sum(self.counts.values())

    def between(self, start: int, stop: int) -> list[Any]:
        """Where the order begins with the date or the segment, only the days that the page touches are read."""
        keys = ordering(self.rows)
        leading, constant = self._leading(keys)
        touched, before, seen = [], 0, 0
        for group in self._groups(leading):
            seen += sum(self.counts[part] for part in group)
            if seen <= start:
                before = seen
            else:
                touched.append(group)
            if seen >= stop:
                break
        rows = self.within([part for group in touched for part in group])
        rows = rows.order_by(*keys[constant:]) if len(touched) == 1 else rows
        return cut(rows, start - before, stop - before, seen - before, by_index=seen - before > QUICKLY_SORTED)

    def _leading(self, keys: list[Any]) -> tuple[list[tuple[str, bool]], int]:
        """The fields of `Part` that the order begins with, and how many of its keys are the same all through a day."""
        leading: list[tuple[str, bool]] = []
        for path, down in map(Key.of, keys):
            if path not in self.chosen.follows:
                break
            leading.append((self.chosen.follows[path], down))
            if not path.startswith(f"{self.chosen.part}__"):
                return leading, len(leading) - 1
        return leading, len(leading)

    def _groups(self, leading: list[tuple[str, bool]]) -> Iterator[list[Part]]:
        parts = list(self.counts)
        for field, descending in reversed(leading):
            parts.sort(key=attrgetter(field), reverse=descending)
        for _values, equals in groupby(parts, lambda part: [getattr(part, field) for field, _way in leading]):
            yield list(equals)


class ByValue(ByPart):
    """For an order that begins with a column of few values. Each value's rows are paged by their days."""

    def __init__(self, rows: QuerySet, chosen: PartFilter) -> None:
        super().__init__(rows, chosen)
        first, *self.rest = ordering(rows)
        self.key = Key.of(first)
        self.field, _mark, self.beyond = self.key.path.partition("__")

    @cached_property
    def runs(self) -> dict[Any, dict[Part, int]]:
        """In order, with the empty value last."""
        found: dict[Any, dict[Part, int]] = defaultdict(dict)
        for part, counts in self._counted(self.field).items():
            for (value,), count in counts.items():
                found[value][part] = count
        values = sorted(value for value in found if value is not None)
        if self.beyond:
            related = self.rows.model._meta.get_field(self.field).related_model.objects
            values = list(related.filter(pk__in=values).order_by(self.beyond).values_list("pk", flat=True))
        return {value: found[value] for value in [*values[:: -1 if self.key.descending else 1], None] if value in found}

    @cached_property
    def size(self) -> int:
        return sum(sum(counts.values()) for counts in self.runs.values())

    def between(self, start: int, stop: int) -> list[Any]:
        page: list[Any] = []
        for value, counts in self.runs.items():
            run = ByPart(self.rows.order_by(*self.rest), self.chosen)
            run.rows, run.counts = run.rows.filter(**{self.field: value}), counts
            page += run[max(start, 0) : stop]
            start, stop = start - run.size, stop - run.size
            if stop <= 0:
                break
        return page
