from typing import Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from membership.models import Code, Firm
from trading.models import TradingDay
from vorvel.accounts.models import FirmsOwn


class CodeCheck(models.Model):
    """Says which revision of a day's order log the list below was made from."""

    day = models.OneToOneField(TradingDay, models.PROTECT, related_name="code_check")
    revision = models.PositiveIntegerField()
    narrowed = models.PositiveBigIntegerField()  # The last edit of a code that it has taken into account.

    def __str__(self) -> str:
        return str(self.day)


class Column(models.TextChoices):
    CLIENT = "client_code", _("Client")
    DECISION = "decision_code", _("Investment decision")
    EXECUTION = "execution_code", _("Execution")


class UndeclaredQuerySet(FirmsOwn):
    def still(self) -> Self:
        """Without those that the firm has since declared for that day."""
        day = models.OuterRef("day__date")
        declared = Code.objects.filter(
            models.Q(valid_to=None) | models.Q(valid_to__gte=day),
            firm=models.OuterRef("firm"),
            short_code=models.OuterRef("short_code"),
            valid_from__lte=day,
            withdrawn=False,
        )
        return self.exclude(models.Exists(declared))


class UndeclaredCode(models.Model):
    """A short code in a day's orders that had no long code. It is derived, and made again when its inputs change."""

    day = models.ForeignKey(TradingDay, models.PROTECT, related_name="+")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    short_code = models.CharField(max_length=100)
    column = models.CharField(max_length=20, choices=Column)
    events = models.PositiveBigIntegerField()

    objects = UndeclaredQuerySet.as_manager()

    class Meta:
        ordering = ["-day__date", "firm__code", "short_code", "pk"]

    def __str__(self) -> str:
        return self.short_code
