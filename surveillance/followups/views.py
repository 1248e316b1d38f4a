from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from surveillance.models import Shortfall
from vorvel.accounts.roles import Can
from vorvel.cases.models import Case
from vorvel.web import api, filters, tables

SHOWN = 25


class ShortfallTable(tables.Table):
    date = tables.Column(_("Date"))
    isin = tables.Link("ISIN", accessor="result__listing__instrument__isin")
    name = tables.Aside(_("Instrument"), accessor="result__listing__instrument__name")
    figure = tables.Name(_("Figure"), linkify=True)
    badge = tables.Status(_("State"))


def panel(case: Case, request: HttpRequest, offers: dict[str, Any]) -> dict[str, Any]:
    user: Any = request.user
    table = ShortfallTable(case.shortfalls.whole(), user=user, orderable=False)
    return {"table": table.show_page(request.GET.get("page"), SHOWN), "latest": case.shortfalls.first()}


class ShortfallSerializer(api.Serializer):
    case = serializers.CharField(source="case.reference")
    member = serializers.CharField(source="result.firm.code")
    isin = serializers.CharField(source="result.listing.instrument.isin")
    date = serializers.DateField()
    kind = serializers.CharField()
    figure = serializers.CharField()

    class Meta:
        model = Shortfall
        fields = ["id", "case", "member", "isin", "date", "kind", "figure", "presence", "ratio", "cleared"]


class ShortfallFilter(filters.FilterSet):
    case = filters.Exactly(_("Reference"), "case__reference")
    member = filters.Exactly(_("Member"), "case__firm__code")
    date = filters.Day(_("Date"), "day__date")


class Shortfalls(api.Rows):
    needs = Can.READ_FIRM
    queryset = Shortfall.objects.for_lists()
    serializer_class = ShortfallSerializer
    filterset_class = ShortfallFilter
