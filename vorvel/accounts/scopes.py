"""The parts of the API to which a token can be confined."""

from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _


class Scope(models.TextChoices):
    CASES = "cases", _("Cases, deadlines and notices")
    REGISTERS = "registers", _("Firms, instruments, rules and calendars")
    TRADING = "trading", _("Trades, prices and settlement")
    SURVEILLANCE = "surveillance", _("The close and surveillance")
    SANCTIONS = "sanctions", _("Sanctions")
    REPORTING = "reporting", _("Public data, statements and the regulator's files")
    IMPORTS = "imports", _("Files received")
    USERS = "users", _("Users")
    OPERATIONS = "operations", _("Status and metrics")


APPS = {
    **dict.fromkeys(("vorvel.cases", "vorvel.notices"), Scope.CASES),
    **dict.fromkeys(("membership", "listing", "vorvel.rulebook", "vorvel.calendars"), Scope.REGISTERS),
    "trading": Scope.TRADING,
    "surveillance": Scope.SURVEILLANCE,
    "sanctions": Scope.SANCTIONS,
    "reporting": Scope.REPORTING,
    "vorvel.tabular": Scope.IMPORTS,
    "vorvel.accounts": Scope.USERS,
    "vorvel.operations": Scope.OPERATIONS,
}


def scope_of(view: Any) -> Scope | None:
    """By the app that the endpoint belongs to. The API's index and description have none."""
    return next((scope for app, scope in APPS.items() if view.__module__.startswith(f"{app}.")), None)
