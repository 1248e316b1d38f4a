"""Writing many rows without making a model instance of each."""

import sqlite3
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from functools import lru_cache, partial
from itertools import chain, islice
from typing import Any

from django.db import connections, models

BATCH = 1000


def _as_utc_text(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(" ").removesuffix("+00:00")


def _adapter(field: Any, connection: Any) -> Callable[[Any], Any]:
    """Converting is the costly part. Prices and quantities repeat, and times need only the last step."""
    usual = partial(field.get_db_prep_save, connection=connection)
    if isinstance(field, models.DateTimeField):
        last_step = _as_utc_text if connection.vendor == "sqlite" else connection.ops.adapt_datetimefield_value
        return lambda value: last_step(value) if type(value) is datetime else usual(value)
    return lru_cache(maxsize=50_000)(usual)


def insert(model: type[models.Model], names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows of plain values, for tables that keep no edit history. Foreign keys are given as ids."""
    connection = connections["default"]
    fields: list[Any] = [model._meta.get_field(name) for name in names]
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(field.column) for field in fields)})"
    adapters = [
        (place, _adapter(field, connection))
        for place, field in enumerate(fields)
        if isinstance(field, models.DecimalField | models.DateField)
    ]

    def adapted() -> Iterable[list[Any]]:
        for row in map(list, rows):
            for place, adapt in adapters:
                row[place] = adapt(row[place])
            yield row

    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in adapted():
                    copy.write_row(row)
        else:
            # SQLite has work to do for each statement, so one takes many rows.
            remaining, marks = iter(adapted()), f"({', '.join('?' * len(fields))})"
            size = min(BATCH, connection.connection.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER) // len(fields))
            while batch := list(islice(remaining, size)):
                statement = f"INSERT INTO {target} VALUES {', '.join([marks] * len(batch))}"
                connection.connection.execute(statement, list(chain.from_iterable(batch)))
