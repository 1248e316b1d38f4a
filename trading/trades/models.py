from django.db import models
from django.dispatch import Signal
from django.utils.translation import gettext_lazy as _

from listing.models import Listing
from membership.models import Firm
from trading.days.models import Revised, RevisedQuerySet, TradingDay
from vorvel.base.fields import price_field, quantity_field
from vorvel.base.indexes import LargeVenueIndex
from vorvel.cases.models import Case
from vorvel.rulebook.vocabulary import Phase

trades_arrived = Signal()  # After the commit.
LIVE = models.Q(superseded_in=None)


class TradeQuerySet(RevisedQuerySet):
    firm_paths = ["buyer", "seller"]


class Trade(Revised):
    trade_id = models.CharField(max_length=100)
    time = models.DateTimeField(_("time"))
    listing = models.ForeignKey(Listing, models.PROTECT, related_name="+")
    price = price_field(_("price"))
    quantity = quantity_field(_("quantity"))
    phase = models.CharField(_("phase"), max_length=20, choices=Phase)
    buyer = models.ForeignKey(Firm, models.PROTECT, null=True, blank=True, related_name="+")
    seller = models.ForeignKey(Firm, models.PROTECT, null=True, blank=True, related_name="+")
    buy_order = models.CharField(max_length=100, blank=True)
    sell_order = models.CharField(max_length=100, blank=True)
    buyer_capacity = models.CharField(max_length=4, blank=True)
    seller_capacity = models.CharField(max_length=4, blank=True)
    sequence = models.BigIntegerField(null=True, blank=True)
    settlement_date = models.DateField(null=True, blank=True)  # Only where the parties agreed on their own.
    cancelled_in = models.PositiveIntegerField(null=True, blank=True)

    objects = TradeQuerySet.as_manager()

    class Meta:
        ordering = ["-time", "-pk"]
        indexes = [
            models.Index(name="trades_by_time", fields=["time", "id"]),
            LargeVenueIndex(name="trades_by_quantity", fields=["quantity", "id"]),
            LargeVenueIndex(name="trades_by_price", fields=["price", "id"]),
            LargeVenueIndex(name="live_trades_by_listing", fields=["listing", "day", "time"], condition=LIVE),
            LargeVenueIndex(
                name="last_trades", fields=["listing", "time"], condition=LIVE & models.Q(cancelled_in=None)
            ),
            models.Index(name="cancelled_trades", fields=["time"], condition=models.Q(cancelled_in__isnull=False)),
            models.Index(
                name="trades_with_own_date", fields=["day"], condition=models.Q(settlement_date__isnull=False)
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                name="one_live_trade_an_id", fields=["trade_id", "day"], condition=models.Q(superseded_in=None)
            ),
            models.CheckConstraint(name="trade_is_positive", condition=models.Q(price__gt=0, quantity__gt=0)),
        ]

    def __str__(self) -> str:
        return self.trade_id

    @property
    def status(self) -> str:
        return "cancelled" if self.cancelled_in else ""


class Correction(models.Model):
    """The venue cancelled a trade, or changed its price. A later file with the trade as it was does not undo that."""

    day = models.ForeignKey(TradingDay, models.PROTECT, related_name="corrections")
    trade_id = models.CharField(max_length=100)
    listing = models.ForeignKey(Listing, models.PROTECT, related_name="+")
    old_price = price_field()
    price = price_field(null=True, blank=True)  # None for a cancellation.
    case = models.ForeignKey(Case, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.trade_id
