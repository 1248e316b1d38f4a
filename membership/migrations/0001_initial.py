import django.db.models.deletion
import django.db.models.functions.text
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import vorvel.base.validators


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Firm",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=100, verbose_name="code")),
                ("name", models.CharField(max_length=255, verbose_name="name")),
                (
                    "lei",
                    models.CharField(
                        blank=True,
                        db_index=True,
                        max_length=20,
                        validators=[vorvel.base.validators.validate_lei],
                        verbose_name="LEI",
                    ),
                ),
                ("category", models.CharField(blank=True, max_length=255, verbose_name="category")),
                ("country", models.CharField(blank=True, max_length=100, verbose_name="country")),
                ("group", models.CharField(blank=True, max_length=255, verbose_name="group")),
            ],
            options={
                "verbose_name": "firm",
                "ordering": ["code"],
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.text.Lower("code"),
                        name="firm_code_in_any_case",
                        violation_error_message="Another firm has this code.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalFirm",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("code", models.CharField(max_length=100, verbose_name="code")),
                ("name", models.CharField(max_length=255, verbose_name="name")),
                (
                    "lei",
                    models.CharField(
                        blank=True,
                        db_index=True,
                        max_length=20,
                        validators=[vorvel.base.validators.validate_lei],
                        verbose_name="LEI",
                    ),
                ),
                ("category", models.CharField(blank=True, max_length=255, verbose_name="category")),
                ("country", models.CharField(blank=True, max_length=100, verbose_name="country")),
                ("group", models.CharField(blank=True, max_length=255, verbose_name="group")),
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
                "verbose_name": "historical firm",
                "verbose_name_plural": "historical firms",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalMembership",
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
                ("roles", models.JSONField(default=list, verbose_name="roles")),
                ("admitted_on", models.DateField(verbose_name="admitted on")),
                ("ended_on", models.DateField(blank=True, null=True, verbose_name="last day")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="membership.firm",
                        verbose_name="firm",
                    ),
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
                "verbose_name": "historical membership",
                "verbose_name_plural": "historical memberships",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Membership",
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
                ("roles", models.JSONField(default=list, verbose_name="roles")),
                ("admitted_on", models.DateField(verbose_name="admitted on")),
                ("ended_on", models.DateField(blank=True, null=True, verbose_name="last day")),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="memberships",
                        to="membership.firm",
                        verbose_name="firm",
                    ),
                ),
            ],
            options={
                "verbose_name": "membership",
                "ordering": ["firm__code", "segment", "admitted_on"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("ended_on", None)),
                        fields=("firm", "segment"),
                        name="one_open_membership_a_segment",
                        violation_error_message="The firm is already a member of this segment.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("ended_on__gte", models.F("admitted_on")), ("ended_on__isnull", True), _connector="OR"
                        ),
                        name="membership_ends_after_start",
                        violation_error_message="The end cannot come before the start.",
                    ),
                ],
            },
        ),
    ]
