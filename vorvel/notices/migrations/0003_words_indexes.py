from django.conf import settings
from django.db import migrations

import vorvel.base.indexes


class Migration(migrations.Migration):
    dependencies = [
        ("notices", "0002_own_words"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddIndex(
            model_name="mail",
            index=vorvel.base.indexes.LargeVenueIndex(fields=["created_at", "id"], name="mail_by_time"),
        ),
        migrations.AddIndex(
            model_name="mail",
            index=vorvel.base.indexes.WordsIndex(fields=["subject", "address"], name="mail_by_words"),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=vorvel.base.indexes.WordsIndex(fields=["words"], name="notices_by_words"),
        ),
    ]
