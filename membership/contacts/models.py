from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from membership.firms.declared import Declared
from vorvel.base.validators import ends_after_start, validate_phone
from vorvel.rulebook.vocabulary import ContactDuty


class Contact(Declared):
    """A person whom the venue may call, or who may ask it to cancel the firm's orders (AIM Sec. 120.1, 160.3)."""

    duty = models.CharField(_("duty"), max_length=20, choices=ContactDuty)
    name = models.CharField(_("name"), max_length=255)
    email = models.EmailField(_("e-mail address"))
    phone = models.CharField(_("telephone"), max_length=40, validators=[validate_phone])
    valid_from = models.DateField(_("from"))
    valid_to = models.DateField(_("last day"), null=True, blank=True)
    access_code = models.CharField(
        _("access code"),
        max_length=100,
        blank=True,
        help_text=_("Only for someone who acts for one access code, and not for the whole firm."),
    )

    class Meta:
        ordering = ["firm__code", "duty", "-valid_from", "pk"]
        verbose_name = _("contact")
        constraints = [ends_after_start("contact_ends_after_start", "valid_from", "valid_to")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("contact", args=[self.pk])


class AlgorithmTest(Declared):
    """A firm's word that it tested an algorithm before its use or after a substantial update (Art. 14)."""

    name = models.CharField(_("algorithm"), max_length=255)
    version = models.CharField(_("version"), max_length=100)
    environment = models.CharField(_("test environment"), max_length=255)
    tested_on = models.DateField(_("tested on"))
    used_from = models.DateField(_("used from"))

    class Meta:
        ordering = ["firm__code", "-tested_on", "pk"]
        verbose_name = _("algorithm test")
        constraints = [
            models.CheckConstraint(
                name="algorithm_tested_before_use",
                condition=models.Q(tested_on__lte=models.F("used_from")),
                violation_error_message=_("An algorithm must be tested before it is used."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} {self.version}"

    def get_absolute_url(self) -> str:
        return reverse("algorithm", args=[self.pk])
