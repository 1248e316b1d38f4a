from datetime import date
from typing import Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from listing.models import Listing
from membership.models import Firm
from vorvel.accounts.models import FirmsOwn
from vorvel.base import clock
from vorvel.base.history import Recorded
from vorvel.base.validators import ends_after_start
from vorvel.cases.models import Case
from vorvel.rulebook.segments import segment_field
from vorvel.rulebook.vocabulary import ReliefKind
from vorvel.web import display


class ReliefQuerySet(FirmsOwn):
    def on(self, day: date) -> Self:
        not_over = models.Q(ends_at=None) | models.Q(ends_at__gt=clock.at(day))
        return self.filter(not_over, starts_at__lt=clock.at(day + clock.DAY))


class Relief(Recorded):
    """A time in which a firm need only bid, or need not quote at all. Only its case writes it."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", verbose_name=_("firm"))
    segment = segment_field()
    # With none, it is for all the firm's instruments on the segment.
    listing = models.ForeignKey(Listing, models.PROTECT, null=True, blank=True, related_name="+")
    case = models.ForeignKey(Case, models.PROTECT, related_name="reliefs")
    kind = models.CharField(_("relief"), max_length=20, choices=ReliefKind)
    bid_only = models.BooleanField(_("bids only"))
    starts_at = models.DateTimeField(_("from"))
    ends_at = models.DateTimeField(_("until"), null=True, blank=True)

    objects = ReliefQuerySet.as_manager()

    class Meta:
        ordering = ["-starts_at", "pk"]
        verbose_name = _("relief")
        constraints = [ends_after_start("relief_ends_after_start", "starts_at", "ends_at")]

    def __str__(self) -> str:
        return self.get_kind_display()

    def get_absolute_url(self) -> str:
        return self.case.get_absolute_url()

    @property
    def is_over(self) -> bool:
        return self.ends_at is not None and (self.ends_at <= clock.now() or self.ends_at == self.starts_at)

    @property
    def badge(self) -> str:
        if self.is_over:
            return display.badge(_("Ended"), "quiet")
        return (
            display.badge(_("In force"), "good")
            if self.starts_at <= clock.now()
            else display.badge(_("To come"), "warn")
        )
