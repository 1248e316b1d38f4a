from typing import Any, Self

from django.db import models
from django.dispatch import receiver
from django.utils.translation import gettext_lazy as _

from surveillance.errors.rules import MONEY_PLACES
from trading.models import TradingDay
from trading.settlement.models import disputed_trades
from trading.trades.models import trades_arrived
from vorvel.accounts.models import User
from vorvel.base.fields import figure_field, price_field
from vorvel.cases.models import Case
from vorvel.rulebook.vocabulary import Remedy


class ClaimQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        return self.filter(case__in=Case.objects.visible_to(user))


class Claim(models.Model):
    """What a trade-error case is about. It names trades by id, as they may arrive later or be sent again."""

    case = models.OneToOneField(Case, models.PROTECT, related_name="claim")
    day = models.DateField(_("trading day"))
    trade_ids = models.JSONField(_("trades"))
    requested_at = models.DateTimeField(_("asked"), null=True, blank=True)  # None on the venue's own motion.
    wanted = models.JSONField(default=list)  # The remedies that the counterparties are asked about.
    proposed_price = price_field(null=True, blank=True)
    fair_prices = models.JSONField(default=dict)  # The officer's, by ISIN.
    names_requester = models.BooleanField(default=False)
    names_counterparties = models.BooleanField(default=False)
    # As they stood when the case ended.
    revision = models.PositiveIntegerField(null=True, blank=True)
    agreed = models.BooleanField(null=True)
    verdicts = models.JSONField(default=dict)  # By language.
    loss = figure_field(_("loss (euro)"), places=MONEY_PLACES, null=True, blank=True)
    fee = figure_field(_("fee (euro)"), places=MONEY_PLACES, null=True, blank=True)
    remedies = models.JSONField(_("remedies"), default=list)

    objects = ClaimQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.case.reference

    def get_absolute_url(self) -> str:
        return self.case.get_absolute_url()

    def get_remedies_display(self) -> str:
        return ", ".join(str(Remedy(name).label) for name in self.remedies)


class Side(models.Model):
    """A counterparty's part in a claim. It has a case of its own, so it never sees the claim's."""

    case = models.OneToOneField(Case, models.PROTECT, related_name="side")
    claim = models.ForeignKey(Claim, models.PROTECT, related_name="sides")
    trade_ids = models.JSONField()
    terms = models.CharField(max_length=64)  # A checksum of the trades: an answer holds for these alone.
    agrees = models.BooleanField(null=True)
    released = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.case.reference


@receiver(trades_arrived)
def join_to_trades(**signal: Any) -> None:
    if Claim.objects.filter(revision=None).exists():
        from surveillance.errors.steps import join_trades

        join_trades()


@receiver(disputed_trades)
def in_open_claims(day: TradingDay, **signal: Any) -> list[str]:
    claims = Claim.objects.filter(case__segment=day.segment, case__closed_at=None, day=day.date)
    return [trade_id for ids in claims.values_list("trade_ids", flat=True) for trade_id in ids]
