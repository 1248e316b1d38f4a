from datetime import date
from typing import Self

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from listing.models import Issuer, Listing
from membership.models import Firm
from vorvel.accounts.models import GuardedQuerySet, User
from vorvel.base import clock
from vorvel.base.history import Recorded
from vorvel.base.validators import ends_after_start, in_force_on
from vorvel.cases.models import Case

ISIN_LENGTH = 12


class ConflictQuerySet(GuardedQuerySet):
    def on(self, day: date) -> Self:
        return self.filter(in_force_on(day), withdrawn=False)

    def touching(self, case: Case) -> Self:
        """Those that name a firm or an issuer of the case, and held at some time while it was open."""
        words = [word for word in case.words.replace("(", " ").replace(")", " ").split() if len(word) == ISIN_LENGTH]
        issuers = Listing.objects.filter(instrument__isin__in=words[:500]).values("instrument__issuer")
        firms = [pk for pk in (case.firm_id, case.facts.get("other_firm")) if pk]
        named = Q(firm__in=firms) | Q(other_firm__in=firms) | Q(issuer=case.issuer_id or 0) | Q(issuer__in=issuers)
        held = Q(valid_to=None) | Q(valid_to__gte=clock.day_of(case.opened_at))
        rows = self.filter(named, held, withdrawn=False, valid_from__lte=clock.day_of(case.closed_at or clock.now()))
        return rows.select_related("firm", "other_firm", "issuer", "person")


class Conflict(Recorded):
    """Art. 80. With only one party named, the other is the venue itself."""

    firm = models.ForeignKey(Firm, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("firm"))
    other_firm = models.ForeignKey(
        Firm, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("other firm")
    )
    issuer = models.ForeignKey(
        Issuer, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("issuer")
    )
    person = models.ForeignKey(
        User,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("member of staff"),
        help_text=_("This person can then not decide the alerts that the conflict touches."),
    )
    nature = models.TextField(_("what the conflict is"), max_length=5000)
    measures = models.TextField(_("how it is managed"), max_length=5000)
    valid_from = models.DateField(_("from"))
    valid_to = models.DateField(_("last day"), null=True, blank=True)
    withdrawn = models.BooleanField(_("withdrawn"), default=False, help_text=_("For one that was entered by mistake."))

    objects = ConflictQuerySet.as_manager()

    class Meta:
        ordering = ["-valid_from", "-pk"]
        verbose_name = _("conflict of interest")
        constraints = [ends_after_start("conflict_ends_after_start", "valid_from", "valid_to")]

    def __str__(self) -> str:
        parties = [str(party) for party in (self.firm, self.other_firm, self.issuer, self.person) if party]
        return " / ".join(parties if len(parties) > 1 else [*parties, str(_("The venue"))])

    def get_absolute_url(self) -> str:
        return reverse("conflict", args=[self.pk])

    def clean(self) -> None:
        if not (self.firm_id or self.issuer_id):
            raise ValidationError(_("Name a firm or an issuer."))
        if self.other_firm_id and self.other_firm_id == self.firm_id:
            raise ValidationError({"other_firm": _("This is the same firm.")})
