from typing import Any

from django.db import models
from django.db.backends.ddl_references import Statement


class LargeVenueIndex(models.Index):
    """For pages over a large venue's year, which is PostgreSQL's work. On SQLite it would only slow the imports."""

    def create_sql(self, model: Any, schema_editor: Any, using: str = "", **options: Any) -> Any:
        return _nothing(schema_editor) or super().create_sql(model, schema_editor, using, **options)

    def remove_sql(self, model: Any, schema_editor: Any, **options: Any) -> Any:
        return _nothing(schema_editor) or super().remove_sql(model, schema_editor, **options)


def _nothing(schema_editor: Any) -> Statement | None:
    return Statement("SELECT 1") if schema_editor.connection.vendor == "sqlite" else None
