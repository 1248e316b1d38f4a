"""Counting a time limit, and saying how it was counted."""

from dataclasses import dataclass, replace
from datetime import date

from django.utils.translation import gettext as _

from vorvel.base.errors import Refusal
from vorvel.calendars.models import EURO, VenueCalendars
from vorvel.calendars.rules import Term
from vorvel.rulebook.listing import describe
from vorvel.rulebook.rules import Edition
from vorvel.web.display import in_words


@dataclass(frozen=True)
class Count:
    term: Term
    start: date
    counted: date
    last_day: date

    @property
    def explanation(self) -> str:
        days = {name: in_words(getattr(self, name), weekday=True) for name in ("start", "counted", "last_day")}
        parts = [
            f"{describe(self.term)}.",
            _("The count starts from %(start)s, which is left out, and ends on %(counted)s.") % days,
        ]
        if self.counted != self.last_day:
            parts.append(_("A limit of this kind cannot end on that day, so it moves to %(last_day)s.") % days)
        return " ".join(parts)


def count(name: str, start: date, edition: Edition, currency: str = EURO, length: int | None = None) -> Count:
    if name not in edition.terms:
        message = _("%(edition)s has no time limit “%(name)s”. It has: %(names)s.")
        raise Refusal(message % {"edition": edition.title, "name": name, "names": ", ".join(edition.terms)})
    term, calendars = edition.terms[name], VenueCalendars().for_currency(currency)
    term = replace(term, count=length or term.count)
    return Count(term, start, term.counted_day(start, calendars), term.last_day(start, calendars))
