import re
from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock, exact
from vorvel.base.validators import validate_positive

THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


def validate_year(day: date) -> None:
    if day.year not in clock.YEARS:
        raise ValidationError(_("Check the year."))


class DayField(forms.DateField):
    default_validators = [validate_year]
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")


class MomentField(forms.DateTimeField):
    default_validators = [validate_year]
    widget = forms.DateTimeInput({"type": "datetime-local", "step": 1}, format="%Y-%m-%dT%H:%M:%S")


class MonthField(forms.DateField):
    default_validators = [validate_year]
    input_formats = ["%Y-%m"]
    widget = forms.DateInput({"type": "month"}, format="%Y-%m")


class TimeField(forms.TimeField):
    widget = forms.TimeInput({"type": "time", "step": 1}, format="%H:%M:%S")


class Amount(forms.DecimalField):
    widget = forms.NumberInput({"step": "any"})

    def __init__(self, label: Any, places: int = exact.QUANTITY_PLACES, *, zero: bool = False, **options: Any) -> None:
        options.setdefault("required", False)
        options.setdefault("validators", [MinValueValidator(0) if zero else validate_positive])
        super().__init__(label=label, max_digits=exact.DIGITS, decimal_places=places, **options)

    def validate(self, value: Any) -> None:
        """A browser may pass on an Italian thousand, 1.000, as one. Prices do have three decimals."""
        super().validate(value)
        if self.decimal_places == exact.QUANTITY_PLACES and get_language() == "it" and THOUSANDS.fullmatch(str(value)):
            words = _("Write %(whole)s with no point. If you do mean decimals, add a zero at the end.")
            raise ValidationError(words % {"whole": str(value).replace(".", "")})


def form_field(field: models.Field, **options: Any) -> forms.Field | None:
    if isinstance(field, models.DateField):
        options["form_class"] = MomentField if isinstance(field, models.DateTimeField) else DayField
    elif isinstance(field, models.DecimalField):
        options["widget"] = forms.NumberInput({"step": "any"})
    return field.formfield(**options)


class AsOfForm(forms.Form):
    as_of = DayField(label=_("As it stood on"), required=False)

    def __init__(self, query: Any, *, user: User) -> None:
        super().__init__(query)
        self.offered = user.can(Can.READ_VENUE)  # Like the rest of history.

    def clean_as_of(self) -> date | None:
        if self.cleaned_data["as_of"] and not self.offered:
            raise ValidationError(_("Only the venue's staff can read past registers."))
        return self.cleaned_data["as_of"]


class RecordForm(forms.ModelForm):
    """Adds or corrects a row with history. It asks why, and refuses an edit made on a page that is out of date."""

    reason = forms.CharField(label=_("Reason"), help_text=_("Kept in the history."), max_length=2000)
    edit_mark = forms.CharField(widget=forms.HiddenInput, required=False)

    class Meta:
        formfield_callback = form_field

    def __init__(self, *args: Any, user: User | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.user = user
        self.initial["edit_mark"] = self.instance.edit_mark
        if "reason" in self.fields:  # A new record may need none.
            self.fields["reason"] = self.fields.pop("reason")  # Last on the page.
        if not self.instance.pk:
            self.fields.pop("withdrawn", None)

    def clean(self) -> dict[str, Any]:
        super().clean()
        mark = self.cleaned_data.get("edit_mark")
        if mark and mark != self.initial["edit_mark"]:
            self.add_error(None, _("Someone changed this record after you opened it. Open it again to see what."))
        return self.cleaned_data

    def _get_validation_exclusions(self) -> set[str]:
        # Django skips a constraint that names a field left off the form, and the database would then refuse it.
        excluded: set[str] = super()._get_validation_exclusions()  # type: ignore[misc]
        return excluded if self.errors else excluded & {"password"}

    def has_changed(self) -> bool:
        return not self.instance.pk or bool(set(self.changed_data) - {"reason", "edit_mark"})

    def save(self, commit: bool = True) -> Any:
        if self.has_changed():
            self.instance.record(self.user, self.cleaned_data.get("reason", ""))
        return self.instance
