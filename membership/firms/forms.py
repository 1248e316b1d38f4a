"""Fields that an application, a change of details and the registers share."""

from typing import Any

from django import forms
from django.core.validators import RegexValidator
from django.utils.html import escape
from django.utils.translation import gettext_lazy as _
from stdnum import lei

from membership.models import Firm
from vorvel.base.validators import validate_lei, validate_phone
from vorvel.cases.forms import CaseForm, Declaration, Line


class LeiField(Line):
    default_validators = [validate_lei]

    def to_python(self, value: Any) -> str:
        return lei.compact(super().to_python(value) or "")


class CountryField(Line):
    default_validators = [RegexValidator(r"^[A-Z]{2}\Z", _("A country is two letters, such as IT."))]

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").upper()


class PhoneField(forms.CharField):
    default_validators = [validate_phone]
    widget = forms.TelInput


class FirmFields(CaseForm):
    name = Line(_("Legal name"))
    lei = LeiField("LEI")
    address = Line(_("Registered office"))
    country = CountryField(_("Country"), _("Two letters, such as IT."))
    group = Line(_("Group"), _("If the firm belongs to one."), required=False)


class SameLei(CaseForm):
    """Branches share their head office's LEI, so two firms may; but someone at the venue must say so."""

    separate = Declaration(_("A separate member"), required=False)

    def compare(self, code: str | None) -> None:
        namesake = code and Firm.objects.filter(lei=code).exclude(pk=self.case.firm_id or 0).first()
        if namesake:
            hint = _(
                "%(firm)s has the same LEI. Tick this only for a branch or the like: "
                "a firm that is in the register applies from its own account."
            )
            self.fields["separate"].help_text = escape(hint % {"firm": namesake})
        else:
            self.drop("separate")
