from datetime import datetime

from django.db import models
from django.utils import timezone


class Pulse(models.Model):
    """When something that should keep happening last did."""

    SCHEDULER, WORKER, STORAGE, BACKUP = "scheduler", "worker", "storage", "backup"

    name = models.CharField(max_length=20, primary_key=True)
    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name

    @classmethod
    def note(cls, name: str) -> None:
        rows = [Pulse(name, timezone.now())]
        Pulse.objects.bulk_create(rows, update_conflicts=True, unique_fields=["name"], update_fields=["at"])

    @classmethod
    def last(cls, name: str) -> datetime | None:
        return cls.objects.filter(name=name).values_list("at", flat=True).first()
