"""What the lists of a close's results share: choosing the day and version, and exporting."""

from datetime import date
from typing import Any

from django.db.models import F, QuerySet
from django.urls import register_converter
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from trading.days.paging import Part, PartFilter
from trading.models import DayVersion, TradingDay
from vorvel.base import clock
from vorvel.rulebook.segments import Segment
from vorvel.tabular.export import Sheet
from vorvel.web import api, filters, pages, tables

RELATED = ("version__day", "listing__instrument")
NEWEST_FIRST = ("-version__day__date", "version__day__segment")


class DateConverter:
    regex = "[0-9]{4}-[0-9]{2}-[0-9]{2}"

    def to_python(self, text: str) -> date:
        if (day := date.fromisoformat(text)).year not in clock.YEARS:
            raise ValueError(text)
        return day

    def to_url(self, day: date | str) -> str:
        return str(day)


class SegmentConverter:
    regex = "|".join(Segment.values)
    to_python = to_url = str


register_converter(DateConverter, "date")
register_converter(SegmentConverter, "segment")


class ResultFilter(PartFilter):
    """Each day's latest close, unless a version is named."""

    part = "version"
    follows = {"version__day__date": "date", "version__day__segment": "segment"}

    q = filters.WordsAmongMany(_("ISIN or name"), "listing__instrument__isin", "listing__instrument__name")
    isin = filters.ExactlyAmongMany("ISIN", "listing__instrument__isin")
    segment = filters.segment("version__day__segment")
    date = filters.Day(_("Date"), "version__day__date")
    since = filters.Day(_("From"), "version__day__date", "gte")
    until = filters.Day(_("Until"), "version__day__date", "lte")
    version = filters.Id(_("Version"), "version__number")

    def every_part(self) -> QuerySet:
        is_named = self.form.cleaned_data.get("version") is not None
        return DayVersion.objects.all() if is_named else DayVersion.objects.filter(day__current=F("pk"))

    def read_parts(self) -> list[Part]:
        return [Part(*row) for row in self.parts.order_by().values_list("pk", "day__date", "day__segment", "results")]


class MemberResultFilter(ResultFilter):
    q = filters.WordsAmongMany(
        _("Member or instrument"), "firm__code", "firm__name", "listing__instrument__isin", "listing__instrument__name"
    )
    member = filters.ExactlyAmongMany(_("Member"), "firm__code")


class ResultTable(tables.Table):
    date = tables.Column(_("Date"), accessor="version__day__date")
    segment = tables.Column(_("Segment"), accessor="version__day__segment")


class MemberResultTable(ResultTable):
    member = tables.Link(_("Member"), accessor="firm__code")
    isin = tables.Link("ISIN", accessor="listing__instrument__isin")
    name = tables.Name(_("Instrument"), accessor="listing__instrument__name")


class DayList(pages.ListPage):
    """A list that takes a day's heading and tabs once it is narrowed to that day."""

    template_name = "trading/day_list.html"

    def get_hidden_columns(self) -> list[str]:
        return [name for name in ("segment", "date") if self.filterset.form.cleaned_data.get(name)]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        context = super().get_context_data(**context)
        chosen = self.filterset.form.cleaned_data
        days = TradingDay.objects.visible_to(self.user).select_related("current")
        if (
            chosen.get("segment")
            and chosen.get("date")
            and (day := days.filter(segment=chosen["segment"], date=chosen["date"]).first())
        ):
            version = day.versions.filter(number=chosen["version"]).first() if chosen.get("version") else day.current
            context |= {"day": day, "version": version, "tabs": ()}
        return context


class ResultList(DayList):
    report: Sheet
    empty = _("No closed day has any yet.")

    def get_sheet(self) -> Sheet:
        return {
            **self.report,
            "date": "version.day.date",
            "segment": "version.day.segment",
            "version": "version.number",
        }


class ResultSerializer(api.Serializer):
    segment = serializers.CharField(source="version.day.segment")
    date = serializers.DateField(source="version.day.date")
    version = serializers.IntegerField(source="version.number")
    isin = serializers.CharField(source="listing.instrument.isin")

    common = ("id", "segment", "date", "version")


class Results(api.Rows):
    filter_backends = [filters.Backend]

    def filter_queryset(self, queryset: QuerySet) -> QuerySet:
        """A row of an earlier version is still found by its id."""
        return super().filter_queryset(queryset) if self.action == "list" else queryset
