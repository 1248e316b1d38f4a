from typing import Any

from django.db import models
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from listing.models import Listing
from trading.models import TradingDay
from vorvel.accounts.models import GuardedQuerySet
from vorvel.base import clock
from vorvel.base.fields import figure_field, price_field, quantity_field
from vorvel.base.history import Recorded
from vorvel.base.validators import validate_positive
from vorvel.rulebook.rules import Bands
from vorvel.rulebook.segments import Segment
from vorvel.web import display


def intervening(listing: Listing, **given: Any) -> str:
    """The address of the form, filled in."""
    query = {"segment": listing.segment, "isin": listing.instrument.isin, **given}
    return f"{reverse('intervention-add')}?{urlencode(query)}"


class StressFlag(models.Model):
    """The first moment of a day at which an instrument passed both thresholds. It follows the day's records."""

    day = models.ForeignKey(TradingDay, models.PROTECT, related_name="+")
    listing = models.ForeignKey(Listing, models.PROTECT, related_name="+")
    at = models.DateTimeField(_("time"))
    reference_price = price_field(_("reference price"))
    average_price = figure_field(_("average price"), places=4)
    move_pct = figure_field(_("move (%)"), places=2)
    threshold_pct = quantity_field(_("threshold (%)"))
    turnover = figure_field(_("turnover"), places=2)
    usual_turnover = figure_field(_("average turnover"), places=2)

    objects = GuardedQuerySet.as_manager()

    class Meta:
        ordering = ["-at", "pk"]
        constraints = [models.UniqueConstraint(name="one_stress_flag_a_day", fields=["day", "listing"])]

    def __str__(self) -> str:
        return str(self.listing.instrument)

    @property
    def form_url(self) -> str:
        return intervening(self.listing, kind="stress")


class OutsidePrice(Recorded):
    """A trade on another market, with the limits that were in force here when it was entered."""

    listing = models.ForeignKey(Listing, models.PROTECT, related_name="+", verbose_name=_("instrument"))
    market = models.CharField(_("market"), max_length=100)
    traded_at = models.DateTimeField(_("traded at"))
    price = price_field(_("price"), validators=[validate_positive])
    quantity = quantity_field(_("quantity"), validators=[validate_positive])
    withdrawn = models.BooleanField(_("withdrawn"), default=False, help_text=_("For one that was entered by mistake."))
    euro_value = figure_field(_("value (euro)"), places=2, editable=False)
    low = figure_field(_("low limit here"), places=4, editable=False)
    high = figure_field(_("high limit here"), places=4, editable=False)
    gap_pct = figure_field(_("beyond the limit (%)"), places=2, editable=False)
    diverges = models.BooleanField(_("diverges"), editable=False)

    objects = GuardedQuerySet.as_manager()

    class Meta:
        ordering = ["-traded_at", "-pk"]
        verbose_name = _("price on another market")

    def __str__(self) -> str:
        return f"{self.listing.instrument}, {self.market}"

    def get_absolute_url(self) -> str:
        return reverse("outside-price", args=[self.pk])

    @property
    def bands(self) -> Bands | None:
        return Segment(self.listing.segment).edition(clock.day_of(self.traded_at)).bands

    @property
    def form_url(self) -> str:
        return intervening(self.listing, kind="price", price=self.price)

    @property
    def badge(self) -> str:
        if self.withdrawn:
            return display.badge(_("Withdrawn"), "quiet")
        return display.badge(_("Diverges"), "bad") if self.diverges else display.badge(_("No divergence"), "good")
