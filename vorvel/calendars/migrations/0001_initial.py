import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Amendment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "calendar",
                    models.CharField(
                        choices=[("trading", "Trading"), ("settlement", "Settlement"), ("civil", "Civil")],
                        max_length=10,
                        verbose_name="calendar",
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        blank=True,
                        help_text="For a settlement calendar only. EUR is TARGET.",
                        max_length=3,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Z]{3}\\Z", "A currency is three capital letters, such as EUR."
                            )
                        ],
                        verbose_name="currency",
                    ),
                ),
                ("first_day", models.DateField(verbose_name="first day")),
                (
                    "last_day",
                    models.DateField(blank=True, help_text="Leave empty for a single day.", verbose_name="last day"),
                ),
                (
                    "is_open",
                    models.BooleanField(
                        choices=[(False, "Closed"), (True, "Open")], default=False, verbose_name="these days are"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="occasion")),
                ("withdrawn", models.BooleanField(default=False, verbose_name="withdrawn")),
            ],
            options={
                "verbose_name": "calendar amendment",
                "ordering": ["-first_day", "-pk"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("last_day__gte", models.F("first_day")), ("last_day__isnull", True), _connector="OR"
                        ),
                        name="amendment_ends_after_start",
                        violation_error_message="The end cannot come before the start.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalAmendment",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "calendar",
                    models.CharField(
                        choices=[("trading", "Trading"), ("settlement", "Settlement"), ("civil", "Civil")],
                        max_length=10,
                        verbose_name="calendar",
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        blank=True,
                        help_text="For a settlement calendar only. EUR is TARGET.",
                        max_length=3,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Z]{3}\\Z", "A currency is three capital letters, such as EUR."
                            )
                        ],
                        verbose_name="currency",
                    ),
                ),
                ("first_day", models.DateField(verbose_name="first day")),
                (
                    "last_day",
                    models.DateField(blank=True, help_text="Leave empty for a single day.", verbose_name="last day"),
                ),
                (
                    "is_open",
                    models.BooleanField(
                        choices=[(False, "Closed"), (True, "Open")], default=False, verbose_name="these days are"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="occasion")),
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
                "verbose_name": "historical calendar amendment",
                "verbose_name_plural": "historical calendar amendments",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
    ]
