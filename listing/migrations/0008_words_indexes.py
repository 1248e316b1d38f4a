from django.db import migrations

import vorvel.base.indexes


class Migration(migrations.Migration):
    dependencies = [
        ("listing", "0007_instruments_by_name"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="instrument",
            index=vorvel.base.indexes.WordsIndex(fields=["isin", "name"], name="instruments_by_words"),
        ),
        migrations.AddIndex(
            model_name="listing",
            index=vorvel.base.indexes.LargeVenueIndex(fields=["settlement_days"], name="listings_by_cycle"),
        ),
    ]
