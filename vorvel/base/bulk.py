"""Writing many rows without making a model instance of each."""

from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from typing import Any

from django.db import connections, models


def insert(model: type[models.Model], names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows of plain values, for tables that keep no edit history. Foreign keys are given as ids."""
    connection = connections["default"]
    fields: list[Any] = [model._meta.get_field(name) for name in names]
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(field.column) for field in fields)})"
    adapters = [
        # Prices and quantities repeat, and converting them is the costly part.
        (place, lru_cache(maxsize=50_000)(partial(field.get_db_prep_save, connection=connection)))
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
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", adapted())  # type: ignore[arg-type]
