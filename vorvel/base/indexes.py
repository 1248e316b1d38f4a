from typing import Any

from django.db import models
from django.db.backends.ddl_references import Statement

# Without `fastupdate`, a search need not read through the rows that were added since the last vacuum.
WHERE_ALLOWED = """DO $$ BEGIN
    CREATE EXTENSION IF NOT EXISTS pg_trgm;
    CREATE INDEX %(name)s ON %(table)s USING gin (%(columns)s) WITH (fastupdate = off);
    ANALYZE %(table)s;
EXCEPTION WHEN insufficient_privilege OR feature_not_supported OR undefined_file OR undefined_object THEN NULL;
END $$"""


class LargeVenueIndex(models.Index):
    """For pages over a large venue's year, which is PostgreSQL's work. On SQLite it would only slow the imports."""

    def create_sql(self, model: Any, schema_editor: Any, using: str = "", **options: Any) -> Any:
        return _nothing(schema_editor) or super().create_sql(model, schema_editor, using, **options)

    def remove_sql(self, model: Any, schema_editor: Any, **options: Any) -> Any:
        return _nothing(schema_editor) or super().remove_sql(model, schema_editor, **options)


class WordsIndex(LargeVenueIndex):
    """For `icontains` on each of its fields. Where the server does not allow pg_trgm, a search is only slower."""

    def create_sql(self, model: Any, schema_editor: Any, using: str = "", **options: Any) -> Any:
        quote = schema_editor.quote_name
        columns = (f"upper({quote(model._meta.get_field(name).column)}) gin_trgm_ops" for name in self.fields)
        parts = {"name": quote(self.name), "table": quote(model._meta.db_table), "columns": ", ".join(columns)}
        return _nothing(schema_editor) or Statement(WHERE_ALLOWED, **parts)


def _nothing(schema_editor: Any) -> Statement | None:
    return Statement("SELECT 1") if schema_editor.connection.vendor == "sqlite" else None
