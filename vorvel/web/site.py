"""What an app adds to the product. Each app's `site` module holds one `Site`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from importlib import import_module
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import URLPattern, resolve, reverse
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.middleware import needed_by
from vorvel.accounts.models import User, allows
from vorvel.accounts.roles import Can

Label = Any  # Text, or text that is translated when shown.


class Section(models.IntegerChoices):
    CASES = 0, _("Procedures")
    MARKET = 1, _("Market")
    REGISTERS = 2, _("Registers")
    VENUE = 3, _("Venue")


@dataclass(frozen=True)
class Entry:
    section: Section
    label: Label
    url_name: str
    icon: str
    place: int = 0  # Within its section; equal places follow the order of the apps.

    @cached_property
    def url(self) -> str:
        return reverse(self.url_name)


@dataclass(frozen=True)
class Panel:
    """A part of the home page."""

    needs: Can
    template: str
    context: Callable[[User], dict[str, Any]]
    place: int = 0  # Equal places follow the order of the apps.


@dataclass(frozen=True)
class Site:
    pages: Sequence[URLPattern] = ()
    api: Mapping[str, Any] = field(default_factory=dict)
    menu: Sequence[Entry] = ()
    panels: Sequence[Panel] = ()
    searched: Sequence[str] = ()  # List pages, by name, that the search box asks.
    procedures: Sequence[Any] = ()
    case_actions: Sequence[Callable[[Any, User], Any]] = ()  # Each may give an `Action` for any case's page.
    case_panels: Sequence[tuple[str, Callable[[Any, User], Any]]] = ()  # For that page too, where they give a context.


@cache
def apps() -> list[Site]:
    return [import_module(f"{app}.site").site for app in settings.VORVEL_APPS]


def opens_for(user: Any, url: str) -> bool:
    """Links follow the pages' own permissions, so none leads to a refusal."""
    return allows(user, needed_by(_view_at(url.partition("?")[0])))


@lru_cache(1000)
def _view_at(path: str) -> Any:
    return resolve(path).func
