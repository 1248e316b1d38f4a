from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from listing.bonds import rules as bonds
from listing.instruments import rules
from membership.models import Firm
from vorvel.accounts.models import GuardedQuerySet
from vorvel.base import clock
from vorvel.base.fields import price_field, quantity_field
from vorvel.base.history import Recorded
from vorvel.base.indexes import LargeVenueIndex, WordsIndex
from vorvel.base.validators import ends_after_start, lei_field, validate_positive
from vorvel.calendars.models import VenueCalendars, validate_currency
from vorvel.cases.models import Case
from vorvel.rulebook.rules import Ladder
from vorvel.rulebook.segments import Segment, segment_field
from vorvel.rulebook.vocabulary import DEBT, Compartment, EsgClass, InstrumentType, IssuerKind

BANDS = "ABCDEF"
TURNOVER_GROUPS = 7
TO_NAME_A_LISTING = ("listing__segment", "listing__instrument__isin", "listing__instrument__name")
POSITIVE: dict[str, Any] = {"null": True, "blank": True, "validators": [validate_positive]}


class Quotation(models.TextChoices):
    PERCENT = "percent", _("Per cent of nominal")
    UNIT = "unit", _("Per unit")


class Dealing(models.TextChoices):
    CLEAN = "clean", _("Clean: the buyer also pays accrued interest")
    FLAT = "flat", _("Flat: the price includes accrued interest")


class IssuerQuerySet(GuardedQuerySet):
    open_to_members = True
    issuer_paths = ["pk"]


class Issuer(Recorded):
    name = models.CharField(_("name"), max_length=255)
    lei = lei_field()
    kind = models.CharField(_("kind of issuer"), max_length=20, choices=IssuerKind, blank=True)
    website = models.CharField(_("website"), max_length=255, blank=True)
    accounts_date = models.DateField(_("latest accounts closed on"), null=True, blank=True)

    objects = IssuerQuerySet.as_manager()

    class Meta:
        ordering = ["name", "pk"]
        verbose_name = _("issuer")
        constraints = [
            models.UniqueConstraint(
                name="one_issuer_an_lei",
                fields=["lei"],
                condition=~models.Q(lei=""),
                violation_error_message=_("Another issuer has this LEI."),
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("issuer", args=[self.pk])


class InstrumentQuerySet(IssuerQuerySet):
    issuer_paths = ["issuer"]


class Instrument(Recorded):
    """What is true of an ISIN wherever it trades."""

    isin = models.CharField("ISIN", max_length=12, unique=True)
    name = models.CharField(_("name"), max_length=255)
    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="instruments", verbose_name=_("issuer"))
    type = models.CharField(_("type"), max_length=20, choices=InstrumentType)
    currency = models.CharField(_("currency"), max_length=3, validators=[validate_currency])
    quotation = models.CharField(_("quotation"), max_length=10, choices=Quotation)
    maturity = models.DateField(_("maturity"), null=True, blank=True)
    last_exercise = models.DateField(_("last exercise day"), null=True, blank=True)
    cfi = models.CharField("CFI", max_length=6, blank=True)
    fisn = models.CharField("FISN", max_length=35, blank=True, help_text=_("Its short name under ISO 18774."))
    coupon = price_field(_("coupon (%)"), null=True, blank=True, validators=[MinValueValidator(0)])
    day_count = models.CharField(_("day count"), max_length=30, blank=True)
    coupon_frequency = models.PositiveSmallIntegerField(
        _("coupons a year"), null=True, blank=True, choices=[(count, str(count)) for count in bonds.FREQUENCIES]
    )
    interest_start = models.DateField(_("interest runs from"), null=True, blank=True)
    first_coupon = models.DateField(_("first coupon"), null=True, blank=True)
    denomination = quantity_field(_("denomination"), **POSITIVE)
    esg = models.BooleanField("ESG", default=False)
    esg_class = models.CharField(_("ESG class"), max_length=20, choices=EsgClass, blank=True)
    outstanding = quantity_field(_("amount or number outstanding"), **POSITIVE)
    rating = models.CharField(_("rating"), max_length=255, blank=True)
    underlying = models.CharField(_("underlying"), max_length=255, blank=True)
    conflicts = models.TextField(_("conflicts of interest"), blank=True)
    on_vorvel_bonds = models.BooleanField(_("is or was on Vorvel Bonds"), default=False)

    objects = InstrumentQuerySet.as_manager()

    class Meta:
        ordering = ["isin"]
        verbose_name = _("instrument")
        indexes = [
            models.Index(name="instruments_by_name", fields=["name"]),
            WordsIndex(name="instruments_by_words", fields=["isin", "name"]),
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.isin})"

    def get_absolute_url(self) -> str:
        return self.listings.earliest("trading_start", "pk").get_absolute_url()

    @property
    def is_debt(self) -> bool:
        return self.type in DEBT

    @property
    def was_never_issued(self) -> bool:
        """It is in the register only for offers that came to nothing, so a new request may give it other terms."""
        listings = self.listings.all()
        offers = [offer for listing in listings for offer in listing.placements.all()]
        came_to_nothing = all(offer.called_off or offer.succeeded is False for offer in offers)
        return bool(offers) and came_to_nothing and all(listing.is_only_placed for listing in listings)

    @property
    def bond(self) -> bonds.Bond | bonds.Lack:
        dates = self.interest_start, self.first_coupon
        return bonds.bond_of(self.coupon, self.maturity, self.day_count, self.coupon_frequency, *dates)


class ListingQuerySet(IssuerQuerySet):
    issuer_paths = ["instrument__issuer"]


class OfListing(IssuerQuerySet):
    """Rows about a listing that all members may see."""

    issuer_paths = ["listing__instrument__issuer"]


class Listing(Recorded):
    """An instrument on one segment."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="listings", verbose_name=_("instrument"))
    segment = segment_field()
    trading_start = models.DateField(_("trading starts"))
    removed_on = models.DateField(
        _("removed from"), null=True, blank=True, help_text=_("Only for a removal before the automatic one.")
    )
    removal_not_before = models.DateField(
        _("automatic removal not before"), null=True, blank=True, help_text=_("To postpone it, or after late news.")
    )
    lot = quantity_field(_("lot"), validators=[validate_positive])
    control_price = price_field(_("control price"), **POSITIVE)
    tick = price_field(_("own tick"), help_text=_("Used only where the rulebook sets none."), **POSITIVE)
    liquidity_band = models.CharField(_("liquidity band"), max_length=1, blank=True, choices=[(b, b) for b in BANDS])
    ems = quantity_field("EMS", **POSITIVE)
    turnover_group = models.PositiveSmallIntegerField(
        _("turnover group"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(TURNOVER_GROUPS)],
    )
    size_threshold = quantity_field(
        _("size threshold"),
        help_text=_("On RFQ, answers of this quantity or more are public only as an average."),
        **POSITIVE,
    )
    liquid = models.BooleanField(_("liquid share"), default=False, help_text=_("It has its own stress thresholds."))
    settlement_days = models.PositiveSmallIntegerField(_("settlement days"), null=True, blank=True)
    depository = models.CharField(_("depository"), max_length=255, blank=True)
    compartment = models.CharField(_("settlement compartment"), max_length=20, choices=Compartment, blank=True)
    dealing = models.CharField(
        _("clean or flat"),
        max_length=10,
        choices=Dealing,
        blank=True,
        help_text=_("For a coupon bond. If empty, clean."),
    )
    issuer_approved = models.BooleanField(_("the issuer asked for the admission, or approved it"), default=False)
    professional_only = models.BooleanField(_("for professional investors only"), default=False)
    proposer = models.ForeignKey(
        Firm, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("proposing member")
    )
    offered_by = models.ForeignKey(
        Firm,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("offering member"),
        help_text=_("For unexercised rights: the member that the issuer has appointed to sell them."),
    )

    objects = ListingQuerySet.as_manager()

    class Meta:
        ordering = ["instrument__isin", "segment"]
        verbose_name = _("listing")
        indexes = [LargeVenueIndex(name="listings_by_cycle", fields=["settlement_days"])]
        constraints = [
            models.UniqueConstraint(name="one_listing_a_segment", fields=["instrument", "segment"]),
            models.CheckConstraint(name="lot_is_positive", condition=models.Q(lot__gt=0)),
            ends_after_start("removal_follows_start", "trading_start", "removed_on"),
        ]

    def __str__(self) -> str:
        return f"{self.instrument}, {self.get_segment_display()}"

    def get_absolute_url(self) -> str:
        return reverse("instrument", args=[self.pk])

    def lot_on(self, day: date) -> Decimal:
        return self.figure_on("lot", day) or self.lot

    def figure_on(self, field: str, day: date) -> Decimal | None:
        value = self._value_on(field, day)
        return Decimal(value) if value else None

    def _value_on(self, field: str, day: date) -> Any:
        """The field itself is today's. Prefetch `changes` for many listings."""
        stored = self.changes.all() if self.pk else ()
        changes = sorted((c for c in stored if c.field == field), key=lambda change: change.effective_on)
        if later := [change for change in changes if change.effective_on > day and change.applied]:
            return later[0].old
        due = [change for change in changes if change.effective_on <= day and not change.applied]
        return due[-1].new if due else getattr(self, field)

    def is_flat_on(self, day: date) -> bool:
        """Of a trade made on that day."""
        may_be = Segment(self.segment).edition(day).articles.get("dealing")
        return bool(may_be) and self._value_on("dealing", day) == Dealing.FLAT

    def bond_on(self, day: date) -> bonds.Bond | bonds.Lack:
        bond = self.instrument.bond
        return replace(bond, flat=True) if isinstance(bond, bonds.Bond) and self.is_flat_on(day) else bond

    def ticks(self, day: date) -> Ladder | None:
        edition, kind = Segment(self.segment).edition(day), self.instrument.type
        if "tick" in edition.articles and (announced := self._announced_tick(day)):
            return Ladder((), (announced,))
        band = self._value_on("liquidity_band", day) if rules.has_bands(edition, kind) else ""
        return rules.tick_ladder(edition, kind, band, self.tick)

    def _announced_tick(self, day: date) -> Decimal | None:
        """Only a notice replaces the rulebook's tick. One that was merely imported does not."""
        due = [c for c in (self.changes.all() if self.pk else ()) if c.field == "tick" and c.effective_on <= day]
        return Decimal(max(due, key=lambda change: change.effective_on).new) if due else None

    def removal_day(self, calendars: VenueCalendars) -> date | None:
        instrument = self.instrument
        edition = Segment(self.segment).edition(instrument.maturity or instrument.last_exercise or date.max)
        automatic = rules.removal_day(
            edition,
            calendars.for_currency(instrument.currency),
            instrument.type,
            instrument.maturity,
            instrument.last_exercise,
        )
        automatic = automatic and max(automatic, self.removal_not_before or automatic)
        return min(filter(None, (automatic, self.removed_on)), default=None)

    def settlement_day(self, day: date, calendars: VenueCalendars) -> date:
        """Of a trade made on that day, unless its parties agreed on another."""
        terms, own = Segment(self.segment).edition(day).terms, calendars.for_currency(self.instrument.currency)
        term = terms["rights-settlement" if self.instrument.type == InstrumentType.UNEXERCISED_RIGHT else "settlement"]
        if self.settlement_days is None:
            return term.last_day(day, own)
        return own.settlement.on_or_after(own.settlement.shift(day, self.settlement_days))

    @property
    def is_only_placed(self) -> bool:
        """It is in the register for a placement, and has no secondary trading. Prefetch `placements` for many."""
        return self.removed_on == self.trading_start and bool(self.placements.all())

    def is_suspended(self) -> bool:
        return any(row.covers(clock.now()) for row in self.suspensions.all() if not row.withdrawn)

    def is_on_market(self, day: date, calendars: VenueCalendars) -> bool:
        return self.trading_start <= day < (self.removal_day(calendars) or date.max)


class SuspensionQuerySet(OfListing):
    def on(self, day: date) -> Self:
        not_over = models.Q(ends_at=None) | models.Q(ends_at__gt=clock.at(day))
        return self.filter(not_over, starts_at__lt=clock.at(day + clock.DAY), withdrawn=False)


class Suspension(Recorded):
    listing = models.ForeignKey(Listing, models.PROTECT, related_name="suspensions", verbose_name=_("instrument"))
    starts_at = models.DateTimeField(_("from"))
    ends_at = models.DateTimeField(_("until"), null=True, blank=True, help_text=_("Leave empty until further notice."))
    withdrawn = models.BooleanField(_("withdrawn"), default=False)
    case = models.ForeignKey(Case, models.PROTECT, null=True, blank=True, related_name="suspensions", editable=False)

    objects = SuspensionQuerySet.as_manager()

    class Meta:
        ordering = ["-starts_at", "-pk"]
        verbose_name = _("suspension")
        constraints = [ends_after_start("suspension_ends_after_start", "starts_at", "ends_at")]

    def __str__(self) -> str:
        return _("Suspension of %(instrument)s") % {"instrument": self.listing}

    def get_absolute_url(self) -> str:
        return reverse("instrument", args=[self.listing_id])

    def covers(self, moment: datetime) -> bool:
        return self.starts_at <= moment and (self.ends_at is None or moment < self.ends_at)
