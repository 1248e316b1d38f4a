from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views import generic
from rest_framework import serializers

from surveillance.interventions import forms, service
from trading.models import Intervention, TradingDay
from trading.prices.service import limit_at
from vorvel.accounts.roles import Can
from vorvel.base import clock, locks
from vorvel.rulebook.vocabulary import InterventionKind
from vorvel.web import api, filters, pages, tables
from vorvel.web.forms import RecordForm

INTERVENTIONS = (_("Interventions"), "interventions")
TABS = {
    "interventions": INTERVENTIONS[0],
    "stress-flags": _("Stress thresholds"),
    "outside-prices": _("Other markets' prices"),
}
RECORD = pages.Action(_("Record an intervention"), "intervention-add", "plus")
DAYS_SHOWN = 10
FIRST_COLUMNS = ["instrument_type", "starts_at", "ends_at", "grounds", "trading_from", "trading_until", "limit_pct"]
FIRST_COLUMNS += ["price", "circumstance", "stops_trading", "withdrawn"]


class InterventionTable(tables.Table):
    kind = tables.Column(_("Intervention"), linkify=True, attrs={"td": {"class": "text-wrap"}})
    scope = tables.Name(_("For"), orderable=False)
    segment = tables.Aside(_("Segment"))
    starts_at = tables.Aside(_("From"))
    ends_at = tables.Aside(_("Until"))
    badge = tables.Status(_("State"))


class InterventionFilter(filters.FilterSet):
    q = filters.Words(
        _("ISIN, name or issuer"), "listing__instrument__isin", "listing__instrument__name", "issuer__name"
    )
    segment = filters.segment()
    kind = filters.OneOf(_("Intervention"), "kind", InterventionKind.choices)
    date = filters.in_force()


class InterventionList(pages.RegisterPage):
    needs = Can.READ_FIRM
    queryset = Intervention.objects.select_related("listing__instrument", "issuer")
    title = INTERVENTIONS[0]
    empty = _("The venue has recorded none. A surveillance officer records halts, changed hours and the like here.")
    table_class = InterventionTable
    filterset_class = InterventionFilter
    actions = [RECORD]
    tabs = TABS
    sheet = {
        "segment": "segment",
        "kind": "kind",
        "isin": "listing.instrument.isin",
        "issuer": "issuer.name",
        # Scripts read these by their places, so further figures come after them.
        **{name: name for name in (*FIRST_COLUMNS, *service.PUBLISHED)},
    }


class InterventionDetail(pages.DetailPage):
    needs = Can.READ_FIRM
    queryset = InterventionList.queryset
    template_name = "surveillance/intervention.html"
    parent = INTERVENTIONS
    correct = "intervention-correct"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        row = self.object
        self.facts = ["segment", "listing", "issuer", "instrument_type", "starts_at", "ends_at"]
        self.facts += [*service.stated(row), "start_notice", "end_notice"]
        first, last = service.days_touched(row)
        days = TradingDay.objects.filter(segment=row.segment, date__range=(first, last or clock.today()))
        sets_next_day = row.kind in service.OF_THE_NEXT_DAY and bool(row.price or row.limit_pct)
        sets_limits = sets_next_day and row.listing and not row.withdrawn
        return super().get_context_data(
            effect=service.effect(row) or service.meaning(row),
            sets_next_day=sets_next_day,
            limit=limit_at(row.listing, row.starts_at) if sets_limits else None,
            days=days.exclude(current=None).select_related("current__day")[:DAYS_SHOWN],
            is_running=not row.is_over and row.starts_at <= clock.now(),
            **context,
        )


class InterventionAdd(pages.EditPage):
    needs = Can.INTERVENE
    form_class: type[RecordForm] = forms.InterventionForm
    template_name = "surveillance/intervention_form.html"
    add_title = RECORD.label
    intro = _(
        "A public notice is issued, and the days that it touches are closed again. Vorvel changes nothing on the "
        "trading platform: apply it there too."
    )
    parent = INTERVENTIONS

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(offered=forms.offered_today(), **context)


class InterventionEdit(InterventionAdd):
    form_class = forms.CorrectionForm


class InterventionAct(pages.Page, generic.View):
    """The page's buttons: end it now, or confirm what it asks to be done on the platform."""

    needs = Can.INTERVENE

    @transaction.atomic
    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        locks.hold_registers()
        row, now = get_object_or_404(Intervention.objects.visible_to(self.user), pk=pk), clock.now()
        if request.POST.get("edit_mark") != row.edit_mark:
            messages.warning(request, _("Someone changed this record after you opened it. Open it again to see what."))
            return redirect(row)
        match request.POST.get("act"):
            case "end" if not row.is_over and row.starts_at <= now:
                row.ends_at = max(now.replace(microsecond=0), row.starts_at)
            case "apply" if not row.is_over:
                row.applied = True
            case "lift" if row.is_over:
                row.lifted = True
            case _:
                messages.warning(request, _("This step is not possible here."))
                return redirect(row)
        service.store(row, self.user, "")
        messages.success(request, _("Saved."))
        return redirect(row)


class InterventionSerializer(api.Serializer):
    isin = serializers.CharField(source="listing.instrument.isin", allow_null=True)

    class Meta:
        model = Intervention
        fields: Sequence[str] = ["id", *InterventionList.sheet, "applied", "lifted", "start_notice", "end_notice"]


class Interventions(api.Adding, api.Correcting, api.Register):
    needs = Can.READ_FIRM
    needs_to_change = Can.INTERVENE
    queryset = InterventionList.queryset
    serializer_class = InterventionSerializer
    filterset_class = InterventionFilter

    def get_form_class(self) -> type[RecordForm]:
        return forms.InterventionForm if self.action == "create" else forms.CorrectionForm
