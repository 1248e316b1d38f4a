from datetime import date

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from membership.firms.declared import Declared
from vorvel.accounts.roles import Can
from vorvel.base.validators import ends_after_start

# Regulation (EU) 2017/580 gives these a meaning of their own, so they stand for nobody.
RESERVED = {"NONE", "AGGR", "PNAL", "NORE"}


class CodeKind(models.TextChoices):
    CLIENT = "client", _("Client")
    PERSON = "person", _("Person who decides or executes")
    ALGORITHM = "algorithm", _("Algorithm")
    DIRECT_ACCESS = "direct_access", _("Client with direct access")


class Code(Declared):
    """The short code in a firm's orders, and whom it stands for. On any day each has only the other (Art. 14)."""

    readers = Can.READ_CODES

    short_code = models.CharField(_("short code"), max_length=100)
    long_code = models.CharField(
        _("long code"), max_length=100, help_text=_("An LEI, a national identifier or an algorithm's name.")
    )
    kind = models.CharField(_("stands for"), max_length=20, choices=CodeKind)
    valid_from = models.DateField(_("from"))
    valid_to = models.DateField(_("last day"), null=True, blank=True)

    class Meta:
        ordering = ["firm__code", "short_code", "-valid_from", "pk"]
        verbose_name = _("code")
        indexes = [models.Index(fields=["firm", "short_code"])]
        constraints = [ends_after_start("code_ends_after_start", "valid_from", "valid_to")]

    def __str__(self) -> str:
        return self.short_code

    def get_absolute_url(self) -> str:
        return reverse("code", args=[self.pk])

    def clean(self) -> None:
        if not self.valid_from or self.withdrawn:
            return
        others = Code.objects.filter(firm=self.firm_id, withdrawn=False).exclude(pk=self.pk)
        if any(map(self.overlaps, others.filter(short_code=self.short_code))):
            raise ValidationError(
                {self._field("short_code"): _("In that period this short code has another long code.")}
            )
        if any(map(self.overlaps, others.filter(long_code__iexact=self.long_code))):
            raise ValidationError(
                {self._field("long_code"): _("In that period this long code has another short code.")}
            )

    def _field(self, name: str) -> str:
        """A stored code can come to clash only through its end."""
        return "valid_to" if self.pk else name

    def overlaps(self, other: "Code") -> bool:
        return self.valid_from <= (other.valid_to or date.max) and other.valid_from <= (self.valid_to or date.max)
