"""Many rows from a few, in single statements."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection

FIRST = 100_000  # The ids of copies start here, above all of the demo's.


def run(statement: str, *values: Any) -> None:
    with connection.cursor() as cursor:
        cursor.execute(statement, values or None)


def fetch(statement: str, *values: Any) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(statement, values or None)
        return cursor.fetchall()


def copy(model: Any, source: str, **changed: str) -> None:
    """`source` follows `FROM table t`. A column keeps the value that it has in `t`, unless it is given another."""
    values = {field.column: f't."{field.column}"' for field in model._meta.concrete_fields if not field.primary_key}
    values |= changed
    table, columns = model._meta.db_table, ", ".join(f'"{column}"' for column in values)
    run(f"INSERT INTO {table} ({columns}) SELECT {', '.join(values.values())} FROM {table} t {source}")


def record(model: Any) -> None:
    """Gives the copies their first line of history."""
    history, columns = model.history.model, [field.column for field in model._meta.concrete_fields]
    source = f"JOIN {model._meta.db_table} r ON r.id >= {FIRST} WHERE t.history_id = 1"
    copy(history, source, **{column: f'r."{column}"' for column in columns})


def chance(*keys: str) -> str:
    """An expression between 0 and 1 that is the same on every run."""
    return f"((hashtext(concat_ws(' ', {', '.join(keys)})) & 1048575) / 1048576.0::float)"


@contextmanager
def checked_afterwards(*models: Any) -> Iterator[None]:
    """Building indexes and checking foreign keys once is many times quicker than doing so for each row."""
    run("SET CONSTRAINTS ALL IMMEDIATE")  # A table cannot be altered while a check is pending.
    tables = [model._meta.db_table for model in models]
    constraints = fetch(
        "SELECT conrelid::regclass, conname, pg_get_constraintdef(oid) FROM pg_constraint "
        "WHERE conrelid = ANY(%s::regclass[]) AND contype IN ('f', 'u')",
        tables,
    )
    for table, name, _definition in constraints:
        run(f'ALTER TABLE {table} DROP CONSTRAINT "{name}"')
    indexes = fetch(
        "SELECT indexrelid::regclass, pg_get_indexdef(indexrelid) FROM pg_index "
        "WHERE indrelid = ANY(%s::regclass[]) AND NOT indisprimary",
        tables,
    )
    for name, _definition in indexes:
        run(f"DROP INDEX {name}")
    run(f"ANALYZE {', '.join(tables)}")
    yield
    for _name, definition in indexes:
        run(definition)
    for table, name, definition in constraints:
        run(f'ALTER TABLE {table} ADD CONSTRAINT "{name}" {definition}')
