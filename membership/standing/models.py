from collections.abc import Collection
from datetime import date, datetime
from typing import Any, Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from membership.firms.models import Membership
from vorvel.accounts.models import GuardedQuerySet
from vorvel.base import clock
from vorvel.base.history import Recorded
from vorvel.base.validators import ends_after_start
from vorvel.cases.models import Case
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import GroundName, InstrumentType, Measure
from vorvel.web import display

HALTING = (Measure.SUSPENSION, Measure.INHIBITION, Measure.EXCLUSION)
CLEARING = (*HALTING, Measure.CLOSING_ONLY)  # The firm's open orders must go.


class RestrictionQuerySet(GuardedQuerySet):
    firm_paths = ["membership__firm"]

    def at(self, moment: datetime) -> Self:
        return self.filter(models.Q(ends_at=None) | models.Q(ends_at__gt=moment), starts_at__lte=moment)

    def on(self, day: date) -> Self:
        not_over = models.Q(ends_at=None) | models.Q(ends_at__gt=clock.at(day))
        return self.filter(not_over, starts_at__lt=clock.at(day + clock.DAY))

    def of_kind(self, measures: Collection[str], segment: str) -> Self:
        return self.filter(measure__in=measures, membership__segment__in=Segment(segment).memberships)


class Restriction(Recorded):
    """A measure against a member, from one instant up to another. Only its case writes it."""

    membership = models.ForeignKey(
        Membership, models.PROTECT, related_name="restrictions", verbose_name=_("membership")
    )
    case = models.ForeignKey(Case, models.PROTECT, related_name="restrictions", verbose_name=_("case"))
    measure = models.CharField(_("measure"), max_length=30, choices=Measure)
    ground = models.CharField(_("ground"), max_length=30, choices=GroundName)
    details = models.TextField(_("terms"), blank=True)
    isin = models.CharField("ISIN", max_length=12, blank=True)  # A partial suspension has this or the next.
    instrument_type = models.CharField(_("type"), max_length=20, choices=InstrumentType, blank=True)
    starts_at = models.DateTimeField(_("from"))
    ends_at = models.DateTimeField(_("until"), null=True, blank=True)

    objects = RestrictionQuerySet.as_manager()

    class Meta:
        ordering = ["-starts_at", "pk"]
        verbose_name = _("measure")
        constraints = [ends_after_start("restriction_ends_after_start", "starts_at", "ends_at")]

    def __str__(self) -> str:
        return ": ".join(filter(None, [self.get_measure_display(), self.isin or self.get_instrument_type_display()]))

    def get_absolute_url(self) -> str:
        return self.case.get_absolute_url()

    def covers(self, moment: datetime) -> bool:
        return self.starts_at <= moment and (self.ends_at is None or moment < self.ends_at)

    def reaches(self, instrument: Any) -> bool:
        return self.isin in ("", instrument.isin) and self.instrument_type in ("", instrument.type)

    @property
    def allows_closing(self) -> bool:
        """On AIM even a firm that is suspended or excluded as a sanction may close its positions (Rule C014)."""
        if self.ground != GroundName.DISCIPLINARY:
            return self.measure == Measure.CLOSING_ONLY
        return bool(Segment(self.membership.segment).edition(clock.day_of(self.starts_at)).articles.get("closing-only"))

    @property
    def last_day(self) -> date | None:
        return self.ends_at and (self.ends_at - clock.MICROSECOND).astimezone(clock.MILAN).date()

    @property
    def badge(self) -> str:
        if self.covers(clock.now()):
            return display.badge(_("In force"), "bad")
        is_coming = self.starts_at > clock.now() and self.ends_at != self.starts_at
        return display.badge(_("To come"), "warn") if is_coming else display.badge(_("Ended"), "quiet")


def gravest_measure(*among: models.Q) -> models.Subquery:
    """For annotating memberships with the measure in force now."""
    gravest_first = dict.fromkeys([Measure.EXCLUSION, *Measure])
    rank = models.Case(*(models.When(measure=measure, then=place) for place, measure in enumerate(gravest_first)))
    in_force = Restriction.objects.at(clock.now()).filter(*among, membership=models.OuterRef("pk"))
    return models.Subquery(in_force.order_by(rank).values("measure")[:1])
