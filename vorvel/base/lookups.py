"""Filtering by thousands of ids."""

import json
from collections.abc import Iterable

from django.db import connection
from django.db.models import Q
from django.db.models.expressions import RawSQL


def any_of(field: str, ids: Iterable[int]) -> Q:
    """Like `field__in`, but the ids go as one value: one by one they are slow, and SQLite limits their number."""
    listed = json.dumps(sorted(ids))
    if connection.vendor == "sqlite":
        return Q(**{f"{field}__in": RawSQL("SELECT value FROM json_each(%s)", [listed])})
    return Q(**{f"{field}__in": RawSQL("SELECT unnest(%s::bigint[])", [f"{{{listed[1:-1]}}}"])})
