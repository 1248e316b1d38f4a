"""What each entry of the chain vouches for, and how its digest is made. All of this is stored format."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from vorvel.base import clock

_SHARED = ("id", "case_id", "case__reference", "user_id", "at", "internal", "deliberation")
FIELDS = {
    "event": (*_SHARED, "step_name", "section", "aside", "stage_name", "answers", "before"),
    "document": (*_SHARED, "event_id", "slot", "version", "name", "file", "size", "sha256"),
}


def digest(previous: str, number: int, kind: str, row: Mapping[str, Any]) -> str:
    """`row` is as the database gives it back. `previous` is the digest before, or empty for the first."""
    values = [clock.to_micros(row[name]) if name == "at" else row[name] for name in FIELDS[kind]]
    text = json.dumps([previous, number, kind, values], sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()
