from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from surveillance.models import Relief
from vorvel.accounts.roles import Can
from vorvel.rulebook.vocabulary import ReliefKind
from vorvel.web import api, filters, pages, tables

TABS = {"presence": _("By day"), "presence-month": _("By month"), "reliefs": _("Reliefs")}


class ReliefTable(tables.Table):
    reference = tables.Link(_("Reference"), accessor="case__reference")
    member = tables.Code(_("Member"), accessor="firm__code")
    kind = tables.Name(_("Relief"))
    name = tables.Name(_("Instrument"), accessor="listing__instrument__name", default=_("All"))
    segment = tables.Aside(_("Segment"))
    starts_at = tables.Aside(_("From"))
    ends_at = tables.Aside(_("Until"))
    badge = tables.Status(_("State"))


class ReliefFilter(filters.FilterSet):
    q = filters.Words(
        _("Member or instrument"), "firm__code", "firm__name", "listing__instrument__isin", "listing__instrument__name"
    )
    member = filters.Exactly(_("Member"), "firm__code")
    segment = filters.segment()
    kind = filters.OneOf(_("Relief"), "kind", ReliefKind.choices)
    date = filters.in_force()


class ReliefList(pages.RegisterPage):
    needs = Can.READ_FIRM
    queryset = Relief.objects.select_related("firm", "case", "listing__instrument")
    title = _("Specialists' presence")
    empty = _("No relief has been granted. A specialist or market maker files its own.")
    table_class = ReliefTable
    filterset_class = ReliefFilter
    actions = [pages.Action(_("File a relief"), "case-start", "plus", query="?kind=relief")]
    tabs = TABS
    sheet = {
        "reference": "case.reference",
        "member": "firm.code",
        "isin": "listing.instrument.isin",
        **{name: name for name in ("segment", "kind", "bid_only", "starts_at", "ends_at")},
    }


class ReliefSerializer(api.Serializer):
    reference = serializers.CharField(source="case.reference")
    member = serializers.CharField(source="firm.code")
    isin = serializers.CharField(source="listing.instrument.isin", allow_null=True)

    class Meta:
        model = Relief
        fields = ["id", *ReliefList.sheet]


class Reliefs(api.Register):
    needs = Can.READ_FIRM
    queryset = ReliefList.queryset
    serializer_class = ReliefSerializer
    filterset_class = ReliefFilter
