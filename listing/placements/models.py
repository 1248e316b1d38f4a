from datetime import date, datetime
from typing import Self

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from listing.instruments.models import Listing, OfListing
from membership.models import Firm
from vorvel.base import clock
from vorvel.base.fields import price_field, quantity_field
from vorvel.base.history import Recorded
from vorvel.cases.models import Case
from vorvel.web import display


class Standing(models.TextChoices):
    ANNOUNCED = "announced", _("Announced")
    CONTINUOUS = "continuous", _("Continuous trading")
    AUCTION = "auction", _("Auction")
    ENDED = "ended", _("Offer ended")
    PLACED = "placed", _("Placed")
    FAILED = "failed", _("Not placed")
    CALLED_OFF = "called_off", _("Called off")


TONES: dict[str, display.Tone] = {"continuous": "good", "auction": "good", "announced": "busy", "failed": "bad"}


class PlacementQuerySet(OfListing):
    def on(self, day: date) -> Self:
        return self.filter(starts_on__lte=day, ends_at__gt=clock.at(day), called_off=False)

    def last_days(self, segment: str, day: date) -> dict[str, date]:
        """Of the offers that are open on that day, by ISIN."""
        rows = self.on(day).filter(listing__segment=segment).values_list("listing__instrument__isin", "ends_at")
        return {isin: clock.day_of(ends_at) for isin, ends_at in rows}


class Placement(Recorded):
    """An announced offer. Only its case's steps write it."""

    case = models.OneToOneField(Case, models.PROTECT, related_name="placement", editable=False)
    listing = models.ForeignKey(Listing, models.PROTECT, related_name="placements", verbose_name=_("instrument"))
    sellers = models.ManyToManyField(Firm, related_name="+", verbose_name=_("appointed intermediaries"))
    amount = quantity_field(_("amount offered"))
    price = price_field(_("offer price"))
    minimum = quantity_field(_("minimum subscription"))
    settlement_date = models.DateField(_("settlement date"))
    redemption = models.CharField(_("redemption"), max_length=255)
    conditions = models.TextField(_("further conditions"), blank=True)
    starts_on = models.DateField(_("offer starts"))
    ends_at = models.DateTimeField(_("offer ends"))
    opens = models.TimeField(_("each day from"))
    closes = models.TimeField(_("each day until"))
    auction_from = models.DateTimeField(_("auction phase from"), null=True, blank=True)
    pro_rata = models.BooleanField(_("allotted pro rata"), default=False)
    called_off = models.BooleanField(_("called off"), default=False)
    placed = quantity_field(_("amount placed"), null=True, blank=True)
    succeeded = models.BooleanField(_("succeeded"), null=True, blank=True)

    objects = PlacementQuerySet.as_manager()

    class Meta:
        ordering = ["-starts_on", "-pk"]
        verbose_name = _("placement")
        constraints = [
            models.CheckConstraint(
                name="offer_is_positive", condition=models.Q(amount__gt=0, minimum__gt=0, price__gt=0)
            )
        ]

    def __str__(self) -> str:
        return str(self.listing.instrument)

    def get_absolute_url(self) -> str:
        return reverse("placement", args=[self.pk])

    @property
    def article(self) -> str:
        return self.case.article("placement-notice")

    @property
    def last_day(self) -> date:
        return clock.day_of(self.ends_at)

    @property
    def has_auction(self) -> bool:
        return self.auction_from is not None

    @property
    def standing(self) -> Standing:
        now = clock.now()
        if self.called_off or self.succeeded is not None:
            return Standing.CALLED_OFF if self.called_off else Standing.PLACED if self.succeeded else Standing.FAILED
        if now >= self.ends_at:
            return Standing.ENDED
        if now < clock.at(self.starts_on, self.opens):
            return Standing.ANNOUNCED
        return Standing.AUCTION if self.auction_from and now >= self.auction_from else Standing.CONTINUOUS

    @property
    def phase_ends_at(self) -> datetime | None:
        if self.standing == Standing.CONTINUOUS and self.has_auction:
            return self.auction_from
        return self.ends_at if self.standing in (Standing.CONTINUOUS, Standing.AUCTION) else None

    @property
    def badge(self) -> str:
        return display.badge(self.standing.label, TONES.get(self.standing, "quiet"))
