from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from membership.firms.views import TABS
from surveillance.models import UndeclaredCode
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.web import api, filters, pages, tables


class UndeclaredTable(tables.Table):
    date = tables.Column(_("Date"), accessor="day__date")
    segment = tables.Column(_("Segment"), accessor="day__segment")
    member = tables.Code(_("Member"), accessor="firm__code", linkify=lambda record: record.firm.get_absolute_url())
    short_code = tables.Code(_("Short code"))
    column = tables.Column(_("Used for"))
    events = tables.Figure(_("Order events"))


class UndeclaredFilter(filters.FilterSet):
    q = filters.Words(_("Code or firm"), "short_code", "firm__code")
    member = filters.Exactly(_("Member"), "firm__code")
    segment = filters.segment("day__segment")
    date = filters.Day(_("Date"), "day__date")


class UndeclaredList(pages.ListPage):
    needs = Can.READ_FIRM
    queryset: QuerySet = UndeclaredCode.objects.still().select_related("day", "firm")
    title = _("Undeclared codes")
    intro = _(
        "Short codes in a day's orders that have no long code for that day. Declaring one takes it off this list."
    )
    empty = _("Every short code in the order logs is declared.")
    tabs = TABS
    table_class = UndeclaredTable
    filterset_class = UndeclaredFilter
    actions = [pages.Action(_("Add a code"), "code-add", "plus")]
    report = {"member": "firm.code", **{name: name for name in ("short_code", "column", "events")}}
    sheet = {**report, "date": "day.date", "segment": "day.segment"}


def panel(user: User) -> dict[str, Any]:
    rows = UndeclaredCode.objects.still().visible_to(user)
    count = rows.order_by().values("firm", "short_code").distinct().count()
    return {"count": count} if count else {}


class UndeclaredSerializer(api.Serializer):
    member = serializers.CharField(source="firm.code")
    date = serializers.DateField(source="day.date")
    segment = serializers.CharField(source="day.segment")

    class Meta:
        model = UndeclaredCode
        fields = ["id", *UndeclaredList.sheet]


class Undeclared(api.Rows):
    needs = Can.READ_FIRM
    queryset = UndeclaredList.queryset
    serializer_class = UndeclaredSerializer
    filterset_class = UndeclaredFilter
