"""The month as a heat map, as rows for scripts, and as each firm's PDF."""

import io
from typing import Any

from dateutil.relativedelta import relativedelta
from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import FileResponse, HttpRequest
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _
from django.views import generic
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from membership.models import Firm
from surveillance.models import Presence
from surveillance.presence.heat import HeatMap
from surveillance.presence.month import Month
from surveillance.reliefs.views import TABS
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.base.errors import Refusal
from vorvel.rulebook.segments import Segment
from vorvel.tabular import export
from vorvel.web import api, pages
from vorvel.web.forms import MonthField

FIGURES = ("member", "isin", "role", "days", "days_missed", "required_seconds", "compliant_seconds", "presence_pct")


class MonthForm(forms.Form):
    segment = forms.ChoiceField(label=_("Segment"), choices=Segment.choices)
    month = MonthField(label=_("Month"))
    member = forms.CharField(label=_("Member's code"), required=False, max_length=100)

    def __init__(self, query: Any, user: User) -> None:
        newest_first = Presence.objects.visible_to(user).order_by("-version__day__date", "-version__day__segment")
        latest = newest_first.values_list("version__day__segment", "version__day__date")
        given = {name: value for name, value in query.dict().items() if value}
        row = latest.first() if {"segment", "month"} - given.keys() else None
        segment, day = row or (Segment.BONDS_OD.value, clock.today())
        super().__init__({"segment": segment, "month": f"{day:%Y-%m}"} | given)
        self.user = user
        if not user.can(Can.READ_VENUE):
            del self.fields["member"]

    def chosen(self) -> Month:
        return Month(
            self.user, self.cleaned_data["segment"], self.cleaned_data["month"], self.cleaned_data.get("member", "")
        )


def statement(month: Month) -> FileResponse:
    firms = list(Firm.objects.filter(pk__in=month.found.values("firm"))[:2])
    if len(firms) != 1:
        raise Refusal(_("A statement is for one member, and a month in which its presence was measured."))
    name = slugify(f"presence {firms[0].code} {month.segment} {month.first:%Y-%m}")
    return FileResponse(io.BytesIO(month.statement(firms[0])), as_attachment=True, filename=f"{name}.pdf")


class MonthPage(pages.Page, generic.TemplateView):
    needs = Can.READ_FIRM
    template_name = "surveillance/month.html"
    title = _("Specialists' presence")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        form, wanted = MonthForm(request.GET, self.user), request.GET.get("export")
        context: dict[str, Any] = {"filters": form, "tabs": pages.tabs_for(self.user, TABS)}
        if form.is_valid():
            month = form.chosen()
            if wanted == "pdf":
                try:
                    return statement(month)
                except Refusal as refusal:
                    messages.error(request, str(refusal))
            if wanted in export.FORMATS:
                sheet = {name: name for name in (*FIGURES, *["met"] * month.is_judged)}
                return export.download(sheet, month.rows(), f"presence-{month.segment}-{month.first:%Y-%m}", wanted)
            page = Paginator(list(month.keys), pages.PAGE_SIZE).get_page(request.GET.get("page"))
            rows = [(row, [row.cells.get(day) for day in month.days]) for row in month.rows(list(page))]
            heat_map = HeatMap()
            context |= {
                "month": month,
                "page": page,
                "rows": rows,
                "lines": [(row, heat_map.line(cells)) for row, cells in rows],
                "around": [f"{month.first + relativedelta(months=step):%Y-%m}" for step in (-1, 1)],
                "this": f"{month.first:%Y-%m}",
            }
        return self.render_to_response(self.get_context_data(**context))


class MonthRowSerializer(serializers.Serializer):
    member = serializers.CharField()
    isin = serializers.CharField()
    role = serializers.CharField()
    days = serializers.IntegerField()
    days_missed = serializers.IntegerField()
    required_seconds = api.Exact(None, None)
    compliant_seconds = api.Exact(None, None)
    presence_pct = api.Exact(None, None, allow_null=True)
    met = serializers.SerializerMethodField(help_text="Null where the rulebook does not assess the month.")

    def get_met(self, row: Any) -> bool | None:
        return row.met if self.context["month"].is_judged else None


QUERY = [OpenApiParameter(name) for name in MonthForm.base_fields]


class Months(api.Endpoint):
    needs = Can.READ_FIRM
    queryset = Presence.objects.all()
    serializer_class = MonthRowSerializer
    filter_backends: Any = []

    def month(self) -> Month:
        form = MonthForm(self.request.query_params, self.user)
        if not form.is_valid():
            raise exceptions.ValidationError(api.errors_of(form))
        return form.chosen()

    @extend_schema(parameters=QUERY)
    def list(self, request: Request) -> Response:
        """Each firm's month on each instrument. `month` is like 2026-03."""
        month = self.month()
        rows = month.rows(self.paginate_queryset(list(month.keys)))
        return self.get_paginated_response(MonthRowSerializer(rows, many=True, context={"month": month}).data)

    @extend_schema(parameters=QUERY, responses=api.BYTES)
    @action(detail=False)
    def pdf(self, request: Request) -> FileResponse:
        """One firm's statement. Staff name the `member`."""
        return statement(self.month())
