import re
from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock, exact
from vorvel.base.validators import validate_positive
from vorvel.web import numerals, widgets


def validate_year(day: date) -> None:
    if day.year not in clock.YEARS:
        raise ValidationError(_("Check the year."))


class DayField(forms.DateField):
    """Its formats are the same in both languages, so that a draft or an address means one thing."""

    default_validators = [validate_year]
    default_error_messages = {"invalid": _("Enter a valid date, such as 27/03/2026.")}
    input_formats = [widgets.DayBox.plain, *widgets.DayBox.typed]
    widget = widgets.DayBox


class MomentField(forms.DateTimeField):
    default_validators = [validate_year]
    default_error_messages = {"invalid": _("Enter a valid date and time, such as 27/03/2026 14:30.")}
    input_formats = widgets.MomentBox.typed  # And ISO 8601, which Django always takes.
    widget = widgets.MomentBox


class MonthField(forms.DateField):
    default_validators = [validate_year]
    default_error_messages = {"invalid": _("Write a month, such as 03/2026.")}
    input_formats = [widgets.MonthBox.plain]
    widget = widgets.MonthBox


class TimeField(forms.TimeField):
    widget = widgets.TimeBox


def refuse_doubt(value: Any, places: int) -> None:
    if not numerals.is_in_doubt(value):
        return
    typed = numerals.as_typed(value)
    if not places:
        raise ValidationError(_("Write a whole number, in digits only."), "invalid")
    if places >= 3 and numerals.ONE_GROUP.fullmatch(typed):
        point = numerals.MARKS[widgets.page_language()][1]
        readings = {"typed": typed, "whole": re.sub("[.,]", "", typed), "decimal": re.sub("[.,]", point, typed)}
        words = _("%(typed)s can be read in two ways. Write %(whole)s with no comma, or %(decimal)s for decimals.")
        raise ValidationError(words % readings, "invalid")
    raise ValidationError(_("Write a number such as 1234.56 or 1,234.56, with a point before the decimals."), "invalid")


class Number(forms.DecimalField):
    def __init__(self, *, decimal_places: int, **options: Any) -> None:
        options.setdefault("widget", widgets.NumberBox(decimal_places))
        super().__init__(decimal_places=decimal_places, **options)

    def to_python(self, value: Any) -> Any:
        refuse_doubt(value, self.decimal_places or 0)
        return super().to_python(value)


class Whole(forms.IntegerField):
    widget = widgets.NumberBox

    def to_python(self, value: Any) -> Any:
        refuse_doubt(value, 0)
        return super().to_python(value)


class Amount(Number):
    def __init__(self, label: Any, places: int = exact.QUANTITY_PLACES, *, zero: bool = False, **options: Any) -> None:
        options.setdefault("required", False)
        options.setdefault("validators", [MinValueValidator(0) if zero else validate_positive])
        super().__init__(label=label, max_digits=exact.DIGITS, decimal_places=places, **options)


def form_field(field: models.Field, **options: Any) -> forms.Field | None:
    if isinstance(field, models.DateField):
        options["form_class"] = MomentField if isinstance(field, models.DateTimeField) else DayField
    elif isinstance(field, models.TimeField):
        options["form_class"] = TimeField
    elif isinstance(field, models.DecimalField):
        options["form_class"] = Number
    elif isinstance(field, models.IntegerField):
        options["form_class"] = Whole
    elif isinstance(field, models.ForeignKey):
        options.setdefault("widget", widgets.RecordSelect)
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
