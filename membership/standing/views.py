from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from membership.firms.views import TABS
from membership.models import Restriction
from vorvel.accounts.roles import Can
from vorvel.rulebook.vocabulary import Measure
from vorvel.web import api, filters, pages, tables


class RestrictionTable(tables.Table):
    member = tables.Link(_("Member"), accessor="membership__firm__code")
    segment = tables.Column(_("Segment"), accessor="membership__segment")
    measure = tables.Name(_("Measure"))
    ground = tables.Name(_("Ground"))
    starts_at = tables.Column(_("From"))
    ends_at = tables.Column(_("Until"))
    badge = tables.Status(_("State"))

    def render_measure(self, record: Restriction) -> str:
        opens = self.user.held_roles & record.case.procedure.readers
        return format_html('<a href="{}">{}</a>', record.get_absolute_url(), record) if opens else str(record)


class RestrictionFilter(filters.FilterSet):
    q = filters.Words(_("Code or name"), "membership__firm__code", "membership__firm__name")
    member = filters.Exactly(_("Member"), "membership__firm__code")
    segment = filters.segment("membership__segment")
    measure = filters.OneOf(_("Measure"), "measure", Measure.choices)
    date = filters.in_force()


class RestrictionList(pages.RegisterPage):
    needs = Can.READ_FIRM
    queryset = Restriction.objects.select_related("membership__firm", "case")
    title = _("Measures")
    tabs = TABS
    empty = _("No measure has been imposed.")
    table_class = RestrictionTable
    filterset_class = RestrictionFilter
    sheet = {
        "member": "membership.firm.code",
        "segment": "membership.segment",
        **{name: name for name in ("measure", "ground", "starts_at", "ends_at", "details")},
        "case": "case.reference",
        **{name: name for name in ("isin", "instrument_type")},
    }


class RestrictionSerializer(api.Serializer):
    member = serializers.CharField(source="membership.firm.code")
    segment = serializers.CharField(source="membership.segment")
    case = serializers.CharField(source="case.reference")
    allows_closing = serializers.BooleanField()

    class Meta:
        model = Restriction
        fields = ["id", *RestrictionList.sheet, "allows_closing"]


class Restrictions(api.Register):
    needs = Can.READ_FIRM
    queryset = RestrictionList.queryset
    serializer_class = RestrictionSerializer
    filterset_class = RestrictionFilter
