"""A segment's trading day: the files that arrived for it, and the versions of its close.

Each file that changes the day's records raises its revision. Records say in which revision they came and went,
and a close says which one it read, so an old close can always show the records behind it.
"""

from datetime import date, datetime
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import GuardedQuerySet, User
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.rulebook import editions
from vorvel.rulebook.rules import Edition
from vorvel.rulebook.segments import Segment, segment_field
from vorvel.tabular.models import Import
from vorvel.web import display


class Standing(models.TextChoices):
    OPEN = "open", _("Not ended")
    WAITING = "waiting", _("Waiting for files")
    LATE = "late", _("Late")
    READY = "ready", _("Ready to close")
    CHANGED = "changed", _("Changed since the close")
    PARTIAL = "partial", _("Closed, a file missing")
    CLOSED = "closed", _("Closed")


TONES: dict[str, display.Tone] = {
    Standing.OPEN: "quiet",
    Standing.WAITING: "busy",
    Standing.LATE: "bad",
    Standing.READY: "busy",
    Standing.CHANGED: "warn",
    Standing.PARTIAL: "warn",
    Standing.CLOSED: "good",
}


class TradingDayQuerySet(GuardedQuerySet):
    open_to_members = True

    def pending(self) -> Self:
        """Days with records or decisions that no close has read."""
        unread = models.Q(current=None, revision__gt=0) | models.Q(current__revision__lt=models.F("revision"))
        return self.filter(unread | models.Q(current__isnull=False, outdated_at__isnull=False))

    def outdate(self, segment: str, first: date, last: date | None) -> None:
        """Have the scheduler close these days again. Those not yet closed are marked too: a close may be under way."""
        self.filter(segment=segment, date__range=(first, last or date.max)).update(outdated_at=timezone.now())


class TradingDay(models.Model):
    segment = segment_field()
    date = models.DateField(_("date"))
    revision = models.PositiveIntegerField(default=0)
    trades_at = models.DateTimeField(_("trades received"), null=True, blank=True)
    orders_at = models.DateTimeField(_("order log received"), null=True, blank=True)
    outdated_at = models.DateTimeField(null=True, blank=True)  # By a decision of the venue.
    batched_revision = models.PositiveIntegerField(default=0)  # The last of which nothing is left to send.
    current = models.OneToOneField("DayVersion", models.PROTECT, null=True, blank=True, related_name="current_of")

    objects = TradingDayQuerySet.as_manager()

    class Meta:
        ordering = ["-date", "segment"]
        constraints = [models.UniqueConstraint(name="one_row_a_trading_day", fields=["date", "segment"])]

    def __str__(self) -> str:
        return f"{self.get_segment_display()}, {display.shown(self.date)}"

    def get_absolute_url(self) -> str:
        return reverse("day", args=[self.segment, self.date])

    @property
    def edition(self) -> Edition:
        return Segment(self.segment).edition(self.date)

    @property
    def trades_mark(self) -> tuple[int, int, datetime | None]:
        """Differs for another day, and once this one's trades have changed."""
        return self.pk, self.revision, self.trades_at

    @property
    def ends_at(self) -> datetime:
        return clock.at(self.date, self.edition.hours.closes.value)

    @property
    def files_due_at(self) -> datetime:
        return max(self.ends_at, clock.at(self.date, settings.VORVEL_FILES_DUE))

    @property
    def missing(self) -> list[Any]:
        """The files still awaited. One that came during trading is only a part."""
        arrivals = {_("trades"): self.trades_at, _("order log"): self.orders_at}
        return [name for name, moment in arrivals.items() if moment is None or moment < self.ends_at]

    @property
    def is_due(self) -> bool:
        return self.standing not in (Standing.OPEN, Standing.PARTIAL, Standing.CLOSED)

    @property
    def standing(self) -> Standing:
        now = timezone.now()
        if self.current and self.current.revision == self.revision and not self.outdated_at:
            return Standing.PARTIAL if self.missing else Standing.CLOSED
        if self.current:
            return Standing.CHANGED
        if not self.missing:
            return Standing.READY
        return Standing.LATE if now > self.files_due_at else Standing.WAITING if now >= self.ends_at else Standing.OPEN

    @property
    def badge(self) -> str:
        return display.badge(self.standing.label, TONES[self.standing])


class Delivery(models.Model):
    """What one file brought to one day."""

    day = models.ForeignKey(TradingDay, models.PROTECT, related_name="deliveries")
    revision = models.PositiveIntegerField()
    source = models.ForeignKey(Import, models.PROTECT, related_name="deliveries")
    rows = models.BigIntegerField()
    # Of a file of trades: how many were too late to be public in time, and the longest wait.
    arrived_at = models.DateTimeField(null=True, blank=True)
    late_trades = models.PositiveIntegerField(default=0)
    longest_delay = models.BigIntegerField(null=True, blank=True)  # In seconds.

    objects = GuardedQuerySet.as_manager()

    class Meta:
        ordering = ["day", "revision"]
        constraints = [models.UniqueConstraint(name="one_delivery_a_revision", fields=["day", "revision"])]

    def __str__(self) -> str:
        return f"{self.day}: {self.source}"


class RevisedQuerySet(GuardedQuerySet):
    def live(self) -> Self:
        return self.filter(superseded_in=None)

    def as_of(self, day: TradingDay, revision: int) -> Self:
        still = models.Q(superseded_in=None) | models.Q(superseded_in__gt=revision)
        return self.filter(still, day=day, added_in__lte=revision)


class Revised(models.Model):
    day = models.ForeignKey(TradingDay, models.PROTECT, related_name="+")
    added_in = models.PositiveIntegerField()
    superseded_in = models.PositiveIntegerField(null=True, blank=True)

    class Meta:
        abstract = True


class DayVersionQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        return self.all() if user.can(Can.READ_MARKET) else self.none()


class DayVersion(models.Model):
    """One close of a day. It and its figures are written in one transaction, and never changed."""

    day = models.ForeignKey(TradingDay, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField(_("version"))
    revision = models.PositiveIntegerField()
    edition_key = models.CharField(max_length=40)
    closed_at = models.DateTimeField(_("closed"), default=timezone.now)
    closed_by = models.CharField(_("closed by"), max_length=320, blank=True)
    previous = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+")
    has_orders = models.BooleanField()
    has_trades = models.BooleanField()
    totals = models.JSONField(default=dict)
    # Carried prices of listings that have no row that day: they traded before their trading start.
    dormant = models.JSONField(default=dict)
    # Parquet files, by instrument group, of the dated orders that were open before and after the day.
    orders_in = models.JSONField(default=dict)
    orders_out = models.JSONField(default=dict)
    # Checksums of what the day took from the one before, what it hands on, and all its figures.
    carried_in = models.CharField(max_length=64)
    carried_out = models.CharField(max_length=64)
    results = models.CharField(max_length=64)
    # And of the registers and parameters, as of the last close that gave these same figures.
    terms = models.CharField(max_length=64)

    objects = DayVersionQuerySet.as_manager()

    class Meta:
        ordering = ["day", "-number"]
        constraints = [models.UniqueConstraint(name="one_version_a_number", fields=["day", "number"])]

    def __str__(self) -> str:
        return _("%(day)s, version %(number)s") % {"day": self.day, "number": self.number}

    def get_absolute_url(self) -> str:
        return self.day.get_absolute_url() + ("" if self.is_current else f"?version={self.number}")

    @property
    def edition(self) -> Edition:
        return editions.every()[self.edition_key]

    @property
    def is_current(self) -> bool:
        return self.day.current_id == self.pk

    @property
    def query(self) -> str:
        """Selects this version's rows on a list page."""
        return f"?segment={self.day.segment}&date={self.day.date}" + (
            "" if self.is_current else f"&version={self.number}"
        )
