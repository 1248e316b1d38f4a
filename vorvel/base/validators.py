from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from stdnum import lei

validate_phone = RegexValidator(r"^\+?[0-9 ()./-]{6,39}\Z", _("This is not a telephone number."))


def validate_lei(code: str) -> None:
    if len(code) != 20 or code != lei.compact(code) or not lei.is_valid(code):
        raise ValidationError(_("This is not a valid LEI: 20 capitals or digits, the last two a check."))


def validate_positive(number: Any) -> None:
    if number <= 0:
        raise ValidationError(_("This must be positive."))


def lei_field() -> Any:
    return models.CharField("LEI", max_length=20, blank=True, db_index=True, validators=[validate_lei])


def ends_after_start(name: str, start: str, end: str) -> models.CheckConstraint:
    return models.CheckConstraint(
        name=name,
        condition=models.Q(**{f"{end}__gte": models.F(start)}) | models.Q(**{f"{end}__isnull": True}),
        violation_error_message=_("The end cannot come before the start."),
    )


def in_force_on(day: date, start: str = "valid_from", end: str = "valid_to") -> models.Q:
    """For rows that hold from one day to another inclusive, or with no end."""
    return models.Q(**{f"{start}__lte": day}) & (models.Q(**{f"{end}__gte": day}) | models.Q(**{end: None}))
