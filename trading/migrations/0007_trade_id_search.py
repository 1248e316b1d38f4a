from typing import Any

from django.db import DatabaseError, migrations, transaction


def add(apps: Any, schema_editor: Any) -> None:
    """Lets PostgreSQL find part of a trade id. On a server that does not allow pg_trgm, the search is only slower."""
    if schema_editor.connection.vendor != "postgresql":
        return
    try:
        with transaction.atomic(schema_editor.connection.alias):
            schema_editor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
            schema_editor.execute(
                "CREATE INDEX trades_by_part_of_id ON trading_trade USING gin (upper(trade_id) gin_trgm_ops)"
            )
    except DatabaseError:
        pass


def remove(apps: Any, schema_editor: Any) -> None:
    schema_editor.execute("DROP INDEX IF EXISTS trades_by_part_of_id")


class Migration(migrations.Migration):
    dependencies = [("trading", "0006_long_lists")]

    operations = [migrations.RunPython(add, remove)]
