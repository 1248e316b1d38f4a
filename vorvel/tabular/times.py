"""Dates and times as people write them: ISO or day-first, with an offset or in Milan time."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

import pyarrow as pa
import pyarrow.compute as pc
from django.utils.translation import gettext_lazy as _

from vorvel.base import clock
from vorvel.tabular.findings import Unreadable

INSTANT = pa.timestamp("us", "UTC")
CLOCK_ONLY = r"^\s*[0-9]{1,2}[:.][0-9]{2}([:.][0-9]{2}([.,][0-9]+)?)?\s*([AaPp][Mm]|[Zz]|[-+][0-9:]{2,5})?\s*$"

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
)
_MONTHS = {
    name[:length]: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for length in (3, None)
}
_DATE = re.compile(
    r"(?:(?P<y1>\d{4})(?P<mark>[-/.])(?P<m1>\d\d?)(?P=mark)(?P<d1>\d\d?)|(?P<y2>\d{4})(?P<m2>\d\d)(?P<d2>\d\d)"
    r"|(?P<d3>\d\d?)[-/. ](?P<m3>\d\d?|[a-z]{3,9})[-/. ](?P<y3>\d{4}|\d\d))(?:(?:t|,? +|-)(?P<rest>.+))?",
    re.ASCII,
)
_CLOCK = re.compile(
    r"(\d\d?)[:.](\d\d)(?:[:.](\d\d)(?:[.,](\d{1,9}))?)? *([ap]m)? *(z|utc|gmt|cet|cest|[-+]\d\d(?::?[0-5]\d)?)?",
    re.ASCII,
)
_ZONES = {"z": UTC, "utc": UTC, "gmt": UTC, "cet": timezone(timedelta(hours=1)), "cest": timezone(timedelta(hours=2))}

NOT_A_DATE = _("not a date; write it as 2026-03-27 or 27/03/2026")
NOT_A_TIME = _("not a date and time; write it as 2026-03-27 09:30:00, or add a date column")


def read_day(text: str) -> date:
    day, rest = _split(text, NOT_A_DATE)
    if rest and not _CLOCK.fullmatch(rest):
        raise Unreadable(NOT_A_DATE)
    # A spreadsheet adds midnight to a date. A true instant falls on the day that it is in Milan.
    return read_moment(text).astimezone(clock.MILAN).date() if rest and re.search("[1-9]", rest[:5]) else day


def read_moment(text: str) -> datetime:
    day, rest = _split(text, NOT_A_TIME)
    if not (match := _CLOCK.fullmatch(rest)):
        raise Unreadable(NOT_A_TIME)
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[5] and 1 <= hour <= 12:
        hour = hour % 12 + (12 if match[5] == "pm" else 0)
    micros = int((match[4] or "").ljust(6, "0")[:6])
    try:
        return datetime(day.year, day.month, day.day, hour, minute, second, micros, _zone(match[6]))
    except ValueError:
        raise Unreadable(_("no such time of day")) from None


def _split(text: str, cause: object) -> tuple[date, str]:
    if not (match := _DATE.fullmatch(text.lower())):
        raise Unreadable(cause)
    year, month, day = (match[f"{part}1"] or match[f"{part}2"] or match[f"{part}3"] for part in "ymd")
    if len(year) == 2:
        raise Unreadable(_("the year needs four digits"))
    if int(year) not in clock.YEARS:
        raise Unreadable(_("the year is out of range"))
    try:
        return date(int(year), _MONTHS.get(month) or int(month), int(day)), match["rest"] or ""
    except ValueError:
        raise Unreadable(_("no such date; dates are year-first or day-first")) from None


def _zone(text: str | None) -> tzinfo:
    if not text:
        return clock.MILAN
    if text in _ZONES:
        return _ZONES[text]
    offset = timedelta(hours=int(text[1:3]), minutes=int(text[3:].lstrip(":") or 0))
    return timezone(-offset if text[0] == "-" else offset)


def read_moments(texts: pa.Array) -> pa.Array | None:
    """A whole column at once, where all its cells are alike. It agrees with `read_moment`, or returns None."""
    if not len(texts) or texts.null_count or pc.min(pc.binary_length(texts)).as_py() < len("2026-03-27 09:30"):
        return None
    sample = texts[0].as_py()
    if re.match(r"\d\d\D", sample):
        texts = pc.replace_substring_regex(texts, r"^(\d\d)[-/.](\d\d)[-/.](\d{4}) ", r"\3-\2-\1 ")
    if re.search(r"[.,]\d{7}|,", sample):
        texts = pc.replace_substring_regex(texts, r"(:\d\d)[.,](\d{1,6})\d{0,3}", r"\1.\2")
    with suppress(pa.ArrowInvalid):
        if re.search(r"(Z|[-+]\d\d:?\d\d|:\d\d[-+]\d\d|\.\d+[-+]\d\d)$", sample):
            moments = texts.cast(INSTANT)
        else:
            moments = pc.assume_timezone(texts.cast(pa.timestamp("us")), clock.MILAN.key).cast(INSTANT)
        # Arrow's own table of clock changes ends in 2037.
        first, last = (bound.value for bound in pc.min_max(moments).values())
        if first >= 0 and last < clock.to_micros(clock.at(date(2037, 1, 1))):
            return moments
    return None
