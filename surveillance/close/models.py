from django.db import models

from trading.models import TradingDay
from vorvel.accounts.models import GuardedQuerySet
from vorvel.base.jobs import ACTIVE, Job


class CloseRequest(Job):
    """Someone's, or the scheduler's, request that a worker close a day."""

    day = models.ForeignKey(TradingDay, models.PROTECT, related_name="close_requests")
    revision = models.PositiveIntegerField()
    requested_by = models.CharField(max_length=320, blank=True, help_text="Empty for the scheduler.")
    versions_made = models.PositiveIntegerField(default=0)

    objects = GuardedQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(name="one_close_under_way", fields=["day"], condition=models.Q(state__in=ACTIVE))
        ]

    def __str__(self) -> str:
        return str(self.day)

    @property
    def is_latest_word(self) -> bool:
        """Whether no other close of the day has come after this request."""
        return not (self.day.current and self.finished_at and self.day.current.closed_at > self.finished_at)

    def perform(self) -> None:
        from surveillance.close.service import close_day

        made = close_day(self.day.segment, self.day.date, self.requested_by, self.advance, spread=True)
        self.versions_made = len(made)


class ClosePart(Job):
    """One group of a large day's instruments, for any worker. The close that stores the day clears its parts away."""

    day = models.ForeignKey(TradingDay, models.PROTECT, related_name="close_parts")
    group = models.PositiveSmallIntegerField()
    key = models.CharField(max_length=64, unique=True)  # The checksum of what is given.
    given = models.JSONField()
    outcome = models.JSONField(null=True, blank=True)

    def __str__(self) -> str:
        return f"{self.day} ({self.group})"

    def perform(self) -> None:
        from surveillance.close.spreading import outcome_of

        self.outcome = outcome_of(self.given)
