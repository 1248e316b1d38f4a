from datetime import date
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from listing.models import Listing
from membership.models import Firm
from trading.fails.rules import Kind
from trading.settlement.rules import CENTS
from vorvel.accounts.models import GuardedQuerySet, User
from vorvel.base.fields import figure_field, price_field, quantity_field
from vorvel.cases.models import Case

OPTIONAL: dict[str, Any] = {"null": True, "blank": True}
KINDS = {
    Kind.DELIVERY.value: _("Settled late"),
    Kind.EXECUTION.value: _("Executed by the agent"),
    Kind.CASH_SETTLEMENT.value: _("Settled in cash"),
    Kind.RELEASE.value: _("No longer pursued"),
    Kind.PAYMENT.value: _("Payment"),
    Kind.DIVIDEND.value: _("Dividend"),
    Kind.INCOME.value: _("Coupon, or a fund's income"),
    Kind.REDEMPTION.value: _("Partial redemption"),
    Kind.CAPITAL.value: _("Split, capital increase, merger or conversion"),
    Kind.EXPIRY.value: _("End of exercise or conversion, or full redemption"),
}


class FailQuerySet(GuardedQuerySet):
    firm_paths = ["claimant", "defaulter"]


class Fail(models.Model):
    """A trade that did not settle. Each of its two firms has a case of its own, and only their steps write it."""

    case = models.OneToOneField(Case, models.PROTECT, related_name="+", **OPTIONAL)  # The claimant's.
    other = models.OneToOneField(Case, models.PROTECT, related_name="+", **OPTIONAL)
    parent = models.ForeignKey("self", models.PROTECT, related_name="passed_on", **OPTIONAL)
    seller_fails = models.BooleanField()
    claimant = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    defaulter = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    day = models.DateField(_("trading day"))
    trade_id = models.CharField(max_length=100)
    listing = models.ForeignKey(Listing, models.PROTECT, related_name="+")
    price = price_field(_("price"))
    quantity = quantity_field(_("quantity"))  # What had not settled when the case opened.
    settlement_date = models.DateField(_("settlement date"))
    particulars = models.JSONField(default=dict)  # Of the claimant, for the annexes.
    # A buy-in that was passed on has the dates of the first.
    notice_on = models.DateField(**OPTIONAL)
    expires_on = models.DateField(**OPTIONAL)
    execution_on = models.DateField(**OPTIONAL)
    valid_until = models.DateField(**OPTIONAL)
    instruction_cancelled = models.BooleanField(default=False)
    confirmed = models.BooleanField(default=False)

    objects = FailQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [models.CheckConstraint(name="fail_is_positive", condition=models.Q(price__gt=0, quantity__gt=0))]

    def __str__(self) -> str:
        return self.trade_id

    def case_for(self, user: User) -> Case:
        case = self.other if user.firm_id == self.defaulter_id else self.case
        assert case
        return case

    @property
    def root(self) -> "Fail":
        return self.parent.root if self.parent else self

    def mandate_on(self, day: date) -> "Mandate | None":
        return self.root.mandates.filter(starts_on__lte=day).select_related("agent").last()


class Mandate(models.Model):
    """An agent's, from one day until the next mandate. With no agent, the venue has been asked to appoint one."""

    fail = models.ForeignKey(Fail, models.PROTECT, related_name="mandates")
    agent = models.ForeignKey(Firm, models.PROTECT, related_name="+", **OPTIONAL)
    starts_on = models.DateField()
    by_venue = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.agent or _("To be appointed by the venue"))


class FailEntry(models.Model):
    """Something that happened to a failed trade. A wrong one is struck out, and stays on record."""

    fail = models.ForeignKey(Fail, models.PROTECT, related_name="entries")
    origin = models.ForeignKey("self", models.PROTECT, related_name="copies", **OPTIONAL)  # Further up the chain.
    kind = models.CharField(max_length=20, choices=KINDS)
    day = models.DateField()
    quantity = quantity_field(**OPTIONAL)
    price = price_field(**OPTIONAL)  # Or the income, or the per cent redeemed, or the cash taken off each unit.
    surcharge_pct = quantity_field(**OPTIONAL)
    new_units = quantity_field(**OPTIONAL)
    old_units = quantity_field(**OPTIONAL)
    new_isin = models.CharField(max_length=12, blank=True)
    amount = figure_field(places=CENTS, **OPTIONAL)  # Paid by the failing firm or, below zero, to it.
    settles_on = models.DateField(**OPTIONAL)
    reference = models.CharField(max_length=255, blank=True)
    struck = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.get_kind_display()
