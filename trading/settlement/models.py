from typing import Self

from django.db import models
from django.dispatch import Signal
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from listing.models import Listing
from membership.models import Firm
from trading.days.models import TradingDay
from trading.settlement.rules import CENTS, Cash
from vorvel.accounts.models import GuardedQuerySet
from vorvel.base import clock
from vorvel.base.fields import figure_field, price_field, quantity_field
from vorvel.base.history import Frozen
from vorvel.rulebook.vocabulary import Compartment

disputed_trades = Signal()  # Asks for the ids of a `day`'s trades whose cancellation is being decided.


class Batch(Frozen):
    """One file for one depository. Each depository's numbers run without gaps."""

    depository = models.CharField(_("depository"), max_length=255)
    number = models.PositiveIntegerField(_("number"))
    sent_at = models.DateTimeField(_("sent"), default=clock.now)
    sent_by = models.CharField(_("sent by"), max_length=320)
    trades = models.PositiveIntegerField(_("trades"))
    reversals = models.PositiveIntegerField(_("reversals"))
    netted = models.BooleanField(_("netted"))
    file = models.CharField(max_length=200)
    sha256 = models.CharField("SHA-256", max_length=64)

    objects = GuardedQuerySet.as_manager()

    class Meta:
        ordering = ["-sent_at", "-pk"]
        constraints = [models.UniqueConstraint(name="one_batch_a_number", fields=["depository", "number"])]

    def __str__(self) -> str:
        return f"{self.depository} {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("batch", args=[self.pk])


class InstructionQuerySet(GuardedQuerySet):
    def standing(self) -> Self:
        return self.filter(reversed_in=None)


class Instruction(models.Model):
    """A trade as a batch sent it. Only `reversed_in` is ever set later."""

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="instructions")
    reversed_in = models.ForeignKey(Batch, models.PROTECT, null=True, blank=True, related_name="reversed")
    day = models.ForeignKey(TradingDay, models.PROTECT, related_name="instructions")
    trade_id = models.CharField(max_length=100)
    listing = models.ForeignKey(Listing, models.PROTECT, related_name="+")
    compartment = models.CharField(max_length=20, choices=Compartment)
    buyer = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    seller = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    buyer_account = models.CharField(max_length=1, blank=True)
    seller_account = models.CharField(max_length=1, blank=True)
    price = price_field()
    quantity = quantity_field()
    agreed_date = models.DateField(null=True, blank=True)  # The trade's own `settlement_date`.
    settlement_date = models.DateField()
    consideration = figure_field(places=CENTS)
    accrued_interest = figure_field(places=CENTS, null=True, blank=True)

    objects = InstructionQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                name="a_trade_is_sent_once", fields=["day", "trade_id"], condition=models.Q(reversed_in=None)
            )
        ]

    def __str__(self) -> str:
        return self.trade_id

    @property
    def cash(self) -> Cash:
        return Cash(self.consideration, self.accrued_interest)

    @property
    def deal(self) -> tuple[object, ...]:
        """A trade that no longer has these facts is reversed."""
        return self.listing_id, self.buyer_id, self.seller_id, self.price, self.quantity, self.agreed_date
