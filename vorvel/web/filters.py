"""Filters shared by the list pages and the API."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import django_filters
from django import forms
from django.db import connection
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django_filters import rest_framework

from vorvel.rulebook.segments import Segment
from vorvel.web.forms import DayField
from vorvel.web.pagination import Window
from vorvel.web.site import Label

FEW = 2000
INDEXED_LETTERS = 3  # An index of trigrams finds nothing shorter.


class FilterSet(rest_framework.FilterSet):
    def window(self, rows: QuerySet) -> Window:
        """For the rows that it chose, in whatever order."""
        return Window(rows)

    def in_full(self, keys: Sequence[str]) -> list[str]:
        """A clicked column's order, made to leave no two rows equal. One index gives it either way."""
        return [*keys, "-pk" if keys[0].startswith("-") else "pk"]


class Backend(rest_framework.DjangoFilterBackend):
    """Leaves the filters on the view, where the paginator finds them."""

    def get_filterset(self, request: Any, queryset: QuerySet, view: Any) -> Any:
        view.filterset = super().get_filterset(request, queryset, view)
        return view.filterset


class Words(django_filters.CharFilter):
    """Every word must occur in one of the fields."""

    def __init__(self, label: Label, *paths: str) -> None:
        super().__init__(label=label, max_length=300, widget=forms.SearchInput)
        self.paths = paths

    def filter(self, qs: QuerySet, value: str) -> QuerySet:
        for word in dict.fromkeys((value or "").split()):
            qs = qs.filter(_in_one_table(qs.model, self.paths, word))
        return qs


class WordsAmongMany(Words):
    """For rows that far outnumber those of the last path, such as instruments. Those are searched first."""

    def filter(self, qs: QuerySet, value: str) -> QuerySet:
        *others, (last, paths) = _by_field(self.paths).items()
        elsewhere = {
            word: [test for name, rest in others if (test := _containing(qs.model, name, rest, word))]
            for word in set((value or "").split())
        }
        needed = Q(*(_any(paths, word) for word, tests in elsewhere.items() if not tests))
        narrowed = _referring(qs.model, last, needed) if needed else Q()
        for word, tests in elsewhere.items():
            if tests and (there := _referring(qs.model, last, needed & _any(paths, word))) != narrowed:
                qs = qs.filter(Q.create([*tests, there], connector="OR"))
        return qs.filter(narrowed)


def _by_field(paths: Iterable[str]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for name, _mark, rest in (path.partition("__") for path in paths):
        found[name].append(rest)
    return found


def _any(paths: Iterable[str], word: str) -> Q:
    return Q.create([(f"{path}__icontains", word) for path in paths], connector="OR")


def _in_one_table(model: Any, paths: Sequence[str], word: str, prefix: str = "") -> Q:
    """Like `_any`, in a form that indexes can answer: where the paths part, the further tables give their ids."""
    fields = _by_field(paths)
    further = {name: field.related_model for name in fields if (field := _foreign_key(model, name))}
    if not further or len(word) < INDEXED_LETTERS or connection.vendor == "sqlite":
        return _any([prefix + path for path in paths], word)
    if len(fields) == 1:
        [(name, related)] = further.items()
        return _in_one_table(related, fields[name], word, f"{prefix}{name}__")
    own = [_any([prefix + path], word) for path in paths if path.partition("__")[0] not in further]
    tests = (_referring(model, name, _in_one_table(far, fields[name], word), prefix) for name, far in further.items())
    return Q.create([*own, *tests], connector="OR")


def _foreign_key(model: Any, name: str) -> Any:
    return next((field for field in model._meta.concrete_fields if field.name == name and field.is_relation), None)


def _containing(model: Any, name: str, paths: list[str], word: str) -> Q | None:
    """None if no row has the word there."""
    if related := model._meta.get_field(name).related_model:
        return (
            _referring(model, name, _any(paths, word)) if related.objects.filter(_any(paths, word)).exists() else None
        )
    # Asked whether any exists, PostgreSQL would read the table in hope of an early one, and not the index.
    return (
        _any([name], word) if len(word) < INDEXED_LETTERS or model.objects.filter(_any([name], word)).count() else None
    )


def _referring(model: Any, name: str, test: Q, prefix: str = "") -> Q:
    """The database plans well for a short list of ids, and badly for `OR` across a join."""
    ids = model._meta.get_field(name).related_model.objects.filter(test).order_by().values_list("pk", flat=True)
    few = sorted(ids[:FEW])
    return Q(**{f"{prefix}{name}__in": few if len(few) < FEW else ids})


class Exactly(django_filters.CharFilter):
    """Set by links and scripts, with no box of its own."""

    def __init__(self, label: Label, path: str, **options: Any) -> None:
        super().__init__(path, "iexact", label=label, widget=forms.HiddenInput, **options)


class ExactlyAmongMany(Exactly):
    def filter(self, qs: QuerySet, value: str) -> QuerySet:
        name, _mark, rest = self.field_name.partition("__")
        return qs.filter(_referring(qs.model, name, Q(**{f"{rest}__iexact": value}))) if value else qs


class Id(django_filters.NumberFilter):
    field_class = forms.IntegerField

    def __init__(self, label: Label, path: str, **options: Any) -> None:
        super().__init__(path, label=label, widget=forms.HiddenInput, min_value=0, max_value=2**31 - 1, **options)


class OneOf(django_filters.ChoiceFilter):
    def __init__(self, label: Label, path: str, choices: Any, **options: Any) -> None:
        super().__init__(field_name=path, label=label, choices=choices, empty_label=_("All"), **options)


class YesOrNo(OneOf):
    def __init__(self, label: Label, path: str, *, inverted: bool = False) -> None:
        super().__init__(label, path, [("yes", _("Yes")), ("no", _("No"))])
        self.inverted = inverted

    def filter(self, qs: QuerySet, value: str) -> QuerySet:
        return qs.filter(**{self.field_name: (value == "yes") != self.inverted}) if value else qs


class Day(django_filters.DateFilter):
    field_class = DayField

    def __init__(self, label: Label, path: str, lookup: str = "exact", **options: Any) -> None:
        super().__init__(path, lookup, label=label, **options)


def segment(path: str = "segment", **options: Any) -> OneOf:
    return OneOf(_("Segment"), path, Segment.choices, **options)


def in_force() -> Day:
    """For rows whose queryset has `on(day)`."""
    return Day(_("In force on"), "date", method=lambda rows, name, day: rows.on(day))
