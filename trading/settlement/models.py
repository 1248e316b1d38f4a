from decimal import Decimal
from typing import Any, Self

from django.db import models
from django.dispatch import Signal
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from listing.models import Listing
from membership.models import Firm
from trading.days.models import TradingDay
from trading.settlement.rules import ACCOUNTS, CENTS, Cash
from vorvel.accounts.models import GuardedQuerySet
from vorvel.base import clock
from vorvel.base.fields import figure_field, price_field, quantity_field
from vorvel.base.history import Frozen
from vorvel.cases.models import Case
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


class FirstSending(Frozen):
    """The day on which batches were first asked for. A trade that was due before it went another way."""

    day = models.DateField()

    def __str__(self) -> str:
        return str(self.day)


class InstructionQuerySet(GuardedQuerySet):
    def standing(self) -> Self:
        return self.filter(reversed_in=None)

    def marks(self) -> dict[int, tuple[int, ...]]:
        """By day. One differs once a trade of that day has been sent, reversed or struck out."""
        counts = {f"with_{name}": models.Count(name) for name in ("id", "reversed_in", "struck_by")}
        return {row[0]: row[1:] for row in self.order_by().values_list("day").annotate(**counts)}


class Instruction(models.Model):
    """A trade as a batch sent it. Only `reversed_in` and `struck_by` are ever set later."""

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="instructions")
    reversed_in = models.ForeignKey(Batch, models.PROTECT, null=True, blank=True, related_name="reversed")
    struck_by = models.ForeignKey(Case, models.PROTECT, null=True, blank=True, related_name="+")  # AIM Rule 6020.2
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

    def is_of(self, trade: Any) -> bool:
        """A trade that is no longer as it was sent is reversed, and so is an entry that was found wrong."""
        accounts = ((trade.buyer_capacity, self.buyer_account), (trade.seller_capacity, self.seller_account))
        return (
            not self.struck_by_id
            and all(
                getattr(trade, n) == getattr(self, n)
                for n in ("listing_id", "buyer_id", "seller_id", "price", "quantity")
            )
            and trade.settlement_date == self.agreed_date
            and all(ACCOUNTS.get(capacity, account) == account for capacity, account in accounts)
        )

    @property
    def balance(self) -> Decimal | None:
        """If it was netted, what its seller was left to deliver to its buyer. Below zero, the buyer was."""
        if not (self.batch.netted and self.day.edition.settlement.netting):
            return None
        same = {name: getattr(self, name) for name in ("day_id", "listing_id", "settlement_date")}
        ends, total = ((self.seller_id, self.seller_account), (self.buyer_id, self.buyer_account)), Decimal()
        for row in self.batch.instructions.filter(reversed_in=None, **same):
            way = (row.seller_id, row.seller_account), (row.buyer_id, row.buyer_account)
            total += row.quantity if way == ends else -row.quantity if way == ends[::-1] else 0
        return total
