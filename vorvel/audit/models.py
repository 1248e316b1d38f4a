from django.db import models

from vorvel.base.history import Frozen


class Entry(Frozen):
    """A link of the chain: one event or document of a case, and with it everything that came before."""

    number = models.PositiveBigIntegerField(primary_key=True)
    kind = models.CharField(max_length=10)
    row = models.PositiveBigIntegerField()  # No foreign key: an entry must outlast what it vouches for.
    reference = models.CharField(max_length=20)
    digest = models.CharField(max_length=64)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(name="one_entry_a_row", fields=["kind", "row"])]

    def __str__(self) -> str:
        return f"{self.number}:{self.digest}"
