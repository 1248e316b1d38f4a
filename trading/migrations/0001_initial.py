import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import vorvel.base.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("listing", "0001_initial"),
        ("membership", "0001_initial"),
        ("tabular", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="DayVersion",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveIntegerField(verbose_name="version")),
                ("revision", models.PositiveIntegerField()),
                ("edition_key", models.CharField(max_length=40)),
                ("closed_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="closed")),
                ("closed_by", models.CharField(blank=True, max_length=320, verbose_name="closed by")),
                ("has_orders", models.BooleanField()),
                ("has_trades", models.BooleanField()),
                ("totals", models.JSONField(default=dict)),
                ("dormant", models.JSONField(default=dict)),
                ("orders_in", models.JSONField(default=dict)),
                ("orders_out", models.JSONField(default=dict)),
                ("carried_in", models.CharField(max_length=64)),
                ("carried_out", models.CharField(max_length=64)),
                ("results", models.CharField(max_length=64)),
                ("terms", models.CharField(max_length=64)),
                (
                    "previous",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="trading.dayversion",
                    ),
                ),
            ],
            options={
                "ordering": ["day", "-number"],
            },
        ),
        migrations.CreateModel(
            name="TradingDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "segment",
                    models.CharField(
                        choices=[
                            ("bonds-od", "Bonds Order Driven"),
                            ("rfq", "RFQ"),
                            ("aim", "AIM Italia"),
                            ("aim-pro", "AIM Professional"),
                        ],
                        max_length=10,
                        verbose_name="segment",
                    ),
                ),
                ("date", models.DateField(verbose_name="date")),
                ("revision", models.PositiveIntegerField(default=0)),
                ("trades_at", models.DateTimeField(blank=True, null=True, verbose_name="trades received")),
                ("orders_at", models.DateTimeField(blank=True, null=True, verbose_name="order log received")),
                (
                    "current",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="current_of",
                        to="trading.dayversion",
                    ),
                ),
            ],
            options={
                "ordering": ["-date", "segment"],
            },
        ),
        migrations.CreateModel(
            name="Trade",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("added_in", models.PositiveIntegerField()),
                ("superseded_in", models.PositiveIntegerField(blank=True, null=True)),
                ("trade_id", models.CharField(max_length=100)),
                ("time", models.DateTimeField(verbose_name="time")),
                (
                    "price",
                    vorvel.base.fields.ExactField(decimal_places=8, max_digits=18, trim=True, verbose_name="price"),
                ),
                (
                    "quantity",
                    vorvel.base.fields.ExactField(decimal_places=5, max_digits=18, trim=True, verbose_name="quantity"),
                ),
                (
                    "phase",
                    models.CharField(
                        choices=[
                            ("continuous", "Continuous"),
                            ("opening_auction", "Opening auction"),
                            ("closing_auction", "Closing auction"),
                            ("volatility_auction", "Volatility auction"),
                            ("negotiated", "Negotiated"),
                            ("rfq", "Request for quote"),
                            ("placement", "Placement"),
                        ],
                        max_length=20,
                        verbose_name="phase",
                    ),
                ),
                ("buy_order", models.CharField(blank=True, max_length=100)),
                ("sell_order", models.CharField(blank=True, max_length=100)),
                ("buyer_capacity", models.CharField(blank=True, max_length=4)),
                ("seller_capacity", models.CharField(blank=True, max_length=4)),
                ("sequence", models.BigIntegerField(blank=True, null=True)),
                ("cancelled_in", models.PositiveIntegerField(blank=True, null=True)),
                (
                    "buyer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="membership.firm",
                    ),
                ),
                (
                    "listing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="listing.listing"
                    ),
                ),
                (
                    "seller",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="membership.firm",
                    ),
                ),
                (
                    "day",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="trading.tradingday"
                    ),
                ),
            ],
            options={
                "ordering": ["-time", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="OrderPart",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("added_in", models.PositiveIntegerField()),
                ("superseded_in", models.PositiveIntegerField(blank=True, null=True)),
                ("group", models.PositiveSmallIntegerField()),
                ("file", models.CharField(max_length=200)),
                ("rows", models.BigIntegerField()),
                (
                    "day",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="trading.tradingday"
                    ),
                ),
            ],
            options={
                "ordering": ["day", "group", "added_in"],
            },
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("revision", models.PositiveIntegerField()),
                ("rows", models.BigIntegerField()),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="deliveries", to="tabular.import"
                    ),
                ),
                (
                    "day",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="deliveries", to="trading.tradingday"
                    ),
                ),
            ],
            options={
                "ordering": ["day", "revision"],
            },
        ),
        migrations.AddField(
            model_name="dayversion",
            name="day",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="versions", to="trading.tradingday"
            ),
        ),
        migrations.CreateModel(
            name="Price",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trades", models.PositiveIntegerField(verbose_name="trades")),
                (
                    "quantity",
                    vorvel.base.fields.ExactField(decimal_places=5, max_digits=32, trim=True, verbose_name="quantity"),
                ),
                ("turnover", vorvel.base.fields.ExactField(decimal_places=2, max_digits=32, verbose_name="turnover")),
                (
                    "low",
                    vorvel.base.fields.ExactField(
                        blank=True, decimal_places=4, max_digits=32, null=True, verbose_name="low"
                    ),
                ),
                (
                    "high",
                    vorvel.base.fields.ExactField(
                        blank=True, decimal_places=4, max_digits=32, null=True, verbose_name="high"
                    ),
                ),
                (
                    "last",
                    vorvel.base.fields.ExactField(
                        blank=True, decimal_places=4, max_digits=32, null=True, verbose_name="last"
                    ),
                ),
                (
                    "average_price",
                    vorvel.base.fields.ExactField(
                        blank=True, decimal_places=4, max_digits=32, null=True, verbose_name="average price"
                    ),
                ),
                (
                    "continuous_price",
                    vorvel.base.fields.ExactField(
                        blank=True, decimal_places=4, max_digits=32, null=True, verbose_name="continuous price"
                    ),
                ),
                (
                    "auction_price",
                    vorvel.base.fields.ExactField(
                        blank=True, decimal_places=4, max_digits=32, null=True, verbose_name="auction price"
                    ),
                ),
                (
                    "reference_price",
                    vorvel.base.fields.ExactField(
                        blank=True, decimal_places=4, max_digits=32, null=True, verbose_name="reference price"
                    ),
                ),
                (
                    "reference_source",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("average", "Average"),
                            ("carried", "Carried over"),
                            ("control", "Control price"),
                            ("auction", "Auction"),
                            ("last_minutes", "Last minutes"),
                            ("last_trade", "Last trade"),
                        ],
                        max_length=15,
                        verbose_name="source",
                    ),
                ),
                (
                    "reference_day",
                    models.DateField(
                        blank=True, help_text="The day of the trades behind the reference price.", null=True
                    ),
                ),
                (
                    "next_low",
                    vorvel.base.fields.ExactField(
                        blank=True, decimal_places=4, max_digits=32, null=True, verbose_name="next day's low limit"
                    ),
                ),
                (
                    "next_high",
                    vorvel.base.fields.ExactField(
                        blank=True, decimal_places=4, max_digits=32, null=True, verbose_name="next day's high limit"
                    ),
                ),
                (
                    "limit_pct",
                    vorvel.base.fields.ExactField(blank=True, decimal_places=8, max_digits=18, null=True, trim=True),
                ),
                ("limit_widened", models.BooleanField()),
                (
                    "limit_tick",
                    vorvel.base.fields.ExactField(blank=True, decimal_places=8, max_digits=18, null=True, trim=True),
                ),
                ("days_to_maturity", models.IntegerField(blank=True, null=True)),
                (
                    "listing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="prices", to="listing.listing"
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="prices", to="trading.dayversion"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("version", "listing"), name="one_price_a_listing")],
            },
        ),
        migrations.AddConstraint(
            model_name="tradingday",
            constraint=models.UniqueConstraint(fields=("date", "segment"), name="one_row_a_trading_day"),
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(fields=["time", "id"], name="trades_by_time"),
        ),
        migrations.AddConstraint(
            model_name="trade",
            constraint=models.UniqueConstraint(
                condition=models.Q(("superseded_in", None)), fields=("trade_id", "day"), name="one_live_trade_an_id"
            ),
        ),
        migrations.AddConstraint(
            model_name="trade",
            constraint=models.CheckConstraint(
                condition=models.Q(("price__gt", 0), ("quantity__gt", 0)), name="trade_is_positive"
            ),
        ),
        migrations.AddConstraint(
            model_name="orderpart",
            constraint=models.UniqueConstraint(fields=("day", "group", "added_in"), name="one_part_a_group"),
        ),
        migrations.AddConstraint(
            model_name="delivery",
            constraint=models.UniqueConstraint(fields=("day", "revision"), name="one_delivery_a_revision"),
        ),
        migrations.AddConstraint(
            model_name="dayversion",
            constraint=models.UniqueConstraint(fields=("day", "number"), name="one_version_a_number"),
        ),
    ]
