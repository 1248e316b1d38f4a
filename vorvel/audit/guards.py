"""Triggers by which the database itself refuses to change or delete the record of steps.

They are lifted while migrations run, since SQLite changes a table by making it anew.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection

TABLES = ("cases_event", "cases_document", "audit_entry")
REFUSAL = "The record of steps is append-only."
PLACE = {
    "postgresql": [
        "CREATE OR REPLACE FUNCTION append_only() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"RAISE EXCEPTION '{REFUSAL}' USING ERRCODE = 'integrity_constraint_violation'; END $$",
        "CREATE TRIGGER {table}_kept BEFORE UPDATE OR DELETE ON {table} FOR EACH ROW EXECUTE FUNCTION append_only()",
        "CREATE TRIGGER {table}_whole BEFORE TRUNCATE ON {table} EXECUTE FUNCTION append_only()",
    ],
    "sqlite": [
        f"CREATE TRIGGER {{table}}_kept BEFORE UPDATE ON {{table}} BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END",
        f"CREATE TRIGGER {{table}}_whole BEFORE DELETE ON {{table}} BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END",
    ],
}
LIFT = {
    "postgresql": ["DROP TRIGGER IF EXISTS {table}_kept ON {table}", "DROP TRIGGER IF EXISTS {table}_whole ON {table}"],
    "sqlite": ["DROP TRIGGER IF EXISTS {table}_kept", "DROP TRIGGER IF EXISTS {table}_whole"],
}
NAMES = {
    "postgresql": "SELECT tgname FROM pg_trigger WHERE tgenabled <> 'D'",
    "sqlite": "SELECT name FROM sqlite_master WHERE type = 'trigger'",
}


def place(**signal: Any) -> None:
    if not are_placed():
        _run(LIFT[connection.vendor] + PLACE[connection.vendor])


def lift(plan: Any = True, **signal: Any) -> None:
    if plan:
        _run(LIFT[connection.vendor])


@contextmanager
def lifted() -> Iterator[None]:
    lift()
    try:
        yield
    finally:
        place()


def are_placed() -> bool:
    with connection.cursor() as cursor:
        cursor.execute(NAMES[connection.vendor])
        found = {name for (name,) in cursor.fetchall()}
    return found >= {f"{table}_{guard}" for table in TABLES for guard in ("kept", "whole")}


def _run(statements: list[str]) -> None:
    with connection.cursor() as cursor:
        for table in set(TABLES) & set(connection.introspection.table_names(cursor)):
            for statement in statements:
                cursor.execute(statement.format(table=table))
