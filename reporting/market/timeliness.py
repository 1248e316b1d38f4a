"""For staff: where the public figures came late, or are still to come."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from reporting.market import totals
from trading.models import Delivery
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.base.lookups import with_only
from vorvel.calendars.models import VenueCalendars
from vorvel.tabular.export import columns
from vorvel.web import api, filters, pages, reports, tables


class LateTable(tables.Table):
    date = tables.Column(_("Date"), accessor="day__date", linkify=lambda record: record.day.get_absolute_url())
    segment = tables.Column(_("Segment"), accessor="day__segment")
    file = tables.Name(_("File"), accessor="source__name", linkify=lambda record: record.source.get_absolute_url())
    arrived_at = tables.Column(_("Arrived"))
    rows = tables.Figure(_("Trades"))
    late_trades = tables.Figure(_("Too late"))
    longest_delay = tables.Duration(_("Longest delay"))


class LateFilter(filters.FilterSet):
    segment = filters.segment("day__segment")
    date = filters.Day(_("Date"), "day__date")


class LateList(pages.ListPage):
    needs = Can.READ_VENUE
    queryset: QuerySet = (
        Delivery.objects.filter(late_trades__gt=0).select_related("day", "source").order_by("-day__date", "-pk")
    )
    title = _("Late for publication")
    intro = _("Files whose trades came too late to be public in the time that the rulebook allows from execution.")
    empty = _("Every trade has come in time.")
    table_class = LateTable
    filterset_class = LateFilter
    sheet = {"segment": "day.segment", "date": "day.date", "file": "source.name"} | columns(
        "arrived_at rows late_trades longest_delay"
    )


class LateFiles(api.Rows):
    """`longest_delay` is in seconds from execution."""

    needs = Can.READ_VENUE
    queryset = LateList.queryset
    serializer_class = reports.SheetSerializer.of("LateFile", {"id": "pk", **LateList.sheet})
    filterset_class = LateFilter


def panel(user: User) -> dict[str, Any]:
    today, calendars = clock.today(), VenueCalendars()
    late = LateList.queryset.filter(day__date__gte=calendars.trading.shift(today, -1))
    late = with_only(late, "day__segment", "day__date")
    last = today.replace(day=1) - clock.DAY
    first, months = last.replace(day=1), []
    if any(map(totals.awaited, totals.days_by_segment(first, last, "", calendars))):
        periods = totals.periods(f"{last:%Y-%m}", first, last, calendars=calendars)
        months = [(period, totals.month_due(period.segment, first)) for period in periods if period.awaited]
    found = {"late": list(late[:5]), "months": months}
    return found if any(found.values()) else {}
