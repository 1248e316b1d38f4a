from django.db import models

from trading.days.models import Revised, RevisedQuerySet


class OrderPart(Revised):
    """A Parquet file with the order events that one delivery brought for one group of instruments."""

    group = models.PositiveSmallIntegerField()
    file = models.CharField(max_length=200)
    rows = models.BigIntegerField()

    objects = RevisedQuerySet.as_manager()

    class Meta:
        ordering = ["day", "group", "added_in"]
        constraints = [models.UniqueConstraint(name="one_part_a_group", fields=["day", "group", "added_in"])]

    def __str__(self) -> str:
        return self.file
