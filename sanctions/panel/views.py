from collections.abc import Sequence
from typing import Any

from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from sanctions.panel import bench, forms
from sanctions.panel.models import Panel, Seat
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.cases.models import Case
from vorvel.rulebook.vocabulary import Collegio
from vorvel.web import api, filters, pages, tables

PROBIVIRI = (_("The Probiviri"), "seats")
TERM = ["starts_on", "ends_on", "resolution", "withdrawn"]


class SeatTable(tables.Table):
    user = tables.Name(_("Person"), linkify=lambda record: record.get_absolute_url(), order_by="user__username")
    collegio = tables.Column(_("Collegio"), accessor="panel__collegio")
    chair = tables.Column(_("Chair"))
    starts_on = tables.Column(_("From"))
    ends_on = tables.Column(_("Last day"))
    badge = tables.Status(_("State"))


class OwnSeatTable(SeatTable):
    resolution = tables.Aside(_("Resolution"))
    change = tables.Status("", accessor="pk")

    def render_change(self, value: int) -> str:
        return format_html('<a href="{}">{}</a>', reverse("seat-correct", args=[value]), _("End or correct"))


class SeatFilter(filters.FilterSet):
    collegio = filters.OneOf(_("Collegio"), "panel__collegio", Collegio.choices)
    date = filters.in_force()


class SeatList(pages.RegisterPage):
    needs = Can.READ_PANEL
    queryset = Seat.objects.select_related("panel", "user")
    title = PROBIVIRI[0]
    intro = _("Three independent members, one of them the chair, whom the Board appoints for three years.")
    empty = _("Nobody has been appointed. The Board's secretary records each appointment.")
    table_class = SeatTable
    filterset_class = SeatFilter
    actions = [pages.Action(_("Appoint a Collegio"), "panel-add", "plus")]
    sheet = {"collegio": "panel.collegio", "user": "user.username", **{name: name for name in ("chair", *TERM)}}


class PanelDetail(pages.DetailPage):
    needs = Can.READ_PANEL
    queryset = Panel.objects.all()
    template_name = "sanctions/panel.html"
    parent = PROBIVIRI
    facts = ["collegio", *TERM]
    correct = "panel-correct"

    def get_actions(self) -> Sequence[pages.Action]:
        replace = pages.Action(_("Appoint a replacement"), "seat-add", "plus", query=f"?panel={self.object.pk}")
        return [replace, *super().get_actions()]

    def get_recorded(self) -> list[Any]:
        return [self.object, *self.object.seats.select_related("user")]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        hidden = ["collegio"] if self.user.can(Can.APPOINT) else ["collegio", "change"]
        table = self.inset(OwnSeatTable, SeatList.queryset.filter(panel=self.object), exclude=hidden)
        return super().get_context_data(table=table, **context)


class Appointing(pages.EditPage):
    needs = Can.APPOINT
    parent = PROBIVIRI


class PanelAdd(Appointing):
    form_class = forms.PanelForm
    add_title = _("Appoint a Collegio")
    intro = _("Each member needs an account with the Probiviri's role. Operations adds it.")


class PanelEdit(Appointing):
    form_class = forms.PanelCorrection


class SeatAdd(Appointing):
    form_class = forms.ReplacementForm
    add_title = _("Appoint a replacement")
    intro = _("A replacement serves until the Collegio's term ends.")


class SeatEdit(Appointing):
    form_class = forms.SeatCorrection


def vacancies(user: User) -> dict[str, Any]:
    """A home-page panel: the cases that wait for the Board to appoint someone."""
    referred = Case.objects.filter(referral__isnull=False, referral__closed_on=None).select_related("referral")
    waiting = bench.short_of_members(referred)
    opens = set(Case.objects.visible_to(user).filter(pk__in=[case.pk for case in waiting])) if waiting else set()
    return {"waiting": [(case, case in opens) for case in waiting]} if waiting else {}


class PanelSerializer(api.Serializer):
    class Meta:
        model = Panel
        fields = ["id", "collegio", *TERM]


class SeatSerializer(api.Serializer):
    collegio = serializers.CharField(source="panel.collegio")
    user = serializers.CharField(source="user.username")

    class Meta:
        model = Seat
        fields = ["id", "panel", *SeatList.sheet]


class Panels(api.Register, api.Adding, api.Correcting):
    needs = Can.READ_PANEL
    needs_to_change = Can.APPOINT
    queryset = Panel.objects.all()
    serializer_class = PanelSerializer

    def get_form_class(self) -> Any:
        return forms.PanelForm if self.action == "create" else forms.PanelCorrection


class Seats(api.Register, api.Adding, api.Correcting):
    needs = Can.READ_PANEL
    needs_to_change = Can.APPOINT
    queryset = SeatList.queryset
    serializer_class = SeatSerializer
    filterset_class = SeatFilter

    def get_form_class(self) -> Any:
        return forms.ReplacementForm if self.action == "create" else forms.SeatCorrection
