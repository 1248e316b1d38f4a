"""How values look on a page, in the reader's language."""

import re
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache, lru_cache, partial
from typing import Any, Literal

from django.utils import formats, timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from vorvel.base.jobs import Job, State

Tone = Literal["good", "bad", "warn", "busy", "quiet"]
NOTHING = "–"
CITED_IN_ITALIAN = {"Rule": "Art.", "to": "a", "Glossary": "Glossario", "Annex": "Allegato"}


def figure(number: Decimal | int) -> str:
    """As Django's `number_format` with grouping, which is slow for a page of a thousand figures."""
    return f"{Decimal(number):,f}".translate(_separators(get_language()))


@cache
def _separators(language: str | None) -> dict[int, str]:
    of_language = partial(formats.get_format, lang=language)
    thousands = of_language("THOUSAND_SEPARATOR") if of_language("NUMBER_GROUPING") else ""
    return {ord(","): thousands, ord("."): of_language("DECIMAL_SEPARATOR")}


@lru_cache(5000)
def _day(day: date, language: str | None) -> str:
    """`language` is the active one, and keeps each language's results apart."""
    return formats.date_format(day)


def shown(value: Any) -> Any:
    match value:
        case None | "":
            return NOTHING
        case bool():
            return _("Yes") if value else _("No")
        case int() | Decimal():
            return figure(value)
        case datetime():
            return formats.date_format(timezone.localtime(value), "DATETIME_FORMAT")
        case date():
            return _day(value, get_language())
        case time():
            return f"{value:%H:%M}"
        case list() | tuple():
            return ", ".join(str(shown(item)) for item in value) or NOTHING
    return value


def in_refusal(day: date) -> str:
    """English keeps the form in which a command was given the day."""
    return shown(day) if get_language() == "it" else day.isoformat()


def in_words(day: date, weekday: bool = False) -> str:
    text = formats.date_format(day, "l j F Y" if weekday else "j F Y")
    return text.lower() if get_language() == "it" else text


def citation(article: str) -> str:
    """The editions cite in English. AIM's Italian text calls its rules articles, and keeps "Sec."."""
    if get_language() != "it":
        return article
    return re.sub(r"\w+", lambda word: CITED_IN_ITALIAN.get(word[0], word[0]), article)


def clock_time(moment: datetime) -> str:
    return f"{timezone.localtime(moment):%H:%M:%S}{formats.get_format('DECIMAL_SEPARATOR')}{moment:%f}"[:-3]


def duration(seconds: Decimal | int) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def badge(label: Any, tone: Tone) -> SafeString:
    return format_html('<span class="status status-{}">{}</span>', tone, label)


def job_badge(job: Job) -> SafeString:
    tones: dict[str, Tone] = {State.DRAFT: "quiet", State.DONE: "good", State.REFUSED: "bad", State.FAILED: "bad"}
    return badge(State(job.state).label, tones.get(job.state, "busy"))
