from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import Published
from vorvel.base import clock
from vorvel.base.fields import price_field
from vorvel.calendars.models import EURO, VenueCalendars
from vorvel.web.display import shown


class Rate(models.Model):
    """The ECB's reference rate: so much of the currency for one euro."""

    currency = models.CharField(_("currency"), max_length=3)
    day = models.DateField(_("date"))
    per_euro = price_field(_("for one euro"))

    objects = Published.as_manager()

    class Meta:
        ordering = ["-day", "currency"]
        constraints = [models.UniqueConstraint(name="one_rate_a_day", fields=["day", "currency"])]

    def __str__(self) -> str:
        return f"{self.currency} {shown(self.day)}"


def rate_on(currency: str, day: date, calendars: VenueCalendars) -> tuple[date, Decimal | None]:
    """That day's rate, or the last before it if the ECB was closed. An older one never stands in for a missing one."""
    published = calendars.for_currency(EURO).settlement.on_or_before(day)
    if currency == EURO:
        return published, Decimal(1)
    return published, Rate.objects.filter(currency=currency, day=published).values_list("per_euro", flat=True).first()


def in_euro(amount: Fraction, currency: str, day: date) -> Fraction:
    """For a form: at the rate of the day before."""
    published, rate = rate_on(currency, day - clock.DAY, VenueCalendars())
    if rate is None:
        words = _("The ECB's rate of %(day)s for %(currency)s has not been imported.")
        raise ValidationError(words % {"day": shown(published), "currency": currency})
    return amount / Fraction(rate)
