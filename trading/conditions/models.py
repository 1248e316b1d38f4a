from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from listing.instruments.models import POSITIVE
from listing.models import Issuer, Listing
from trading.matching.terms import Bound, Change
from vorvel.accounts.models import GuardedQuerySet
from vorvel.base import clock
from vorvel.base.fields import price_field, quantity_field
from vorvel.base.history import Recorded
from vorvel.base.validators import ends_after_start, validate_positive
from vorvel.notices.models import Notice
from vorvel.rulebook.rules import Hours
from vorvel.rulebook.segments import Segment, segment_field
from vorvel.rulebook.vocabulary import InstrumentType, InterventionKind
from vorvel.web import display

NOTICE: dict[str, Any] = {"null": True, "blank": True, "related_name": "+", "editable": False}
PER_CENT: dict[str, Any] = {"null": True, "blank": True, "validators": [validate_positive, MaxValueValidator(99)]}
LIFTED_BY = {Bound.FIRST: "no_static_limit", Bound.STEP: "no_dynamic_limit", Bound.ORDER: "no_order_limit"}
MINUTES_IN_A_DAY = 24 * 60


def entry_hours(hours: Hours) -> tuple[time, time]:
    return hours.opens.value, (hours.uncrossing or hours.closes).value


class Circumstance(models.TextChoices):
    """Regulation (EU) 2017/578, Art. 3. Point d is one firm's own, and is a relief."""

    VOLATILITY = "a", _("Extreme volatility")
    UNREST = "b", _("War, strikes, unrest or cyber sabotage")
    DISORDER = "c", _("Disorderly trading")
    TRANSPARENCY = "e", _("A suspension of transparency")


class PriceOrder(models.TextChoices):
    """The other orders of AIM's three sources. A day that traded has a last trade, so nothing comes after that."""

    NO_MINUTES = "auction last_trade", _("The closing auction, else the last trade")
    MINUTES_FIRST = (
        "last_minutes auction last_trade",
        _("The last minutes, else the closing auction, else the last trade"),
    )
    NO_AUCTION = "last_minutes last_trade", _("The last minutes, else the last trade")
    LAST_TRADE = "last_trade", _("The last trade")


class InterventionQuerySet(GuardedQuerySet):
    open_to_members = True

    def during(self, start: datetime, end: datetime) -> Self:
        return self.filter(models.Q(ends_at=None) | models.Q(ends_at__gt=start), starts_at__lte=end, withdrawn=False)

    def on(self, day: date) -> Self:
        return self.during(clock.at(day), clock.at(day + clock.DAY) - clock.MICROSECOND)

    def over(self) -> Self:
        return self.filter(models.Q(ends_at__lte=clock.now()) | models.Q(withdrawn=True))

    def awaiting_platform(self) -> Self:
        over = models.Q(pk__in=self.over().values("pk"))
        return self.filter(models.Q(~over, applied=False) | models.Q(over, applied=True, lifted=False))


class Intervention(Recorded):
    """A departure from the ordinary conditions, from one instant up to another. The platform is set apart from it."""

    segment = segment_field()
    kind = models.CharField(_("intervention"), max_length=15, choices=InterventionKind)
    # With none of these three, it is for the whole segment.
    listing = models.ForeignKey(
        Listing, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("instrument")
    )
    issuer = models.ForeignKey(
        Issuer, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("issuer")
    )
    instrument_type = models.CharField(_("type of instrument"), max_length=20, choices=InstrumentType, blank=True)
    starts_at = models.DateTimeField(_("from"))
    ends_at = models.DateTimeField(_("until"), null=True, blank=True, help_text=_("Leave empty until further notice."))
    grounds = models.TextField(_("reasons"), max_length=2000, help_text=_("They go into the notice."))
    trading_from = models.TimeField(_("trading starts at"), null=True, blank=True)
    trading_until = models.TimeField(_("trading ends at"), null=True, blank=True)
    entry_from = models.TimeField(_("orders are taken from"), null=True, blank=True)
    matching_at = models.TimeField(_("closing auction is matched at"), null=True, blank=True)
    limit_pct = price_field(_("price limit (%)"), **PER_CENT)
    step_pct = price_field(_("limit from one trade to the next (%)"), **PER_CENT)
    order_pct = price_field(_("limit for orders (%)"), **PER_CENT)
    auction_continuous_pct = price_field(_("auction's limit from the continuous price (%)"), **PER_CENT)
    auction_reference_pct = price_field(_("auction's limit from the reference price (%)"), **PER_CENT)
    no_static_limit = models.BooleanField(_("the static limit is lifted"), default=False)
    no_dynamic_limit = models.BooleanField(_("the dynamic limit is lifted"), default=False)
    no_order_limit = models.BooleanField(_("the limit for orders is lifted"), default=False)
    negotiated_pct = price_field(_("negotiated trades' limit from the dynamic price (%)"), **PER_CENT)
    large_negotiated_pct = price_field(_("large negotiated trades' limit from the best prices (%)"), **PER_CENT)
    maximum_size = quantity_field(_("maximum size"), **POSITIVE)
    price_order = models.CharField(_("source of the reference price"), max_length=40, choices=PriceOrder, blank=True)
    last_minutes = models.PositiveSmallIntegerField(
        _("last minutes that are averaged"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(MINUTES_IN_A_DAY)],
    )
    price = price_field(_("reference price"), **POSITIVE)
    circumstance = models.CharField(_("circumstance"), max_length=1, choices=Circumstance, blank=True)
    stops_trading = models.BooleanField(_("trading is stopped"), default=False)
    applied = models.BooleanField(_("applied on the trading platform"), default=False)
    lifted = models.BooleanField(_("lifted on the trading platform"), default=False)
    withdrawn = models.BooleanField(_("withdrawn"), default=False, help_text=_("For one that was entered by mistake."))
    start_notice = models.ForeignKey(Notice, models.PROTECT, verbose_name=_("notice of the start"), **NOTICE)
    end_notice = models.ForeignKey(Notice, models.PROTECT, verbose_name=_("notice of the end"), **NOTICE)

    objects = InterventionQuerySet.as_manager()

    class Meta:
        ordering = ["-starts_at", "-pk"]
        verbose_name = _("intervention")
        constraints = [ends_after_start("intervention_ends_after_start", "starts_at", "ends_at")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.scope}"

    def get_absolute_url(self) -> str:
        return reverse("intervention", args=[self.pk])

    @property
    def scope(self) -> str:
        if self.listing:
            return str(self.listing.instrument)
        parts = [self.issuer, self.get_instrument_type_display()]
        return ", ".join(map(str, filter(None, parts))) or str(_("the whole segment"))

    @property
    def article(self) -> str:
        return Segment(self.segment).edition(clock.day_of(self.starts_at)).interventions.get(self.kind, "")

    @property
    def is_over(self) -> bool:
        return self.withdrawn or (self.ends_at is not None and self.ends_at <= clock.now())

    @property
    def chore(self) -> Any:
        """What staff still have to do on the platform."""
        if self.is_over:
            return _("Lift it on the trading platform") if self.applied and not self.lifted else ""
        return "" if self.applied else _("Apply it on the trading platform")

    @property
    def badge(self) -> str:
        if self.is_over:
            return display.badge(_("Withdrawn") if self.withdrawn else _("Ended"), "quiet")
        return display.badge(_("In force"), "bad") if self.covers(clock.now()) else display.badge(_("To come"), "warn")

    def covers(self, moment: datetime) -> bool:
        return self.starts_at <= moment and (self.ends_at is None or moment < self.ends_at)

    def shifts(self, day: date, hours: Sequence[time]) -> dict[int, timedelta]:
        """How far it moves a day's start (0) and end (1) from the usual `hours`, for those that it moves."""
        return self._moves(day, hours, (self.trading_from, self.trading_until))

    def entry_shifts(self, day: date, hours: Hours) -> dict[int, timedelta]:
        """Likewise the first order (0), and the matching of the closing auction (1)."""
        return self._moves(day, entry_hours(hours), (self.entry_from, self.matching_at))

    def _moves(self, day: date, hours: Sequence[time], given: Sequence[time | None]) -> dict[int, timedelta]:
        found = {}
        for place, new in enumerate(given):
            usual, changed = (clock.at(day, bound or hours[place]) for bound in (None, new))
            # It must be in force at some point between the usual time and the new one.
            if new and self.starts_at <= max(usual, changed) and (self.ends_at or usual) >= min(usual, changed):
                found[place] = changed - usual
        return found

    @property
    def changes(self) -> list[Change]:
        only_widens = self.kind == InterventionKind.LIMITS
        found = [Change(bound, value, only_widens) for bound in Bound if (value := getattr(self, bound))]
        return found + [Change(bound, None) for bound, name in LIFTED_BY.items() if getattr(self, name)]

    def reaches(self, listing: Listing) -> bool:
        return (
            self.listing_id in (None, listing.pk)
            and self.issuer_id in (None, listing.instrument.issuer_id)
            and self.instrument_type in ("", listing.instrument.type)
        )
