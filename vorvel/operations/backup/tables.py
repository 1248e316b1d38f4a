"""The database as rows of JSON, in a form that either database can take back."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.apps import apps
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from vorvel.base import bulk, exact
from vorvel.base.errors import Refusal

Migrations = list[tuple[str, str]]
# Django fills these by itself, and a running scheduler or a visitor the last two.
NOT_DATA = {"django_migrations", "django_content_type", "auth_permission", "operations_pulse", "django_session"}


@dataclass
class Tally:
    """A checksum of rows in any order, since the two databases sort text differently."""

    rows: int = 0
    total: int = 0

    def add(self, line: bytes) -> None:
        self.rows += 1
        self.total += int.from_bytes(hashlib.sha256(line).digest())

    @property
    def summary(self) -> dict[str, Any]:
        return {"rows": self.rows, "sum": f"{self.total % 2**256:064x}"}


def applied_migrations() -> Migrations:
    return sorted(MigrationLoader(connection).applied_migrations)


def models_at(migrations: Migrations) -> dict[str, Any]:
    """By table, as they were when just these migrations had run."""
    loader = MigrationLoader(None)
    if unknown := set(migrations) - loader.graph.nodes.keys():
        raise Refusal(f"The data is from a later release than this one (migration {'.'.join(min(unknown))}).")
    then: Any = apps if set(migrations) == loader.graph.nodes.keys() else loader.project_state(migrations).apps
    return {
        model._meta.db_table: model for model in then.get_models(include_auto_created=True) if not model._meta.proxy
    }


def columns_of(model: Any) -> list[str]:
    return sorted(field.attname for field in model._meta.concrete_fields)


def rows_of(model: Any) -> Iterator[tuple[Any, ...]]:
    return model._base_manager.order_by("pk").values_list(*columns_of(model)).iterator(5000)


_encoder = json.JSONEncoder(
    default=lambda value: exact.plain(value) if isinstance(value, Decimal) else str(value), separators=(",", ":")
)


def line_of(row: Any, tally: Tally, has_json: bool) -> bytes:
    """The line keeps the order of a JSON value's keys. The tally cannot, as PostgreSQL does not."""
    line = _encoder.encode(row).encode()
    tally.add(json.dumps(json.loads(line), sort_keys=True).encode() if has_json else line)
    return line + b"\n"


def json_places(model: Any) -> list[int]:
    return [n for n, name in enumerate(columns_of(model)) if isinstance(model._meta.get_field(name), models.JSONField)]


def summary_of(model: Any) -> dict[str, Any]:
    tally, has_json = Tally(), bool(json_places(model))
    for row in rows_of(model):
        line_of(row, tally, has_json)
    return tally.summary


@contextmanager
def snapshot() -> Iterator[None]:
    """Every table as of one instant, while others go on writing."""
    database: Any = connection
    database.ensure_connection()
    usual, is_outermost = getattr(database, "transaction_mode", None), not connection.in_atomic_block
    database.transaction_mode = "DEFERRED"  # On SQLite. The usual kind would make every writer wait.
    try:
        with transaction.atomic():
            if connection.vendor == "postgresql" and is_outermost:
                connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    finally:
        database.transaction_mode = usual


def hold_data() -> bool:
    with connection.cursor() as cursor:
        for table in set(connection.introspection.table_names(cursor)) - NOT_DATA:
            cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} LIMIT 1")
            if cursor.fetchone():
                return True
    return False


def shape(migrations: Migrations) -> None:
    """Give the database the tables that these migrations make. Where it has others, all that it holds is dropped."""
    applied = set(applied_migrations())
    if applied - set(migrations):
        with connection.schema_editor() as editor:
            for table in connection.introspection.table_names():
                editor.execute(editor.sql_delete_table % {"table": editor.quote_name(table)})
    if applied != set(migrations):
        executor = MigrationExecutor(connection)
        nodes = executor.loader.graph.node_map
        executor.migrate(
            [key for key in migrations if not any(child.key in migrations for child in nodes[key].children)]
        )


def empty(tables: Iterable[Any]) -> None:
    connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), [model._meta.db_table for model in tables]))


def load(model: Any, lines: Iterable[bytes]) -> None:
    names = columns_of(model)
    nullable = {place: model._meta.get_field(names[place]).null for place in json_places(model)}

    def rows() -> Iterator[list[Any]]:
        for row in map(json.loads, lines):
            for place, null in nullable.items():
                row[place] = None if null and row[place] is None else json.dumps(row[place])
            yield row

    bulk.insert(model, names, rows())
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), [model]):
            cursor.execute(statement)
