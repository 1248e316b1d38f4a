import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import vorvel.base.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("listing", "0001_initial"),
        ("membership", "0001_initial"),
        ("trading", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Gap",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("no_fill", "A trade with no fill"),
                            ("no_trade", "A fill with no trade"),
                            ("quantity", "The quantities differ"),
                            ("member", "The members differ"),
                            ("total", "The day's totals differ"),
                        ],
                        max_length=10,
                    ),
                ),
                ("trade_id", models.CharField(blank=True, max_length=100)),
                ("side", models.CharField(choices=[("BUYI", "Buy"), ("SELL", "Sell")], max_length=4)),
                ("traded", vorvel.base.fields.ExactField(decimal_places=5, max_digits=32, trim=True)),
                ("filled", vorvel.base.fields.ExactField(decimal_places=5, max_digits=32, trim=True)),
                ("trade_member", models.CharField(blank=True, max_length=100)),
                ("fill_member", models.CharField(blank=True, max_length=100)),
                (
                    "listing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="listing.listing"
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="gaps", to="trading.dayversion"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CloseRequest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "Not started"),
                            ("queued", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("refused", "Refused"),
                            ("failed", "Failed"),
                        ],
                        db_index=True,
                        default="draft",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("progress", models.PositiveSmallIntegerField(default=0, verbose_name="progress")),
                ("message", models.TextField(blank=True, verbose_name="message")),
                ("language", models.CharField(default="en", max_length=5)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="when")),
                ("seen_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("finished_at", models.DateTimeField(blank=True, null=True)),
                ("revision", models.PositiveIntegerField()),
                ("requested_by", models.CharField(blank=True, help_text="Empty for the scheduler.", max_length=320)),
                ("versions_made", models.PositiveIntegerField(default=0)),
                (
                    "day",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="close_requests",
                        to="trading.tradingday",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state__in", ("queued", "running"))),
                        fields=("day",),
                        name="one_close_under_way",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Presence",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "required_seconds",
                    vorvel.base.fields.ExactField(decimal_places=3, max_digits=32, verbose_name="required seconds"),
                ),
                (
                    "compliant_seconds",
                    vorvel.base.fields.ExactField(decimal_places=3, max_digits=32, verbose_name="compliant seconds"),
                ),
                (
                    "presence_pct",
                    vorvel.base.fields.ExactField(
                        blank=True, decimal_places=2, max_digits=32, null=True, verbose_name="presence (%)"
                    ),
                ),
                ("met", models.BooleanField(verbose_name="met")),
                (
                    "min_quantity",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=5,
                        max_digits=18,
                        null=True,
                        trim=True,
                        verbose_name="minimum quantity",
                    ),
                ),
                (
                    "max_spread_pct",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=5,
                        max_digits=18,
                        null=True,
                        trim=True,
                        verbose_name="maximum spread (%)",
                    ),
                ),
                ("bid_only", models.BooleanField(verbose_name="bids only")),
                ("excused", models.JSONField(help_text="Periods taken out, in microseconds since midnight.")),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="membership.firm"
                    ),
                ),
                (
                    "listing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="listing.listing"
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="presences",
                        to="trading.dayversion",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("version", "firm", "listing"), name="one_presence_a_pair")
                ],
            },
        ),
        migrations.CreateModel(
            name="Ratio",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("orders", models.BigIntegerField(verbose_name="orders")),
                ("transactions", models.BigIntegerField(verbose_name="transactions")),
                (
                    "order_volume",
                    vorvel.base.fields.ExactField(
                        decimal_places=5, max_digits=32, trim=True, verbose_name="order volume"
                    ),
                ),
                (
                    "traded_volume",
                    vorvel.base.fields.ExactField(
                        decimal_places=5, max_digits=32, trim=True, verbose_name="traded volume"
                    ),
                ),
                (
                    "ratio_number",
                    vorvel.base.fields.ExactField(decimal_places=4, max_digits=32, verbose_name="ratio by number"),
                ),
                (
                    "ratio_volume",
                    vorvel.base.fields.ExactField(decimal_places=4, max_digits=32, verbose_name="ratio by volume"),
                ),
                ("exceeded", models.BooleanField(null=True, verbose_name="exceeded")),
                (
                    "max_number",
                    vorvel.base.fields.ExactField(blank=True, decimal_places=5, max_digits=18, null=True, trim=True),
                ),
                (
                    "max_volume",
                    vorvel.base.fields.ExactField(blank=True, decimal_places=5, max_digits=18, null=True, trim=True),
                ),
                ("lot", vorvel.base.fields.ExactField(decimal_places=5, max_digits=18, trim=True)),
                ("tally", models.JSONField(help_text="Events and volumes, each a list by `rules.Kind`.")),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="membership.firm"
                    ),
                ),
                (
                    "listing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="listing.listing"
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="ratios",
                        to="trading.dayversion",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("version", "firm", "listing"), name="one_ratio_a_pair")
                ],
            },
        ),
    ]
