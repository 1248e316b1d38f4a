from datetime import date
from typing import Self

from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import FirmsOwn, GuardedQuerySet
from vorvel.base.history import Recorded
from vorvel.base.validators import ends_after_start, in_force_on, lei_field
from vorvel.rulebook.segments import segment_field
from vorvel.rulebook.vocabulary import ManualLevel, MemberRole


class FirmQuerySet(GuardedQuerySet):
    firm_paths = ["pk"]

    def members_on(self, day: date) -> Self:
        return self.filter(pk__in=Membership.objects.on(day).values("firm"))


class Firm(Recorded):
    code = models.CharField(_("code"), max_length=100)
    name = models.CharField(_("name"), max_length=255)
    lei = lei_field()
    category = models.CharField(_("category"), max_length=255, blank=True)
    address = models.CharField(_("registered office"), max_length=255, blank=True)
    country = models.CharField(_("country"), max_length=100, blank=True)
    group = models.CharField(_("group"), max_length=255, blank=True)
    on_vorvel_bonds = models.BooleanField(
        _("trades on Vorvel Bonds"),
        default=False,
        help_text=_("As a direct member or liquidity provider of that segment. It may then join RFQ."),
    )

    objects = FirmQuerySet.as_manager()

    class Meta:
        ordering = ["code"]
        verbose_name = _("firm")
        constraints = [
            models.UniqueConstraint(
                Lower("code"), name="firm_code_in_any_case", violation_error_message=_("Another firm has this code.")
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"

    def get_absolute_url(self) -> str:
        return reverse("firm", args=[self.pk])


class MembershipQuerySet(FirmsOwn):
    def on(self, day: date) -> Self:
        return self.filter(in_force_on(day, "admitted_on", "ended_on"))


class Membership(Recorded):
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="memberships", verbose_name=_("firm"))
    segment = segment_field()
    roles = models.JSONField(_("roles"), default=list)
    admitted_on = models.DateField(_("admitted on"))
    ended_on = models.DateField(_("last day"), null=True, blank=True)
    manual_level = models.CharField(_("manual acceptance"), max_length=20, choices=ManualLevel, blank=True)
    settlement_agent = models.CharField(_("settlement agent"), max_length=255, blank=True)
    outside_mifir = models.BooleanField(
        _("outside MiFIR"), default=False, help_text=_("On AIM the venue then reports the firm's trades for it.")
    )

    objects = MembershipQuerySet.as_manager()

    class Meta:
        ordering = ["firm__code", "segment", "admitted_on"]
        verbose_name = _("membership")
        constraints = [
            models.UniqueConstraint(
                name="one_open_membership_a_segment",
                fields=["firm", "segment"],
                condition=models.Q(ended_on=None),
                violation_error_message=_("The firm is already a member of this segment."),
            ),
            ends_after_start("membership_ends_after_start", "admitted_on", "ended_on"),
        ]

    def __str__(self) -> str:
        return f"{self.firm}, {self.get_segment_display()}"

    def get_absolute_url(self) -> str:
        return reverse("firm", args=[self.firm_id])

    def get_roles_display(self) -> str:
        return ", ".join(str(role.label) for role in MemberRole if role in self.roles)

    @property
    def subject_in_history(self) -> str:
        return f"{self._meta.verbose_name}, {self.get_segment_display()}"

    def holds_on(self, day: date) -> bool:
        return self.admitted_on <= day <= (self.ended_on or day)
