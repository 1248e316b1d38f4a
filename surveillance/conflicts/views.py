"""The register of conflicts of interest. It is for the venue's staff alone."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from surveillance.models import Conflict
from vorvel.accounts.models import User
from vorvel.accounts.roles import STAFF, Can
from vorvel.cases.models import Case
from vorvel.tabular.export import columns
from vorvel.web import api, filters, pages, tables
from vorvel.web.forms import RecordForm

CONFLICTS = (_("Conflicts of interest"), "conflicts")
PARTIES = ("firm", "other_firm", "issuer", "person")
TERMS = "nature measures valid_from valid_to withdrawn"


class ConflictForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Conflict
        fields = [*PARTIES, *TERMS.split()]
        widgets = dict.fromkeys(("nature", "measures"), forms.Textarea({"rows": 3}))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        staff = [self.instance.person_id, *(user.pk for user in User.objects.holding(STAFF))]
        self.fields["person"].queryset = User.objects.filter(pk__in=staff)  # type: ignore[attr-defined]

    def clean(self) -> dict[str, Any]:
        if self.instance.pk and self.user and self.instance.person_id == self.user.pk:
            raise forms.ValidationError(_("This conflict is your own, so someone else must change it."))
        return super().clean()


class ConflictTable(tables.Table):
    between = tables.Name(_("Between"), accessor="pk", orderable=False, linkify=True)
    nature = tables.Aside(_("What the conflict is"))
    valid_from = tables.Column(_("From"))
    valid_to = tables.Column(_("Last day"))
    withdrawn = tables.Column(_("Withdrawn"))

    def render_between(self, record: Conflict) -> str:
        return str(record)


class ConflictFilter(filters.FilterSet):
    q = filters.Words(
        _("Name or words"), "firm__name", "other_firm__name", "issuer__name", "person__username", "nature", "measures"
    )
    on = filters.in_force()
    case = filters.Exactly(_("Case"), "case", method="of_case")

    def of_case(self, rows: Any, name: str, reference: str) -> QuerySet:
        case = Case.objects.visible_to(self.request.user).filter(reference=reference.upper()).first()
        return rows.touching(case) if case else rows.none()


class ConflictList(pages.RegisterPage):
    needs = Can.READ_VENUE
    queryset = Conflict.objects.select_related(*PARTIES)
    title = CONFLICTS[0]
    intro = _("Between the venue or its staff and a firm or an issuer, or between firms (Art. 80).")
    empty = _("None has been recorded. Each one shows on the cases that it touches.")
    table_class = ConflictTable
    filterset_class = ConflictFilter
    actions = [pages.Action(_("Record a conflict"), "conflict-add", "plus")]
    sheet = {
        "member": "firm.code",
        "other_member": "other_firm.code",
        "issuer": "issuer.name",
        "person": "person.username",
        **columns(TERMS),
    }


class ConflictDetail(pages.DetailPage):
    needs = Can.READ_VENUE
    queryset = ConflictList.queryset
    parent = CONFLICTS
    facts = ConflictForm.Meta.fields
    correct = "conflict-correct"


class ConflictEdit(pages.EditPage):
    needs = Can.INQUIRE
    form_class = ConflictForm
    add_title = _("Record a conflict")
    intro = _("Name those that it is between. If you name only one, the other is the venue.")
    parent = CONFLICTS


class ConflictSerializer(api.Serializer):
    between = serializers.CharField(source="__str__", read_only=True)

    class Meta:
        model = Conflict
        fields = ["id", "between", *ConflictForm.Meta.fields]


class Conflicts(api.Adding, api.Correcting, api.Register):
    needs = Can.READ_VENUE
    needs_to_change = Can.INQUIRE
    queryset = ConflictList.queryset
    serializer_class = ConflictSerializer
    filterset_class = ConflictFilter
    form_class = ConflictForm


def on_case(case: Case, user: User) -> dict[str, Any]:
    rows = list(Conflict.objects.touching(case)) if user.can(Can.READ_VENUE) else []
    return {"rows": rows} if rows else {}
