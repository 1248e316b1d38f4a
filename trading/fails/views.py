"""A fail on its cases' pages, in a list, and in the API. A firm sees no further along a chain than its own trades."""

from typing import Any

from django.db.models import Q
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from trading.fails.matter import Matter, matter_of
from trading.models import Fail
from trading.settlement.rules import money
from trading.settlement.views import SETTLEMENT, TABS
from vorvel.accounts.roles import Can
from vorvel.cases import terms
from vorvel.cases.models import Case
from vorvel.tabular.export import columns
from vorvel.web import api, filters, pages, tables
from vorvel.web.api import Figure


def panel(case: Case, request: HttpRequest, offers: Any) -> dict[str, Any]:
    user: Any = request.user
    matter = matter_of(case)
    fail, edition = matter.fail, case.edition
    counts = []
    if fail.notice_on:
        name = "buy-in-execution" if fail.seller_fails else "sell-out-execution"
        counts.append((_("Execution day"), terms.count(name, fail.notice_on, edition), fail.execution_on))
    if fail.valid_until and "cash-settlement" in edition.terms:
        counts.append(
            (_("End of validity"), terms.count("cash-settlement", fail.root.settlement_date, edition), fail.valid_until)
        )
    near = Fail.objects.visible_to(user).filter(Q(parent=fail) | Q(pk=fail.parent_id or 0)).order_by("pk")
    is_staff = user.can(Can.READ_VENUE)
    # A firm may be at both ends of a chain without knowing it, so only the one in the middle sees the link.
    links = [
        one
        for one in near
        if is_staff or case.firm_id == (one.claimant_id if one.parent_id == fail.pk else one.defaulter_id)
    ]
    return {
        "matter": matter,
        "fail": fail,
        "mandate": fail.root.mandates.last(),
        "counts": [(label, count) for label, count, day in counts if count.last_day == day and not fail.parent_id],
        "links": [(one.parent_id == fail.pk, one, one.case_for(user)) for one in links],
        "twin": (fail.other if case == fail.case else fail.case) if is_staff else None,
        "debtor": fail.defaulter if matter.balance > 0 else fail.claimant,
        "owed": abs(matter.balance),
        "income": money(matter.contract.income),
    }


class FailTable(tables.Table):
    case = tables.Code(_("Case"), order_by="pk")
    seller_fails = tables.Column(_("Lacking"))
    trade_id = tables.Code(_("Trade"))
    name = tables.Name(_("Instrument"), accessor="listing__instrument__name")
    claimant = tables.Code(_("Claimant"), accessor="claimant__code")
    defaulter = tables.Code(_("Failing firm"), accessor="defaulter__code")
    quantity = tables.Figure(_("Quantity"))
    settlement_date = tables.Column(_("Was to settle"))
    execution_on = tables.Column(_("Execution day"))
    badge = tables.Status(_("Stage"), accessor="case__badge")

    def render_case(self, record: Fail) -> str:
        own = record.case_for(self.user)
        return format_html('<a href="{}">{}</a>', own.get_absolute_url(), own)

    def render_seller_fails(self, value: bool) -> Any:
        return _("Securities") if value else _("Cash")


class FailFilter(filters.FilterSet):
    q = filters.Words(_("Trade id, ISIN or name"), "trade_id", "listing__instrument__isin", "listing__instrument__name")
    open = filters.YesOrNo(_("Open"), "case__closed_at__isnull")


class FailList(pages.ListPage):
    needs = Can.READ_FIRM
    queryset = Fail.objects.select_related("case", "other", "claimant", "defaulter", "listing__instrument")
    title, tabs = SETTLEMENT[0], TABS
    intro = _("AIM trades that did not settle, with their buy-ins and sell-outs.")
    empty = _("No fail has been reported.")
    table_class = FailTable
    filterset_class = FailFilter
    sheet = {
        "lacking": lambda fail: "securities" if fail.seller_fails else "cash",
        "claimant": "claimant.code",
        "defaulter": "defaulter.code",
        "isin": "listing.instrument.isin",
        "stage": "case.stage_name",
        **columns("day trade_id quantity price settlement_date notice_on expires_on execution_on valid_until"),
    }

    def get_actions(self) -> list[pages.Action]:
        start = pages.Action(_("Report a fail"), "case-start", "plus", query="?kind=buy-in&kind=sell-out")
        return [start] if self.user.firm_id else []


class WorkedSerializer(serializers.Serializer):
    kind = serializers.CharField(source="entry.kind")
    day = serializers.DateField(source="entry.day")
    quantity = Figure(source="entry.quantity")
    price = Figure(source="entry.price")
    settles_on = serializers.DateField(source="entry.settles_on", allow_null=True)
    original = Figure()
    income = Figure()
    new = Figure()
    owed = Figure(help_text="By the failing firm or, below zero, to it.")
    outstanding = Figure()


class MatterSerializer(serializers.Serializer):
    isin = serializers.CharField(help_text="Of what is now to be delivered.")
    outstanding = Figure()
    balance = Figure(help_text="Owed by the failing firm or, below zero, to it.")
    ledger = WorkedSerializer(many=True)


class FailSerializer(api.Serializer):
    case = serializers.SerializerMethodField(help_text="The caller's own; for staff, the claimant's.")
    stage = serializers.CharField(source="case.stage_name")
    claimant = serializers.CharField(source="claimant.code")
    defaulter = serializers.CharField(source="defaulter.code")
    isin = serializers.CharField(source="listing.instrument.isin")

    class Meta:
        model = Fail
        fields = ["id", "case", "seller_fails", *list(FailList.sheet)[1:]]

    def get_case(self, fail: Fail) -> str:
        return fail.case_for(self.context["request"].user).reference


class WholeFailSerializer(FailSerializer):
    now = serializers.SerializerMethodField()

    class Meta(FailSerializer.Meta):
        fields = [*FailSerializer.Meta.fields, "now"]

    @extend_schema_field(MatterSerializer)
    def get_now(self, fail: Fail) -> dict[str, Any]:
        return MatterSerializer(Matter(fail)).data


class Fails(api.Rows):
    needs = Can.READ_FIRM
    queryset = FailList.queryset
    filterset_class = FailFilter

    def get_serializer_class(self) -> type[FailSerializer]:
        return FailSerializer if self.action == "list" else WholeFailSerializer
