from django.db import models
from django.utils.translation import gettext_lazy as _

from listing.models import Listing
from trading.models import DayVersion
from vorvel.accounts.models import GuardedQuerySet
from vorvel.base.fields import quantity_field


class GapKind(models.TextChoices):
    NO_FILL = "no_fill", _("A trade with no fill")
    NO_TRADE = "no_trade", _("A fill with no trade")
    QUANTITY = "quantity", _("The quantities differ")
    MEMBER = "member", _("The members differ")
    TOTAL = "total", _("The day's totals differ")


class Gap(models.Model):
    """A place where a close found that the trades and the order log disagree."""

    version = models.ForeignKey(DayVersion, models.PROTECT, related_name="gaps")
    listing = models.ForeignKey(Listing, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=10, choices=GapKind)
    trade_id = models.CharField(max_length=100, blank=True)
    side = models.CharField(max_length=4, choices=[("BUYI", _("Buy")), ("SELL", _("Sell"))])
    traded = quantity_field(max_digits=32)
    filled = quantity_field(max_digits=32)
    trade_member = models.CharField(max_length=100, blank=True)
    fill_member = models.CharField(max_length=100, blank=True)

    objects = GuardedQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.trade_id}"
