"""What `check --deploy` asks beyond Django's own questions."""

from typing import Any

from django.conf import settings
from django.core import checks

from vorvel.base import storage


def faults(**options: Any) -> list[checks.Warning]:
    found = {
        "vorvel.W001": (
            settings.VORVEL_DEMO_PASSWORD_FILE.exists(),
            "This data folder is a demo's: its users share a password, and need no second factor.",
        ),
        "vorvel.W002": (not settings.VORVEL_SECOND_FACTOR, "VORVEL_SECOND_FACTOR is off."),
        "vorvel.W003": (
            not storage.is_on_this_disk() and not settings.VORVEL_SECRET_KEY,
            "Machines that share storage need the same key, and this one made its own. Set VORVEL_SECRET_KEY.",
        ),
    }
    return [checks.Warning(text, id=number) for number, (holds, text) in found.items() if holds]
