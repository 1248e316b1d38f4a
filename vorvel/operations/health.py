"""Whether what should happen by itself is happening. `settings.VORVEL_CHECKS` names the checks."""

import logging
import time
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.utils import timezone, translation
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from vorvel.web import display

logger = logging.getLogger(__name__)

REPEAT_SECONDS = 600
_told: dict[str, float] = {}  # When this process last logged each check as late.


@dataclass(frozen=True)
class Reading:
    label: Any
    is_late: bool
    detail: Any
    since: datetime | None = None  # Of the last sign of life, or of the oldest thing waiting.
    url: str = ""

    @property
    def seconds(self) -> int | None:
        return max(0, int((timezone.now() - self.since).total_seconds())) if self.since else None

    @property
    def badge(self) -> str:
        return display.badge(_("Needs attention"), "bad") if self.is_late else display.badge(_("In order"), "good")


def is_overdue(since: datetime | None, times: int = 1) -> bool:
    return bool(since and timezone.now() - since > times * timedelta(seconds=settings.VORVEL_LATE_SECONDS))


def examine(but: Collection[str] = ()) -> dict[str, Reading]:
    readings = {name: import_string(check)() for name, check in settings.VORVEL_CHECKS.items() if name not in but}
    for name, reading in readings.items():
        if not reading.is_late:
            if _told.pop(name, None):
                logger.info("In order again", extra={"check": name})
        elif name not in _told or time.monotonic() - _told[name] > REPEAT_SECONDS:
            _told[name] = time.monotonic()
            with translation.override("en"):  # Whoever happened to ask.
                detail = str(import_string(settings.VORVEL_CHECKS[name])().detail)
            logger.warning("Late", extra={"check": name, "seconds": reading.seconds, "detail": detail})
    return readings
