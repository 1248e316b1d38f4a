from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from listing.instruments.models import Instrument, IssuerQuerySet, Listing, OfListing
from vorvel.base.history import Frozen
from vorvel.cases.models import Case
from vorvel.web.display import shown


class Subject(models.TextChoices):
    ACCOUNTS = "accounts", _("Yearly accounts")
    PRICE_SENSITIVE = "price_sensitive", _("Price-sensitive news")
    COUPON = "coupon", _("Coupon")
    PARTIAL_REDEMPTION = "partial_redemption", _("Partial redemption")
    EARLY_REDEMPTION = "early_redemption", _("Early redemption")
    LAST_EXERCISE = "last_exercise", _("New last day for exercise or conversion")
    VALUATION = "valuation", _("Early valuation of the underlying")
    OUTSTANDING = "outstanding", _("New amount or number outstanding")
    TERMS = "terms", _("Change of terms or of the underlying")
    REQUIREMENT_LOST = "requirement_lost", _("An admission requirement is no longer met")
    FUND_STATUS = "fund_status", _("The issuer no longer qualifies as a fund")
    OTHER = "other", _("Other information")


class DisclosureQuerySet(IssuerQuerySet):
    issuer_paths = ["instrument__issuer"]


class Disclosure(Frozen):
    """What a member or an issuer reported, once Listing has recorded it."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="disclosures")
    case = models.ForeignKey(Case, models.PROTECT, related_name="+")
    subject = models.CharField(_("subject"), max_length=20, choices=Subject)
    day = models.DateField(_("date"))
    text = models.TextField()
    received_at = models.DateTimeField(_("received"))

    objects = DisclosureQuerySet.as_manager()

    class Meta:
        ordering = ["-received_at", "-pk"]

    def __str__(self) -> str:
        return self.get_subject_display()

    def get_absolute_url(self) -> str:
        return self.instrument.get_absolute_url()


class Change(models.Model):
    """An announced change to one of a listing's fields. It keeps the old value once the register takes it."""

    listing = models.ForeignKey(Listing, models.PROTECT, related_name="changes")
    case = models.ForeignKey(Case, models.PROTECT, null=True, blank=True, related_name="changes")
    field = models.CharField(max_length=30)
    old = models.CharField(max_length=40, blank=True)
    new = models.CharField(max_length=40)
    effective_on = models.DateField()
    applied = models.BooleanField(default=False)

    objects = OfListing.as_manager()

    class Meta:
        ordering = ["effective_on", "pk"]
        constraints = [
            models.UniqueConstraint(
                name="one_pending_change_a_field", fields=["listing", "field"], condition=models.Q(applied=False)
            )
        ]

    def __str__(self) -> str:
        facts = {"what": capfirst(self.model_field.verbose_name), "day": shown(self.effective_on)}
        return _("%(what)s from %(day)s: %(value)s") % (
            facts | {"value": dict(self.model_field.choices or ()).get(self.new) or shown(self.value)}
        )

    @property
    def model_field(self) -> models.Field:
        field = Listing._meta.get_field(self.field)
        assert isinstance(field, models.Field)
        return field

    @property
    def value(self) -> object:
        return self.model_field.to_python(self.new)


FIGURE_CHANGES = models.Prefetch(
    "changes", Change.objects.filter(field__in=["lot", "ems", "turnover_group", "liquidity_band", "dealing", "tick"])
)
