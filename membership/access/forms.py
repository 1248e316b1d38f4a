from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from membership.access import lookup
from membership.access.models import AccessCode, Purpose
from membership.firms.forms import LeiField, PhoneField
from membership.procedures import membership_of
from vorvel.base import clock
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Declaration, Line, OneOf, Paragraphs, not_future, not_past
from vorvel.cases.models import Case
from vorvel.web.display import shown
from vorvel.web.forms import DayField

PERSON = ("name", "email", "phone")
CANCELLER, IT = ([f"{duty}_{part}" for part in PERSON] for duty in ("cancellations", "it"))


def asked(case: Case) -> dict[str, Any]:
    return case.said("request", "sponsor", "record")


class RequestForm(CaseForm):
    purpose = OneOf(_("Used for"), [choice for choice in Purpose.choices if choice[0] != Purpose.SPONSORED])
    activity = Line(_("Activity"), _("What the code is to keep apart."), required=False)

    def clean(self) -> None:
        if self.cleaned_data.get("purpose") == Purpose.TRADING:
            self.need("activity")


class SponsorForm(CaseForm):
    client = Line(_("Sponsored client"))
    client_lei = LeiField(_("The client's LEI"))
    suitable = Declaration(
        _("The client is suitable"),
        _("The firm has checked it under Regulation (EU) 2017/589, and it meets the requirements for members."),
    )
    controls = Declaration(
        _("We ask for the controls"),
        _("To suspend the client's access, to cancel all its orders, and to watch its trading as it happens."),
    )
    tested_system = Line(_("System tested"), _("Name and version of the client's connection."))
    tested_on = DayField(label=_("Conformance test passed on"), validators=[not_future])
    file = DocumentField(_("Document"), required=False)
    cancellations_name = Line(_("Name"), _("Add others under Contacts, once the code is assigned."))
    cancellations_email = forms.EmailField(label=_("E-mail address"))
    cancellations_phone = PhoneField(label=_("Telephone"), max_length=40)
    it_name = Line(_("IT contact's name"), required=False)
    it_email = forms.EmailField(label=_("IT contact's e-mail address"), required=False)
    it_phone = PhoneField(label=_("IT contact's telephone"), max_length=40, required=False)

    headings = {
        "client": _("The client"),
        "cancellations_name": _("Who may ask to cancel its orders"),
        "it_name": _("Its IT contact, if not the firm's own"),
    }

    def clean(self) -> None:
        if any(self.cleaned_data.get(name) for name in IT):
            self.need(*IT)


class CodeForm(CaseForm):
    code = Line(_("Access code"), _("As the trading platform knows it. None is given twice."), max_length=100)

    def clean_code(self) -> str:
        if AccessCode.objects.filter(code__iexact=self.cleaned_data["code"], withdrawn=False).exists():
            raise forms.ValidationError(_("This access code has already been assigned."))
        return self.cleaned_data["code"]

    def clean_valid_from(self) -> Any:
        day, membership = self.cleaned_data["valid_from"], membership_of(self.case)
        if membership and membership.ended_on and day > membership.ended_on:
            words = _("The firm's membership ends on %(day)s.") % {"day": shown(membership.ended_on)}
            raise forms.ValidationError(words)
        return day


class AssignmentForm(CodeForm):
    valid_from = DayField(label=_("From"), validators=[not_past], initial=clock.today)
    controls_on = Declaration(_("The firm's controls over the client are on"), _("Checked on the trading platform."))

    def adapt(self) -> None:
        if not self.case.last("sponsor"):
            self.drop("controls_on")


class RecordForm(CodeForm):
    purpose = OneOf(_("Used for"), Purpose.choices)
    activity = Line(_("Activity"), required=False)
    client = Line(_("Sponsored client"), required=False)
    client_lei = LeiField(_("The client's LEI"), required=False)
    valid_from = DayField(label=_("From"), validators=[not_future])

    def clean(self) -> None:
        self.only_if(self.cleaned_data.get("purpose") == Purpose.SPONSORED, "client", "client_lei")


class EndForm(CaseForm):
    code = Line(_("Access code"), max_length=100)
    last_day = DayField(label=_("Last day"), validators=[not_past], initial=clock.today)
    reasons = Paragraphs(_("Reasons"))

    def clean_code(self) -> str:
        self.row = lookup.own_code(self.case.firm_id, self.cleaned_data["code"])
        return self.row.code

    def clean(self) -> None:
        if not self.errors and self.row.valid_to and self.row.valid_to <= self.cleaned_data["last_day"]:
            self.add_error("last_day", _("The code ends by then anyway."))
