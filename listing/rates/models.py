from datetime import date
from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import Published
from vorvel.base.fields import price_field
from vorvel.calendars.models import EURO, VenueCalendars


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
        return f"{self.currency} {self.day}"


def rate_on(currency: str, day: date, calendars: VenueCalendars) -> tuple[date, Decimal | None]:
    """That day's rate, or the last before it if the ECB was closed. An older one never stands in for a missing one."""
    published = calendars.for_currency(EURO).settlement.on_or_before(day)
    if currency == EURO:
        return published, Decimal(1)
    return published, Rate.objects.filter(currency=currency, day=published).values_list("per_euro", flat=True).first()
