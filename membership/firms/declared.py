"""A firm's own registers: its contacts, tests and codes. It keeps them itself, except for access codes."""

from datetime import date
from typing import Any, Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from membership.firms.models import Firm
from vorvel.accounts.models import FirmsOwn, User
from vorvel.accounts.roles import Can
from vorvel.base.history import Recorded
from vorvel.base.validators import in_force_on


class DeclaredQuerySet(FirmsOwn):
    def visible_to(self, user: User) -> Self:
        model: Any = self.model
        return super().visible_to(user) if user.can(model.readers) else self.none()

    def on(self, day: date) -> Self:
        return self.filter(in_force_on(day), withdrawn=False)


class Declared(Recorded):
    readers = Can.READ_CONTACTS

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", verbose_name=_("firm"))
    withdrawn = models.BooleanField(_("withdrawn"), default=False, help_text=_("For one that was entered by mistake."))

    objects = DeclaredQuerySet.as_manager()

    class Meta:
        abstract = True
