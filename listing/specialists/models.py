from datetime import date
from typing import Self

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from listing.instruments.models import POSITIVE, Listing
from membership.models import Firm
from vorvel.accounts.models import FirmsOwn
from vorvel.base.fields import ExactField, quantity_field
from vorvel.base.history import Recorded
from vorvel.base.validators import ends_after_start, in_force_on, validate_positive

SPREAD_PLACES = 4


class Duty(models.TextChoices):
    SPECIALIST = "specialist", _("Specialist")
    MARKET_MAKER = "market_maker", _("Market maker")


class AppointmentQuerySet(FirmsOwn):
    def on(self, day: date) -> Self:
        return self.filter(in_force_on(day), withdrawn=False)


class Appointment(Recorded):
    """A firm's duty to quote an instrument, on these terms, from one day to another inclusive."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="appointments", verbose_name=_("firm"))
    listing = models.ForeignKey(Listing, models.PROTECT, related_name="appointments", verbose_name=_("instrument"))
    role = models.CharField(_("role"), max_length=15, choices=Duty, default=Duty.SPECIALIST)
    valid_from = models.DateField(_("from"))
    valid_to = models.DateField(_("last day"), null=True, blank=True)
    min_quantity = quantity_field(_("minimum quantity"), **POSITIVE)
    max_spread_pct = ExactField(
        _("maximum spread (%)"),
        max_digits=SPREAD_PLACES + 3,
        decimal_places=SPREAD_PLACES,
        trim=True,
        null=True,
        blank=True,
        validators=[validate_positive, MaxValueValidator(100)],
    )
    bid_only = models.BooleanField(_("bids only"), default=False)
    reduced_under_stress = models.BooleanField(_("reduced obligations under stress"), default=False)
    withdrawn = models.BooleanField(_("withdrawn"), default=False, help_text=_("For one that was entered by mistake."))

    objects = AppointmentQuerySet.as_manager()

    class Meta:
        ordering = ["firm__code", "listing__instrument__isin", "-valid_from", "pk"]
        verbose_name = _("appointment")
        constraints = [ends_after_start("appointment_ends_after_start", "valid_from", "valid_to")]

    def __str__(self) -> str:
        return f"{self.firm.code} · {self.listing.instrument}"

    def get_absolute_url(self) -> str:
        return reverse("specialist", args=[self.pk])

    def clean(self) -> None:
        others = Appointment.objects.filter(firm=self.firm_id, listing=self.listing_id, withdrawn=False).exclude(
            pk=self.pk
        )
        if self.valid_from and not self.withdrawn and any(map(self.overlaps, others)):
            raise ValidationError(_("The firm has another appointment on this instrument in that period."))

    def overlaps(self, other: "Appointment") -> bool:
        return self.valid_from <= (other.valid_to or date.max) and other.valid_from <= (self.valid_to or date.max)
