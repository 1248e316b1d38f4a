"""Tags and filters that every template has."""

from functools import cache
from itertools import groupby
from typing import Any

from django import template
from django.db import models
from django.template.defaulttags import querystring
from django.utils.html import format_html
from django.utils.text import capfirst
from lucide.templatetags.lucide import lucide

from vorvel.accounts.models import allows
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.web import cells, display, site

register = template.Library()
register.filter("shown", display.shown)
register.filter("clock_time", display.clock_time)
register.filter("lines", cells.lines)
register.filter("duration", display.duration)
register.simple_tag(display.badge, name="badge")
register.simple_tag(cache(lucide))  # Every page draws the menu's icons.


@register.filter
def can(user: Any, capability: str) -> bool:
    return allows(user, Can[capability])


@register.simple_tag
def today() -> str:
    return capfirst(display.in_words(clock.today(), weekday=True))


@register.simple_tag
def article(reference: Any) -> str:
    """Takes a rulebook figure, a time limit or plain text."""
    cited = display.citation(str(getattr(reference, "article", reference)))
    return format_html('<span class="article">{}</span>', cited)


@register.simple_tag(takes_context=True)
def without(context: template.RequestContext, name: str) -> str:
    """This page's query with one filter taken off."""
    return querystring(context, None, **{name: None, "page": None}) or "?"


@register.inclusion_tag("shared/menu.html", takes_context=True)
def menu(context: template.RequestContext) -> dict[str, Any]:
    request = context.request
    entries = [entry for app in site.apps() for entry in app.menu if site.opens_for(request.user, entry.url)]
    entries.sort(key=lambda entry: (entry.section, entry.place))
    here = next((entry for entry in entries if request.path.startswith(entry.url)), None)
    sections = [(section.label, list(group)) for section, group in groupby(entries, lambda entry: entry.section)]
    return {"sections": sections, "here": here, "request": request}


@register.inclusion_tag("shared/facts.html", takes_context=True)
def facts(context: template.RequestContext, row: models.Model, names: list[str] | str) -> dict[str, Any]:
    """Some of a row's fields with their labels. Empty ones are left out."""
    found = []
    for name in names.split() if isinstance(names, str) else names:
        display_method = getattr(row, f"get_{name}_display", None)
        value = display_method() if display_method else getattr(row, name)
        url = value.get_absolute_url() if hasattr(value, "get_absolute_url") else ""
        if value not in (None, ""):
            label = capfirst(getattr(row._meta.get_field(name), "verbose_name", name))
            found.append((label, value, url if url and site.opens_for(context.request.user, url) else ""))
    return {"facts": found}
