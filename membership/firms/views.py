from collections.abc import Sequence
from datetime import time
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from membership.firms.importer import SHEET
from membership.models import Firm, MemberRole, Membership, Restriction
from membership.standing.models import gravest_measure
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.base.history import Edited
from vorvel.cases.views.lists import CaseTable, cases_for
from vorvel.rulebook.vocabulary import Measure
from vorvel.tabular.views import upload_action
from vorvel.web import display, filters, pages, tables
from vorvel.web.forms import RecordForm
from vorvel.web.site import opens_for

FIRMS = (_("Firms"), "firms")
REGISTERS = {
    "contacts": _("Contacts"),
    "algorithms": _("Algorithm tests"),
    "conformance-tests": _("Conformance"),
    "access-codes": _("Access codes"),
    "codes": _("Codes"),
    "undeclared": _("Undeclared codes"),
    "trade-details": _("Details of trades"),
    "measures": _("Measures"),
}
TABS = {"firms": _("Memberships"), **REGISTERS}
RELATED = REGISTERS | {
    "specialists": _("Appointments"),
    "ratios": _("Order-to-trade ratios"),
    "presence": _("Presence"),
    "trades": _("Trades"),
}


class FirmForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Firm
        fields = ["name", "lei", "category", "address", "country", "group", "on_vorvel_bonds"]


class MembershipForm(RecordForm):
    roles = forms.MultipleChoiceField(label=_("Roles"), choices=MemberRole.choices, widget=forms.CheckboxSelectMultiple)

    class Meta(RecordForm.Meta):
        model = Membership
        fields = ["roles", "admitted_on", "ended_on", "manual_level", "settlement_agent", "outside_mifir"]


def standing(membership: Any) -> str:
    """For a membership that was annotated with its `measure`."""
    if not membership.holds_on(clock.today()):
        return display.badge(_("To come") if membership.admitted_on > clock.today() else _("Ended"), "quiet")
    if membership.measure:
        return display.badge(Measure(membership.measure).label, "bad")
    return display.badge(_("In good standing"), "good")


def standing_panel(user: User) -> dict[str, Any]:
    if not user.firm_id:
        return {}
    own = Restriction.objects.at(clock.now()).filter(membership__firm=user.firm_id)
    restrictions = [
        (row, user.held_roles & row.case.procedure.readers) for row in own.select_related("membership", "case")
    ]
    return {"restrictions": restrictions} if restrictions else {}


class MembershipTable(tables.Table):
    code = tables.Link(_("Code"), accessor="firm__code")
    name = tables.Name(_("Name"), accessor="firm__name")
    segment = tables.Column(_("Segment"))
    roles = tables.Column(_("Roles"), accessor="get_roles_display", orderable=False)
    lei = tables.Code("LEI", accessor="firm__lei")
    admitted_on = tables.Column(_("Admitted on"))
    ended_on = tables.Column(_("Last day"))
    standing = tables.Status(_("Standing"), accessor="pk")

    def render_standing(self, record: Membership) -> str:
        return standing(record)


class MembershipFilter(filters.FilterSet):
    q = filters.Words(_("Code, name or LEI"), "firm__code", "firm__name", "firm__lei", "firm__group")
    member = filters.Exactly(_("Member"), "firm__code")
    segment = filters.segment()
    role = filters.OneOf(_("Role"), "roles", MemberRole.choices, lookup_expr="icontains")
    date = filters.in_force()


class FirmList(pages.RegisterPage):
    needs = Can.READ_FIRM
    queryset = Membership.objects.select_related("firm")
    title = FIRMS[0]
    empty = _("The register is empty. Import the members that the venue already has.")
    table_class = MembershipTable
    filterset_class = MembershipFilter
    sheet = SHEET
    tabs = TABS

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        """Asked who was a member on a day, it gives their standing at the end of that day."""
        asked = self.filterset_class(request.GET, self.queryset).form
        day = asked.is_valid() and asked.cleaned_data["date"]
        with clock.stopped_at(clock.at(day, time.max) if day and day != clock.today() else clock.now()):
            return super().get(request, *args, **kwargs)

    def get_queryset(self) -> QuerySet:
        return super().get_queryset().annotate(measure=gravest_measure())

    def get_actions(self) -> Sequence[pages.Action]:
        return [upload_action("members")]


class FirmDetail(pages.DetailPage):
    needs = Can.READ_FIRM
    queryset = Firm.objects.all()
    template_name = "membership/firm.html"
    parent = FIRMS
    facts = ["code", "lei", "category", "address", "country", "group", "on_vorvel_bonds"]
    correct = "firm-correct"

    def get_title(self) -> Any:
        return self.object.name

    def get_recorded(self) -> Sequence[Edited]:
        return [self.object, *self.object.memberships.all(), *Restriction.objects.filter(membership__firm=self.object)]

    @property
    def query(self) -> str:
        return f"?{urlencode({'member': self.object.code})}"

    def get_actions(self) -> Sequence[pages.Action]:
        return [pages.Action(_("New case"), "case-start", "plus", query=self.query), *super().get_actions()]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        links = [pages.Action(label, name, "", query=self.query) for name, label in RELATED.items()]
        return super().get_context_data(
            memberships=[(row, standing(row)) for row in self.object.memberships.annotate(measure=gravest_measure())],
            links=[link for link in links if opens_for(self.user, link.url)],
            cases=self.inset(CaseTable, cases_for(self.user).filter(firm=self.object), 10, exclude=["name"]),
            **context,
        )


class FirmEdit(pages.EditPage):
    needs = Can.EDIT_FIRMS
    form_class = FirmForm
    parent = FIRMS


class MembershipEdit(FirmEdit):
    form_class = MembershipForm  # type: ignore[assignment]
