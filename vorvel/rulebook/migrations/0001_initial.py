import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import vorvel.base.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="HistoricalParameter",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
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
                (
                    "name",
                    models.CharField(
                        choices=[
                            ("otr_number", "Maximum order-to-trade ratio, by number"),
                            ("otr_volume", "Maximum order-to-trade ratio, by volume"),
                            ("specialist_otr_number", "Specialists' maximum order-to-trade ratio, by number"),
                            ("specialist_otr_volume", "Specialists' maximum order-to-trade ratio, by volume"),
                            ("cancellation_fee", "Fee for a cancellation without agreement, in euro"),
                            ("rfq_minimum_size", "Minimum size of a request for quote"),
                            ("rfq_maximum_size", "Maximum size of a request for quote"),
                            ("rfq_deviation_pct", "Deviation that allows a cancellation, in per cent"),
                        ],
                        max_length=40,
                        verbose_name="parameter",
                    ),
                ),
                (
                    "value",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=5,
                        help_text="Leave empty to have no value from that date.",
                        max_digits=18,
                        null=True,
                        trim=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="value",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="from")),
                ("withdrawn", models.BooleanField(default=False, verbose_name="withdrawn")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical venue parameter",
                "verbose_name_plural": "historical venue parameters",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Parameter",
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
                (
                    "name",
                    models.CharField(
                        choices=[
                            ("otr_number", "Maximum order-to-trade ratio, by number"),
                            ("otr_volume", "Maximum order-to-trade ratio, by volume"),
                            ("specialist_otr_number", "Specialists' maximum order-to-trade ratio, by number"),
                            ("specialist_otr_volume", "Specialists' maximum order-to-trade ratio, by volume"),
                            ("cancellation_fee", "Fee for a cancellation without agreement, in euro"),
                            ("rfq_minimum_size", "Minimum size of a request for quote"),
                            ("rfq_maximum_size", "Maximum size of a request for quote"),
                            ("rfq_deviation_pct", "Deviation that allows a cancellation, in per cent"),
                        ],
                        max_length=40,
                        verbose_name="parameter",
                    ),
                ),
                (
                    "value",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=5,
                        help_text="Leave empty to have no value from that date.",
                        max_digits=18,
                        null=True,
                        trim=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="value",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="from")),
                ("withdrawn", models.BooleanField(default=False, verbose_name="withdrawn")),
            ],
            options={
                "verbose_name": "venue parameter",
                "ordering": ["segment", "name", "-valid_from", "-pk"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("withdrawn", False)),
                        fields=("segment", "name", "valid_from"),
                        name="one_parameter_value_a_day",
                        violation_error_message="This parameter already has a value from that date. Correct that one.",
                    )
                ],
            },
        ),
    ]
