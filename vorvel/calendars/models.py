from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache, cached_property

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import Published
from vorvel.base.history import Recorded
from vorvel.base.reading import once_a_page
from vorvel.base.validators import ends_after_start
from vorvel.calendars import rules

EURO = "EUR"
LONGEST_AMENDMENT = 366
validate_currency = RegexValidator(r"^[A-Z]{3}\Z", _("A currency is three capital letters, such as EUR."))


class Kind(models.TextChoices):
    TRADING = "trading", _("Trading")
    SETTLEMENT = "settlement", _("Settlement")
    CIVIL = "civil", _("Civil")


class Amendment(Recorded):
    """Days on which a calendar departs from the published one. Where two overlap, the later entry holds."""

    calendar = models.CharField(_("calendar"), max_length=10, choices=Kind)
    currency = models.CharField(
        _("currency"),
        max_length=3,
        blank=True,
        validators=[validate_currency],
        help_text=_("For a settlement calendar only. EUR is TARGET."),
    )
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"), blank=True, help_text=_("Leave empty for a single day."))
    is_open = models.BooleanField(_("these days are"), choices=[(False, _("Closed")), (True, _("Open"))], default=False)
    name = models.CharField(_("occasion"), max_length=200)
    withdrawn = models.BooleanField(_("withdrawn"), default=False)

    objects = Published.as_manager()

    class Meta:
        ordering = ["-first_day", "-pk"]
        verbose_name = _("calendar amendment")
        constraints = [ends_after_start("amendment_ends_after_start", "first_day", "last_day")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("amendment", args=[self.pk])

    def clean(self) -> None:
        self.last_day = self.last_day or self.first_day
        if self.calendar == Kind.SETTLEMENT:
            self.currency = self.currency or EURO
        elif self.currency:
            raise ValidationError({"currency": _("Only a settlement calendar has a currency.")})
        if self.first_day and (self.last_day - self.first_day).days >= LONGEST_AMENDMENT:
            raise ValidationError({"last_day": _("An amendment covers a year at most.")})

    def days(self) -> Iterator[date]:
        return (self.first_day + timedelta(n) for n in range((self.last_day - self.first_day).days + 1))


class VenueCalendars:
    """The calendars as amended, read from the database once."""

    def __init__(self) -> None:
        self.for_currency = cache(self._for_currency)
        self.amended: dict[tuple[str, str], dict[date, Amendment]] = {}
        for amendment in once_a_page("amendments", lambda: [*Amendment.objects.filter(withdrawn=False).order_by("pk")]):
            days = self.amended.setdefault((amendment.calendar, amendment.currency), {})
            days.update(dict.fromkeys(amendment.days(), amendment))

    def get(self, kind: str, currency: str = "") -> rules.Calendar:
        amended = {day: row.is_open for day, row in self.amended.get((kind, currency), {}).items()}
        if kind == Kind.CIVIL:
            return rules.Calendar(rules.civil_holidays, (rules.SUNDAY,), amended)
        return rules.Calendar(rules.milan_closings if kind == Kind.TRADING else rules.target_closings, amended=amended)

    @cached_property
    def trading(self) -> rules.Calendar:
        return self.get(Kind.TRADING)

    def _for_currency(self, currency: str = EURO) -> rules.Calendars:
        return rules.Calendars(self.trading, self.get(Kind.SETTLEMENT, currency), self.get(Kind.CIVIL))
