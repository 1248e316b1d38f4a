from datetime import date
from typing import Self

from django.db import models
from django.db.models import Exists, OuterRef, Q, Value
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.base.history import Recorded
from vorvel.base.validators import ends_after_start
from vorvel.cases.models import Case
from vorvel.rulebook.rules import Edition
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import Collegio
from vorvel.web import display

SEATS = 3


def edition_for(collegio: str, day: date) -> Edition:
    """A rulebook under which this Collegio sits."""
    editions = (segment.edition(day) for segment in Segment)
    return next(one for one in editions if one.sanctions.collegio and one.sanctions.collegio.value == collegio)


class TermQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        return self.all() if user.can(Can.READ_PANEL) else self.none()

    def during(self, first: date, last: date) -> Self:
        return self.filter(withdrawn=False, starts_on__lte=last, ends_on__gte=first)

    def on(self, day: date) -> Self:
        return self.during(day, day)


class Term(Recorded):
    starts_on = models.DateField(_("from"))
    ends_on = models.DateField(_("last day"))
    resolution = models.CharField(_("number of the Board's resolution"), max_length=255)
    withdrawn = models.BooleanField(_("withdrawn"), default=False, help_text=_("It was entered by mistake."))

    objects = TermQuerySet.as_manager()

    class Meta:
        abstract = True

    @property
    def badge(self) -> str:
        if self.withdrawn or self.ends_on < clock.today():
            return display.badge(_("Withdrawn") if self.withdrawn else _("Ended"), "quiet")
        is_coming = self.starts_on > clock.today()
        return display.badge(_("To come"), "warn") if is_coming else display.badge(_("In office"), "good")


class Panel(Term):
    """One term of a Collegio dei Probiviri."""

    collegio = models.CharField(_("Collegio"), max_length=10, choices=Collegio)

    class Meta:
        ordering = ["-starts_on", "pk"]
        verbose_name = _("term of the Probiviri")
        constraints = [ends_after_start("panel_ends_after_start", "starts_on", "ends_on")]

    def __str__(self) -> str:
        return f"{self.get_collegio_display()}, {display.shown(self.starts_on)} – {display.shown(self.ends_on)}"

    def get_absolute_url(self) -> str:
        return reverse("panel", args=[self.pk])


class Seat(Term):
    panel = models.ForeignKey(Panel, models.PROTECT, related_name="seats", verbose_name=_("Collegio"))
    user = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("person"))
    chair = models.BooleanField(_("chair"), default=False)

    class Meta:
        ordering = ["-ends_on", "-chair", "pk"]
        verbose_name = _("seat")
        constraints = [ends_after_start("seat_ends_after_start", "starts_on", "ends_on")]

    def __str__(self) -> str:
        return str(self.user)

    def get_absolute_url(self) -> str:
        return self.panel.get_absolute_url()

    @property
    def subject_in_history(self) -> str:
        return str(self.user)


class Referral(models.Model):
    """The time for which a case lies before the Probiviri."""

    case = models.OneToOneField(Case, models.PROTECT, related_name="referral")
    collegio = models.CharField(max_length=10, choices=Collegio)
    opened_on = models.DateField()
    closed_on = models.DateField(null=True, blank=True)

    def __str__(self) -> str:
        return str(self.case)


class Recusal(models.Model):
    """Someone who stepped aside from a case, and who sits instead."""

    referral = models.ForeignKey(Referral, models.PROTECT, related_name="recusals")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    stand_in = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_recusal_a_person", fields=["referral", "user"])]

    def __str__(self) -> str:
        return str(self.user)


def is_referred(case: Case) -> bool:
    referral = getattr(case, "referral", None)
    return bool(referral and not referral.closed_on)


def put_before(user: User, sitting: bool = False) -> Q:
    """The cases that lay before the Collegio while the user sat on it, less those that they stepped aside from."""
    seats = Seat.objects.filter(
        user=user,
        withdrawn=False,
        panel__collegio=OuterRef("collegio"),
        starts_on__lte=Coalesce(OuterRef("closed_on"), Value(clock.today())),
        ends_on__gte=OuterRef("opened_on"),
    )
    seats = seats.on(clock.today()) if sitting else seats
    referrals = Referral.objects.filter(Exists(seats) | Q(recusals__stand_in=user)).exclude(recusals__user=user)
    return Q(pk__in=referrals.values("case"))
