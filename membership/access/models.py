from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from membership.firms.declared import Declared
from vorvel.accounts.roles import Can
from vorvel.base.validators import ends_after_start, lei_field
from vorvel.cases.models import Case
from vorvel.rulebook.segments import segment_field


class Purpose(models.TextChoices):
    TRADING = "trading", _("The firm's trading, or a part of it")
    QUOTING = "quoting", _("Quoting as a specialist or market maker")
    SPONSORED = "sponsored", _("A sponsored client")


class AccessCode(Declared):
    """One of a firm's ways into the platform (AIM Rules 1452, 1454). The venue assigns it, in a case."""

    readers = Can.READ_FIRM

    segment = segment_field()
    case = models.ForeignKey(Case, models.PROTECT, related_name="+", verbose_name=_("case"))
    code = models.CharField(_("access code"), max_length=100)
    purpose = models.CharField(_("used for"), max_length=20, choices=Purpose)
    activity = models.CharField(_("activity"), max_length=255, blank=True)
    client = models.CharField(_("sponsored client"), max_length=255, blank=True)
    client_lei = lei_field()
    valid_from = models.DateField(_("from"))
    valid_to = models.DateField(_("last day"), null=True, blank=True)

    class Meta:
        ordering = ["firm__code", "code", "pk"]
        verbose_name = _("access code")
        constraints = [
            ends_after_start("access_code_ends_after_start", "valid_from", "valid_to"),
            models.UniqueConstraint(
                Lower("code"),
                name="access_code_given_once",
                condition=models.Q(withdrawn=False),
                violation_error_message=_("This access code has already been assigned."),
            ),
        ]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("access-code", args=[self.pk])

    @property
    def use(self) -> str:
        return ": ".join(filter(None, [self.get_purpose_display(), self.client or self.activity]))


class Occasion(models.TextChoices):
    FIRST_USE = "first_use", _("Before its first use")
    OWN_UPDATE = "own_update", _("A substantial update of it")
    VENUE_UPDATE = "venue_update", _("A substantial update of the venue's platform")


class ConformanceTest(Declared):
    """A system of access passed the venue's test before it was used, or used as updated (AIM Sec. 120.3)."""

    system = models.CharField(_("system and version"), max_length=255)
    occasion = models.CharField(_("why it was tested"), max_length=20, choices=Occasion)
    access_code = models.CharField(
        _("access code"), max_length=100, blank=True, help_text=_("For a sponsored client's connection.")
    )
    tested_on = models.DateField(_("tested on"))
    used_from = models.DateField(_("used from"))

    class Meta:
        ordering = ["firm__code", "-tested_on", "pk"]
        verbose_name = _("conformance test")
        constraints = [
            models.CheckConstraint(
                name="system_tested_before_use",
                condition=models.Q(tested_on__lte=models.F("used_from")),
                violation_error_message=_("A system must be tested before it is used."),
            )
        ]

    def __str__(self) -> str:
        return self.system

    def get_absolute_url(self) -> str:
        return reverse("conformance-test", args=[self.pk])
