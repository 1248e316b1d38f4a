from django.conf import settings
from django.db import migrations

import vorvel.base.indexes


class Migration(migrations.Migration):
    dependencies = [
        ("cases", "0003_sanctions"),
        ("listing", "0008_words_indexes"),
        ("membership", "0004_access_codes"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddIndex(
            model_name="case",
            index=vorvel.base.indexes.WordsIndex(fields=["reference", "name", "words"], name="cases_by_words"),
        ),
    ]
