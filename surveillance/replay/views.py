from datetime import date
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet, Subquery
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views import generic
from django_htmx.http import HttpResponseClientRefresh

from listing.instruments.models import TO_NAME_A_LISTING
from surveillance.close.views import DAYS
from surveillance.models import Difference, Replay, ReplaySwitch
from surveillance.replay.service import replayable_day, request_replay
from surveillance.replay.wording import Kind
from trading.models import TradingDay
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import history
from vorvel.base.errors import Refusal
from vorvel.base.lookups import with_only
from vorvel.rulebook.segments import Segment
from vorvel.tabular.export import Sheet
from vorvel.web import display, filters, pages, tables
from vorvel.web.forms import RecordForm

TITLE = _("Replay")
TABS = {"replays": _("Replayed days"), "differences": _("Differences"), "replay-switches": _("Automatic replay")}
SHEET: Sheet = {
    "isin": "listing.instrument.isin",
    **{name: name for name in ("time", "kind", "trade_id", "order_id", "member", "article")},
    "difference": "text",
}


class ReplayTable(tables.Table):
    date = tables.Column(_("Date"), accessor="day__date", linkify=lambda record: record.get_absolute_url())
    segment = tables.Column(_("Segment"), accessor="day__segment")
    badge = tables.Status(_("Result"))
    instruments = tables.Figure(_("Instruments"))
    differing = tables.Figure(_("With a difference"))
    incomplete = tables.Figure(_("Incomplete"))
    events = tables.Figure(_("Order events"))
    created_at = tables.Aside(_("Replayed at"))


class ReplayFilter(filters.FilterSet):
    segment = filters.segment("day__segment")
    date = filters.Day(_("Date"), "day__date")
    since = filters.Day(_("From"), "day__date", "gte")
    until = filters.Day(_("Until"), "day__date", "lte")


class ReplayList(pages.ListPage):
    needs = Can.READ_VENUE
    queryset = Replay.objects.latest_of_days().select_related("day")
    title, tabs = TITLE, TABS
    intro = _("Each closed day's messages, run through the trading rules again and set against what the platform did.")
    empty = _("A day is replayed after its close.")
    table_class = ReplayTable
    filterset_class = ReplayFilter
    sheet = {
        "date": "day.date",
        "segment": "day.segment",
        **{name: name for name in ("state", "instruments", "differing", "incomplete", "events", "created_at")},
    }


class DifferenceTable(tables.Table):
    date = tables.Column(
        _("Date"), accessor="replay__day__date", linkify=lambda record: record.replay.get_absolute_url()
    )
    isin = tables.Code(
        "ISIN", accessor="listing__instrument__isin", linkify=lambda record: record.listing.get_absolute_url()
    )
    time = tables.Clock(_("Time"), linkify=lambda record: record.get_absolute_url())
    kind = tables.Status(_("Kind"), orderable=True)
    text = tables.Name(_("First difference"), orderable=False)
    member = tables.Code(_("Member"))
    article = tables.Article(_("Article"))

    def render_kind(self, record: Difference) -> str:
        return display.badge(record.get_kind_display(), "warn" if record.kind == Kind.INCOMPLETE else "bad")


class DifferenceFilter(filters.FilterSet):
    """Of each day's latest replay, unless one is named."""

    q = filters.Words(_("ISIN, trade or order"), "listing__instrument__isin", "trade_id", "order_id")
    segment = filters.segment("replay__day__segment")
    date = filters.Day(_("Date"), "replay__day__date")
    kind = filters.OneOf(_("Kind"), "kind", Kind.choices)
    replay = filters.Id(TITLE, "replay")

    def filter_queryset(self, queryset: QuerySet) -> QuerySet:
        if self.form.cleaned_data.get("replay") is None:
            queryset = queryset.filter(replay__in=Replay.objects.latest_of_days())
        return super().filter_queryset(queryset)


class DifferenceList(pages.ListPage):
    needs = Can.READ_VENUE
    queryset = Difference.objects.select_related("replay__day", "listing__instrument").order_by("-time", "pk")
    title, tabs = TITLE, TABS
    intro = _("Each instrument's first difference. What follows it may be a consequence, and is not listed.")
    empty = _("No replay has found a difference.")
    table_class = DifferenceTable
    filterset_class = DifferenceFilter
    sheet = {**SHEET, "segment": "replay.day.segment"}


class ReplayPage(pages.Page, generic.TemplateView):
    needs = Can.READ_VENUE
    template_name = "surveillance/replay.html"
    parent = DAYS

    def get(self, request: HttpRequest, *args: Any, segment: str, day: date, **kwargs: Any) -> Any:
        self.day = get_object_or_404(TradingDay, segment=segment, date=day)
        self.runs, number = self.day.replays.order_by("-pk"), request.GET.get("run", "")
        is_named = number.isdecimal() and len(number) < 18
        self.replay = get_object_or_404(self.runs, pk=int(number)) if is_named else self.runs.first()
        if request.headers.get("HX-Request") and not self.runs.under_way().exists():
            return HttpResponseClientRefresh()
        return super().get(request)

    def get_title(self) -> Any:
        return str(self.day)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        day, replay = self.day, self.replay
        try:
            replayable_day(day.segment, day.date)
        except Refusal as refusal:
            context["obstacle"] = str(refusal)
        if replay:
            rows = DifferenceList.queryset.filter(replay=replay).order_by("time", "pk")
            context["table"] = self.inset(DifferenceTable, rows, exclude=["date"])
        is_on = not ReplaySwitch.objects.filter(segment=day.segment, is_on=False).exists()
        facts = {"day": day, "version": day.current, "replay": replay, "job": replay, "runs": self.runs, "is_on": is_on}
        return super().get_context_data(**facts, **context)


class ReplayStart(pages.Page, generic.View):
    needs = Can.CLOSE

    def post(self, request: HttpRequest, segment: str, day: date) -> HttpResponse:
        try:
            request_replay(segment, day, self.user.username)
        except Refusal as refusal:
            messages.error(request, str(refusal))
        return redirect("replay", segment, day)


def switch_of(segment: str) -> ReplaySwitch:
    if segment not in Segment.values:
        raise Http404
    return ReplaySwitch.objects.filter(segment=segment).first() or ReplaySwitch(segment=segment)


class SwitchList(pages.Page, generic.TemplateView):
    needs = Can.READ_VENUE
    template_name = "surveillance/replay_switches.html"
    title = TITLE
    intro = _("Where it is off, a day can still be replayed from its page.")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        switches = [switch_of(segment.value) for segment in Segment]
        edits = history.edits(*(switch for switch in switches if switch.pk))
        return super().get_context_data(switches=switches, edits=edits, tabs=pages.tabs_for(self.user, TABS), **context)


class SwitchForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = ReplaySwitch
        fields = ["is_on"]

    def save(self, commit: bool = True) -> Any:
        if not self.instance.pk and not self.instance.is_on:  # So that the history shows from what it changed.
            first = ReplaySwitch(segment=self.instance.segment)
            first.record(None, "")
            self.instance.pk = first.pk
        return super().save(commit)


class SwitchEdit(pages.EditPage):
    needs = Can.CLOSE
    form_class = SwitchForm
    parent = (TABS["replay-switches"], "replay-switches")

    def new_instance(self) -> ReplaySwitch:
        return switch_of(self.kwargs["segment"])

    def get_title(self) -> Any:
        return f"{TABS['replay-switches']}: {self.instance}"

    def get_initial(self) -> dict[str, Any]:
        return {}


def panel(user: User) -> dict[str, Any]:
    """Each segment's latest replayed day, if there is something to look at."""
    latest: Any = [Subquery(Replay.objects.filter(day__segment=segment).values("pk")[:1]) for segment in Segment]
    found = Replay.objects.filter(pk__in=latest).select_related("day")
    rows = [row for row in found if row.differing or row.incomplete or row.state == "failed"]
    rows.sort(key=lambda row: Segment.values.index(row.day.segment))
    return {"rows": [(row, with_only(row.differences.all(), *TO_NAME_A_LISTING)[:3]) for row in rows]} if rows else {}
