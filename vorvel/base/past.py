"""Reading the registers as they stood at the end of a past day.

Each query gets a `WITH` clause that shadows every register's table with its history. So lists, joins, filters and
exports all see the same past, with no code of their own. The one limit: PostgreSQL cannot group such a table by its
primary key, so count with a subquery.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.apps import apps
from django.db import connection

from vorvel.base import clock, reading
from vorvel.base.history import Recorded


@contextmanager
def as_recorded_on(day: date | None) -> Iterator[None]:
    if day is None:
        yield
        return
    midnight = clock.at(day + clock.DAY)
    end = connection.ops.adapt_datetimefield_value(midnight)
    shadows = dict(_shadow(model) for model in apps.get_models() if issubclass(model, Recorded))

    def rewrite(execute: Callable[..., Any], sql: str, params: Any, *rest: Any) -> Any:
        used = [shadow for table, shadow in shadows.items() if table in sql] if sql.startswith("SELECT") else []
        if used:
            sql, params = f"WITH {', '.join(used)} {sql}", [*[end] * len(used), *(params or ())]
        return execute(sql, params, *rest)

    then = min(midnight - clock.MICROSECOND, clock.now())
    with connection.execute_wrapper(rewrite), clock.stopped_at(then), reading.apart():
        yield


def _shadow(model: type[Recorded]) -> tuple[str, str]:
    quote = connection.ops.quote_name
    table, history = quote(model._meta.db_table), quote(model.history.model._meta.db_table)
    columns = ", ".join(quote(str(field.column)) for field in model._meta.concrete_fields)
    latest = f"SELECT MAX(history_id) FROM {history} WHERE history_date < %s GROUP BY id"
    return table, f"{table} AS (SELECT {columns} FROM {history} WHERE history_id IN ({latest}))"
