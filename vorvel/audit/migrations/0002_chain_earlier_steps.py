from typing import Any

from django.db import migrations

from vorvel.audit import rules


def chain_earlier_steps(apps: Any, schema_editor: Any) -> None:
    entry, previous, number = apps.get_model("audit", "Entry"), "", 0
    for kind, fields in rules.FIELDS.items():
        entries = []
        for row in apps.get_model("cases", kind).objects.order_by("pk").values(*fields).iterator():
            number += 1
            previous = rules.digest(previous, number, kind, row)
            entries.append(entry(number, kind, row["id"], row["case__reference"], previous))
        entry.objects.bulk_create(entries, batch_size=1000)


class Migration(migrations.Migration):
    dependencies = [("audit", "0001_initial"), ("cases", "0003_sanctions")]
    operations = [migrations.RunPython(chain_earlier_steps)]
