"""Filters shared by the list pages and the API."""

from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django_filters import rest_framework

from vorvel.rulebook.segments import Segment
from vorvel.web.forms import DayField
from vorvel.web.site import Label


class FilterSet(rest_framework.FilterSet):
    pass


class Words(django_filters.CharFilter):
    """Every word must occur in one of the fields."""

    def __init__(self, label: Label, *paths: str) -> None:
        super().__init__(label=label, max_length=300, widget=forms.SearchInput)
        self.paths = paths

    def filter(self, qs: QuerySet, value: str) -> QuerySet:
        for word in (value or "").split():
            qs = qs.filter(Q.create([(f"{path}__icontains", word) for path in self.paths], connector="OR"))
        return qs


class Exactly(django_filters.CharFilter):
    """Set by links and scripts, with no box of its own."""

    def __init__(self, label: Label, path: str, **options: Any) -> None:
        super().__init__(path, "iexact", label=label, widget=forms.HiddenInput, **options)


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
