"""Two things that a query is slow at: filtering by thousands of ids, and joining wide rows."""

import json
from collections.abc import Iterable

from django.db import connection
from django.db.models import Q, QuerySet
from django.db.models.expressions import RawSQL


def any_of(field: str, ids: Iterable[int]) -> Q:
    """Like `field__in`, but the ids go as one value: one by one they are slow, and SQLite limits their number."""
    listed = json.dumps(sorted(ids))
    if connection.vendor == "sqlite":
        return Q(**{f"{field}__in": RawSQL("SELECT value FROM json_each(%s)", [listed])})
    return Q(**{f"{field}__in": RawSQL("SELECT unnest(%s::bigint[])", [f"{{{listed[1:-1]}}}"])})


def with_only(rows: QuerySet, *paths: str) -> QuerySet:
    """Whole rows, joined to just these fields of others. Reading any other costs a query for each row."""
    own = (field.name for field in rows.model._meta.concrete_fields)
    return rows.select_related(None).select_related(*{path.rpartition("__")[0] for path in paths}).only(*own, *paths)
