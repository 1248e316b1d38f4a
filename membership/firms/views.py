from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from membership.firms.importer import SHEET
from membership.models import Firm, MemberRole, Membership
from vorvel.accounts.roles import Can
from vorvel.base.history import Edited
from vorvel.tabular.views import upload_action
from vorvel.web import filters, pages, tables
from vorvel.web.forms import RecordForm

FIRMS = (_("Firms"), "firms")


class FirmForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Firm
        fields = ["name", "lei", "category", "country", "group"]


class MembershipForm(RecordForm):
    roles = forms.MultipleChoiceField(label=_("Roles"), choices=MemberRole.choices, widget=forms.CheckboxSelectMultiple)

    class Meta(RecordForm.Meta):
        model = Membership
        fields = ["roles", "admitted_on", "ended_on"]


class MembershipTable(tables.Table):
    code = tables.Link(_("Code"), accessor="firm__code")
    name = tables.Name(_("Name"), accessor="firm__name")
    segment = tables.Column(_("Segment"))
    roles = tables.Column(_("Roles"), accessor="get_roles_display", orderable=False)
    lei = tables.Code("LEI", accessor="firm__lei")
    admitted_on = tables.Column(_("Admitted on"))
    ended_on = tables.Column(_("Last day"))


class MembershipFilter(filters.FilterSet):
    q = filters.Words(_("Code, name or LEI"), "firm__code", "firm__name", "firm__lei", "firm__group")
    member = filters.Exactly(_("Member"), "firm__code")
    segment = filters.segment()
    role = filters.OneOf(_("Role"), "roles", MemberRole.choices, lookup_expr="icontains")


class FirmList(pages.ListPage):
    needs = Can.READ_FIRM
    queryset = Membership.objects.select_related("firm")
    title = FIRMS[0]
    empty = _("The register is empty. Import the members that the venue already has.")
    table_class = MembershipTable
    filterset_class = MembershipFilter
    sheet = SHEET

    def get_actions(self) -> Sequence[pages.Action]:
        return [upload_action("members")]


class FirmDetail(pages.DetailPage):
    needs = Can.READ_FIRM
    queryset = Firm.objects.prefetch_related("memberships")
    template_name = "membership/firm.html"
    parent = FIRMS
    facts = ["code", "lei", "category", "country", "group"]
    correct = "firm-correct"

    def get_title(self) -> Any:
        return self.object.name

    def get_recorded(self) -> Sequence[Edited]:
        return [self.object, *self.object.memberships.all()]


class FirmEdit(pages.EditPage):
    needs = Can.EDIT_FIRMS
    form_class = FirmForm
    parent = FIRMS


class MembershipEdit(FirmEdit):
    form_class = MembershipForm  # type: ignore[assignment]
