"""The list of alerts, and the scans behind them."""

import io
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django.views import generic

from surveillance.abuse import evidence, service
from surveillance.abuse.models import kinds
from surveillance.abuse.steps import ALERT, NEW_ALERT
from surveillance.models import Alert, Scan, Sighting
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.base.errors import Refusal
from vorvel.base.jobs import State
from vorvel.base.lookups import with_only
from vorvel.rulebook.segments import Segment
from vorvel.tabular.export import columns
from vorvel.web import filters, pages, tables
from vorvel.web.display import shown
from vorvel.web.forms import DayField
from vorvel.web.pagination import Window

ALERTS = (_("Market abuse"), "alerts")
TABS = {"alerts": _("Alerts"), "scans": _("Scans"), "thresholds": _("Thresholds"), "threshold-trials": _("Trials")}
ON_DESK = 5
# One row for each alert that stands on a day.
REPORT = {
    "reference": "alert.case.reference",
    "kind": "alert.kind",
    "member": "alert.case.firm.code",
    "isin": "alert.listing.instrument.isin",
    **columns("time score"),
    "other_member": "alert.other.code",
    "stage": "alert.case.stage_name",
    "what": str,
}


def of_day(day: Any) -> QuerySet[Sighting]:
    rows = Sighting.objects.filter(day=day, gone=False).defer("orders", "trades")
    return rows.select_related("alert__case__firm", "alert__other", "alert__listing__instrument")


class AlertTable(tables.Table):
    reference = tables.Link(_("Reference"), accessor="case__reference")
    score = tables.Figure(_("Score"), accessor="worst__score")
    kind = tables.Name(_("What happened"))
    time = tables.Column(_("Date"), accessor="worst__time", attrs={"cell": {"class": "aside text-nowrap"}})
    days = tables.Figure(_("Days"))
    badge = tables.Status(_("Stage"), accessor="case__badge")

    def render_kind(self, value: str, record: Alert) -> str:
        facts = (value, record.listing.instrument.name, record.sentence)
        return format_html('<strong>{}</strong> · {}<br><span class="soft aside">{}</span>', *facts)

    def render_time(self, value: Any) -> str:
        return shown(clock.day_of(value))


class AlertFilter(filters.FilterSet):
    q = filters.Words(
        _("Reference, firm or instrument"), "case__reference", "case__name", "case__words", "case__firm__code"
    )
    kind = filters.OneOf(_("Check"), "kind", kinds)
    segment = filters.segment("listing__segment")
    stage = filters.OneOf(_("Stage"), "case__stage_name", [(stage.name, stage.label) for stage in ALERT.stages])
    date = filters.Day(_("Trading day"), "date", method="on_day")
    member = filters.Exactly(_("Member"), "member", method="of_member")

    def on_day(self, alerts: QuerySet, name: str, day: Any) -> QuerySet:
        return alerts.filter(pk__in=Sighting.objects.filter(day__date=day).values("alert"))

    def of_member(self, alerts: QuerySet, name: str, code: str) -> QuerySet:
        return alerts.filter(Q(case__firm__code__iexact=code) | Q(other__code__iexact=code))


class AlertList(pages.ListPage):
    needs = Can.READ_ALERTS
    queryset = Alert.objects.whole().alias(is_over=~Q(case__closed_at=None)).order_by("is_over", "-worst__score", "-pk")
    title, tabs = ALERTS[0], TABS
    intro = _("Open alerts come first, the highest score at the top. No member can see that any exists.")
    empty = _("No scan has found anything. Each close is scanned within a minute.")
    table_class = AlertTable
    filterset_class = AlertFilter
    sheet = {
        "reference": "case.reference",
        "kind": "kind",
        "segment": "listing.segment",
        "member": "case.firm.code",
        "other_member": "other.code",
        "isin": "listing.instrument.isin",
        "time": "worst.time",
        "score": "worst.score",
        "days": "days",
        "stage": "case.stage_name",
        "what": "sentence",
    }


class AlertFile(pages.Page, generic.View):
    """The orders have long codes in them."""

    needs = Can.READ_EXPORTS

    def get(self, request: HttpRequest, reference: str, rows: str) -> FileResponse:
        alert = get_object_or_404(Alert.objects.visible_to(self.user), case__reference=reference)
        for name, content in evidence.annex(alert):
            if name.startswith(f"{rows}-"):
                return FileResponse(io.BytesIO(content), as_attachment=True, filename=name)
        raise Http404


class ScanTable(tables.Table):
    date = tables.Column(_("Trading day"), accessor="day__date", linkify=lambda record: record.alerts_url)
    segment = tables.Column(_("Segment"), accessor="day__segment")
    found = tables.Figure(_("Findings"))
    raised = tables.Figure(_("New alerts"))
    created_at = tables.Column(_("When"))
    requested_by = tables.Aside(_("By"))
    badge = tables.Status(_("State"))
    message = tables.Aside(_("Details"))


class ScanFilter(filters.FilterSet):
    segment = filters.segment("day__segment")
    date = filters.Day(_("Trading day"), "day__date")


class ScanList(pages.ListPage):
    needs = Can.READ_ALERTS
    queryset = Scan.objects.select_related("day")
    title, tabs = ALERTS[0], TABS
    intro = _("Scanning a day again duplicates no alert, and undoes no work.")
    empty = _("No day has been scanned.")
    table_class = ScanTable
    filterset_class = ScanFilter
    actions = [pages.Action(_("Scan a day"), "scan-start", "scan-search")]
    sheet = {
        "segment": "day.segment",
        "date": "day.date",
        **columns("state found raised created_at requested_by message"),
    }


class ScanForm(forms.Form):
    segment = forms.ChoiceField(label=_("Segment"), choices=Segment.choices)
    date = DayField(label=_("Trading day"))


class ScanStart(pages.Page, generic.FormView):
    needs = Can.WATCH
    template_name = "shared/form.html"
    form_class = ScanForm
    title = _("Scan a day")
    parent = (TABS["scans"], "scans")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(submit=self.title, **context)

    def form_valid(self, form: ScanForm) -> HttpResponse:
        try:
            service.request_scan(form.cleaned_data["segment"], form.cleaned_data["date"], self.user.username)
        except Refusal as refusal:
            form.add_error("date", str(refusal))
            return self.form_invalid(form)
        messages.success(self.request, _("A worker is scanning the day. Load this page again to see the result."))
        return redirect("scans")


def panel(user: User) -> dict[str, Any]:
    new = AlertList.queryset.filter(case__stage_name=NEW_ALERT, case__closed_at=None)
    of_worst = (f"worst__{name}" for name in ("time", "score", "sentence", "facts"))
    named = ("case__reference", "case__firm__code", "other__code", "listing__instrument__name")
    waiting = Window(with_only(new, *named, *of_worst))
    done = Scan.objects.filter(state=State.DONE).values("version")
    failed = Scan.objects.filter(state=State.FAILED, version__current_of__isnull=False).exclude(
        version__in=done.exclude(version=None)
    )
    found = {"rows": waiting[:ON_DESK], "failed": list({scan.day for scan in failed.select_related("day")})}
    return found | {"count": len(waiting)} if any(found.values()) else {}
