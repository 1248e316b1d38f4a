"""Letters and notices as PDF, in the active language."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import typst
from django.conf import settings
from django.utils import translation

from vorvel.base import clock
from vorvel.web.display import in_words

LAYOUT = Path(__file__).with_suffix(".typ")
CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f]")
ELIDED = {"il": "l", "al": "all", "dal": "dall", "del": "dell"}
BEFORE_A_VOWEL = re.compile(rf"\b({'|'.join(ELIDED)}) (?=(?:8|11) [a-z]{{3}} \d{{4}}\b)")
UNBROKEN = re.compile(r"\S{60}(?=\S)")


@dataclass(frozen=True)
class Text:
    subject: Any
    paragraphs: Sequence[Any]  # Empty ones are left out.
    addressee: str = ""  # Of a letter that is not for the case's firm.
    series: str = ""  # Papers of one series are versions of each other.
    tables: Sequence[Sequence[Sequence[Any]]] = ()  # After the paragraphs. Each starts with its heads.
    between: Sequence[str] = ()  # The addressee of a paper from one firm to another, which the venue does not sign.


def render(
    text: Text, *, reference: str, segment: str, addressee: Sequence[str], signature: Sequence[str] | None
) -> bytes:
    paper = {
        "venue": settings.VORVEL_NAME,
        "language": translation.get_language(),
        "date": in_words(clock.today()),
        "reference": reference,
        "segment": segment,
        "subject": _printable(text.subject),
        "addressee": [_printable(line) for line in addressee if line],
        "paragraphs": [_elided(_printable(paragraph)) for paragraph in text.paragraphs if paragraph],
        "tables": [[[_printable(cell) for cell in row] for row in table] for table in text.tables],
        "signature": [
            _printable(line) for line in ([] if signature is None else [settings.VORVEL_NAME, *signature]) if line
        ],
    }
    return typst.compile(LAYOUT.read_bytes(), font_paths=_fonts(), sys_inputs={"paper": json.dumps(paper)})


def _elided(text: str) -> str:
    """Italian writes "dell'8 gen" and "l'11 gen", which a translated sentence cannot know in advance."""
    if translation.get_language() != "it":
        return text
    return BEFORE_A_VOWEL.sub(lambda found: f"{ELIDED[found[1]]}'", text)


def _printable(text: str) -> str:
    """A very long word may break, rather than run off the page."""
    return UNBROKEN.sub("\\g<0>\u200b", CONTROL.sub(" ", str(text).replace("\r\n", "\n")))


@cache
def _fonts() -> Any:
    return typst.Fonts()  # The system's fonts fill in scripts that the built-in ones lack.
