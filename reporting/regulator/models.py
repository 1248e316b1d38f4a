import re
from datetime import date
from functools import cache
from importlib import resources
from typing import Any, Self

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from stdnum import lei

from membership.firms.declared import Declared
from membership.models import Firm, Membership
from trading.models import Trade
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.base.history import Frozen
from vorvel.base.jobs import Job
from vorvel.rulebook.segments import segment_field
from vorvel.rulebook.vocabulary import SIDES
from vorvel.web import display

PERSON = ("first_names", "surname", "birth_date")
DETAILS = (*PERSON, "branch_country", "decision_maker", *(f"decision_maker_{name}" for name in PERSON), "short_selling")


class Kind(models.TextChoices):
    ORDERS = "order-records", _("Order records (auth.113)")
    REFERENCE = "reference-data", _("Reference data (auth.017)")
    TRANSACTIONS = "transactions", _("Trades of members outside MiFIR (CSV)")


class ExportQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        return self.all() if user.can(Can.READ_EXPORTS) else self.none()


class Export(Job):
    """Who took out what. A file that was asked for on a page is kept; one that a command wrote, only as a checksum."""

    kind = models.CharField(_("file"), max_length=20, choices=Kind)
    segment = segment_field()
    day = models.DateField(_("day"))
    isin = models.CharField("ISIN", max_length=12, blank=True)
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("firm"))
    asked_by = models.CharField(_("exported by"), max_length=320)
    purpose = models.CharField(_("purpose"), max_length=255, blank=True)
    records = models.BigIntegerField(_("records"), null=True, blank=True)
    sha256 = models.CharField("SHA-256", max_length=64, blank=True)
    file = models.CharField(max_length=200, blank=True)  # A ZIP in storage.
    missing = models.JSONField(default=list)

    objects = ExportQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {display.shown(self.day)}"

    def get_absolute_url(self) -> str:
        return reverse("export", args=[self.pk])

    @property
    def badge(self) -> str:
        is_partial = self.records is not None and self.missing
        return display.badge(_("Data is missing"), "warn") if is_partial else display.job_badge(self)

    def perform(self) -> None:
        from reporting.regulator.service import keep

        keep(self)


class Download(Frozen):
    export = models.ForeignKey(Export, models.PROTECT, related_name="downloads")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.user)


class ShortSelling(models.TextChoices):
    """Regulation (EU) 2017/590, field 62."""

    SELL = "SELL", _("Not a short sale")
    SESH = "SESH", _("Short sale with no exemption")
    SSEX = "SSEX", _("Short sale with an exemption")
    UNDI = "UNDI", _("Not known")


class TradeDetail(Declared):
    """What a transaction report needs of one side of a trade, beyond the order's codes (Sec. 145.8)."""

    readers = Can.READ_CODES

    day = models.DateField(_("trading day"))
    trade_id = models.CharField(_("trade id"), max_length=100)
    side = models.CharField(_("side"), max_length=4, choices=SIDES)
    isin = models.CharField("ISIN", max_length=12, editable=False)
    first_names = models.CharField(_("client's first names"), max_length=140, blank=True)
    surname = models.CharField(_("client's surname"), max_length=140, blank=True)
    birth_date = models.DateField(_("client's date of birth"), null=True, blank=True)
    branch_country = models.CharField(
        _("country of the branch that took the order"),
        max_length=2,
        blank=True,
        validators=[RegexValidator(r"^[A-Z]{2}\Z", _("A country is two letters, such as IT."))],
    )
    decision_maker = models.CharField(
        _("who decided for the client"), max_length=35, blank=True, help_text=_("An LEI or a national identifier.")
    )
    decision_maker_first_names = models.CharField(_("their first names"), max_length=140, blank=True)
    decision_maker_surname = models.CharField(_("their surname"), max_length=140, blank=True)
    decision_maker_birth_date = models.DateField(_("their date of birth"), null=True, blank=True)
    short_selling = models.CharField(_("short selling"), max_length=4, choices=ShortSelling, blank=True)

    class Meta:
        ordering = ["-day", "firm__code", "trade_id", "side", "pk"]
        verbose_name = _("details of a trade")
        constraints = [
            models.UniqueConstraint(
                name="one_detail_a_side",
                fields=["firm", "day", "trade_id", "side"],
                condition=models.Q(withdrawn=False),
                violation_error_message=_("This side of the trade has its details already. Correct those."),
            )
        ]

    def __str__(self) -> str:
        return self.trade_id

    def get_absolute_url(self) -> str:
        return reverse("trade-detail", args=[self.pk])

    def clean(self) -> None:
        if self.day and self.trade_id and self.side and not self.withdrawn and (faults := self.faults()):
            raise ValidationError(faults if not self.pk else list(faults.values()))

    def faults(self) -> dict[str, Any]:
        """By field. It also takes the ISIN from the trade."""
        if not Membership.objects.on(self.day).filter(firm=self.firm_id, outside_mifir=True).exists():
            return {"day": _("On that day the register does not have the firm as outside MiFIR.")}
        own = {"buyer" if self.side == "BUYI" else "seller": self.firm_id}
        trades = Trade.objects.live().filter(day__date=self.day, trade_id=self.trade_id, **own)
        found = (
            t
            for t in trades.select_related("day", "listing__instrument")
            if t.day.edition.articles.get("outside-mifir")
        )
        if not (trade := next(found, None)):
            return {"trade_id": _("The firm is not on that side of an AIM trade of that day with this id.")}
        self.isin = trade.listing.instrument.isin
        births = ("birth_date", "decision_maker_birth_date")
        faults = {
            name: _("It is not before the trade.") for name in births if (getattr(self, name) or date.min) >= self.day
        }
        if self.branch_country and self.branch_country not in countries():
            faults["branch_country"] = _("ISO 3166 has no such country. The United Kingdom is GB.")
        if self.decision_maker and not _is_identifier(self.decision_maker):
            faults["decision_maker"] = _(
                "This is neither a valid LEI nor a national identifier that starts with its country."
            )
        return faults | (
            {"short_selling": _("Only a sale can be short.")} if self.short_selling and self.side == "BUYI" else {}
        )


def _is_identifier(text: str) -> bool:
    """Regulation (EU) 2017/590, Art. 6."""
    if re.fullmatch(r"[A-Z0-9]{18}[0-9]{2}", text):
        return lei.is_valid(text)
    return text[:2] in countries() and bool(re.fullmatch(r"[A-Z0-9#+-]{3,35}", text))


@cache
def countries() -> set[str]:
    table = resources.files("tzdata.zoneinfo").joinpath("iso3166.tab").read_text("utf-8")
    return {line[:2] for line in table.splitlines() if not line.startswith("#")}
