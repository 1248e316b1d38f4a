"""The forms' boxes. Those for numbers and dates follow the page's language; a browser's own would follow the browser's.

Each hands its field the plain form, which is what scripts send and drafts keep, and which no language changes.
"""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from django import forms
from django.forms.utils import flatatt, to_current_timezone
from django.http import QueryDict
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from lucide.templatetags.lucide import lucide

from vorvel.base import exact
from vorvel.web import numerals


def page_language() -> str:
    return "it" if get_language() == "it" else "en"


class NumberBox(forms.TextInput):
    """It sends its page's language beside the number, for the form or its address may next be read in the other."""

    def __init__(self, places: int = 0) -> None:
        super().__init__({"class": "number", "autocomplete": "off"} | ({} if places else {"inputmode": "numeric"}))
        self.places = places

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        box = super().render(name, value, attrs, renderer)
        return format_html('{}<input type="hidden" name="{}-in" value="{}">', box, name, page_language())

    def format_value(self, value: Any) -> str | None:
        text, language = "" if value is None else str(value), page_language()
        if numerals.PLAIN.fullmatch(text):
            return numerals.written(text, language, self.places)
        typed = numerals.as_typed(text)  # The quotes stay if this page would read what the other could not.
        return text if numerals.read(typed, language, self.places) else typed or None

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        value, language = data.get(name), data.get(f"{name}-in")
        if not (isinstance(value, str) and value.strip()):
            return value
        if language in numerals.MARKS:
            return self.read(value.strip(), language)
        if isinstance(data, QueryDict) and page_language() == "it" and not self.is_plain(value.strip()):
            return self.read(value.strip(), "it")  # An address or a post that no page of ours made.
        return value

    def is_plain(self, text: str) -> bool:
        """A price often has three decimals. Anything else that seems to is likelier an Italian thousand."""
        is_thousand = self.places < exact.PRICE_PLACES and numerals.ONE_GROUP.fullmatch(text)
        return bool(numerals.PLAIN.fullmatch(text)) and not is_thousand

    def read(self, text: str, language: str) -> str:
        return numerals.read(text, language, self.places) or numerals.in_doubt(text)


class NumbersBox(NumberBox):
    """Several, between spaces."""

    def format_value(self, value: Any) -> str | None:
        return " ".join(NumberBox.format_value(self, word) or "" for word in self.words(value or "")) or None

    def is_plain(self, text: str) -> bool:
        return all(NumberBox.is_plain(self, word) for word in self.words(text))

    def read(self, text: str, language: str) -> str:
        return " ".join(NumberBox.read(self, word, language) for word in self.words(text))

    @staticmethod
    def words(text: str) -> list[str]:
        return [word.removesuffix(",") for word in re.findall(r"[^\s;]+", text)]


class DayBox(forms.DateInput):
    """On an Italian page it is text, day first, with a calendar beside it. On an English one it is the browser's."""

    native = "date"
    plain = "%Y-%m-%d"
    italian = "%d/%m/%Y"
    example = "gg/mm/aaaa"
    typed: tuple[str, ...] = ("%d/%m/%Y", "%d-%m-%Y", "%d.%m.%Y", "%Y/%m/%d")

    def __init__(self, attrs: Any = None) -> None:
        super().__init__(attrs, self.plain)

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        context = super().get_context(name, value, attrs)
        box = context["widget"]
        if page_language() == "it":
            box["attrs"] |= {"placeholder": self.example, "size": len(self.example) + 1, "autocomplete": "off"}
        else:
            box["type"] = self.native
            box["attrs"] |= {"step": 1} if "%S" in self.plain else {}
        return context

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        box = super().render(name, value, attrs, renderer)
        if page_language() != "it" or "%d" not in self.plain or (attrs or {}).get("disabled"):
            return box
        return format_html(
            '<span class="dated">{}<button type="button" aria-label="{}">{}</button><input type="date"></span>',
            box,
            _("Choose from the calendar"),
            lucide("calendar", size=15),
        )

    def format_value(self, value: Any) -> str | None:
        if page_language() != "it":
            return super().format_value(value)
        moment = self.parsed(value, (self.plain, *self.typed)) if isinstance(value, str) else value
        return f"{moment:{self.italian}}" if moment else value or None

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        value = data.get(name)
        moment = self.parsed(value, self.typed) if isinstance(value, str) else None
        return f"{moment:{self.plain}}" if moment else value

    @staticmethod
    def parsed(text: str, formats: tuple[str, ...]) -> date | None:
        for each in formats:
            with suppress(ValueError):
                return datetime.strptime(text.strip(), each)  # noqa: DTZ007 (the field adds the zone)
        return None


class MomentBox(DayBox):
    native = "datetime-local"
    plain = "%Y-%m-%dT%H:%M:%S"
    italian = "%d/%m/%Y %H:%M:%S"
    example = "gg/mm/aaaa hh:mm:ss"
    typed = tuple(f"{day} {time}" for day in DayBox.typed for time in ("%H:%M:%S", "%H:%M", "%H.%M.%S", "%H.%M"))

    def format_value(self, value: Any) -> str | None:
        if isinstance(value, str):
            with suppress(ValueError):  # As a link or a stored answer has it, perhaps with a zone.
                value = to_current_timezone(datetime.fromisoformat(value)) if ":" in value else value
        return super().format_value(value)


class MonthBox(DayBox):
    native = "month"
    plain = "%Y-%m"
    italian = "%m/%Y"
    example = "mm/aaaa"
    typed = ("%m/%Y",)


class TimeBox(DayBox):
    native = "time"
    plain = italian = "%H:%M:%S"
    example = "hh:mm:ss"
    typed = ("%H.%M.%S", "%H.%M")


class RecordSelect(forms.Select):
    """Django draws two templates for each option, which is slow for a thousand issuers."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        box = self.get_context(name, value, attrs)["widget"]
        options = (option for _group, options, _place in box["optgroups"] for option in options)
        parts = ((option["value"], " selected" * option["selected"], option["label"]) for option in options)
        drawn = format_html_join("", '<option value="{}"{}>{}</option>', parts)
        return format_html('<select name="{}"{}>{}</select>', name, flatatt(box["attrs"]), drawn)
