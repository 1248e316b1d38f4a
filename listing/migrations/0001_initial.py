import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import vorvel.base.fields
import vorvel.base.validators


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("membership", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Instrument",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("isin", models.CharField(max_length=12, unique=True, verbose_name="ISIN")),
                ("name", models.CharField(max_length=255, verbose_name="name")),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("bond", "Bond"),
                            ("subordinated_bond", "Subordinated bond"),
                            ("convertible_bond", "Convertible bond"),
                            ("securitisation_note", "Securitisation note"),
                            ("certificate", "Certificate"),
                            ("covered_warrant", "Covered warrant"),
                            ("fund_unit", "Fund unit"),
                            ("share", "Share"),
                            ("warrant", "Warrant"),
                            ("right", "Right"),
                            ("unexercised_right", "Unexercised right"),
                        ],
                        max_length=20,
                        verbose_name="type",
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        max_length=3,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Z]{3}\\Z", "A currency is three capital letters, such as EUR."
                            )
                        ],
                        verbose_name="currency",
                    ),
                ),
                (
                    "quotation",
                    models.CharField(
                        choices=[("percent", "Per cent of nominal"), ("unit", "Per unit")],
                        max_length=10,
                        verbose_name="quotation",
                    ),
                ),
                ("maturity", models.DateField(blank=True, null=True, verbose_name="maturity")),
                ("last_exercise", models.DateField(blank=True, null=True, verbose_name="last exercise day")),
                ("cfi", models.CharField(blank=True, max_length=6, verbose_name="CFI")),
                (
                    "coupon",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=8,
                        max_digits=18,
                        null=True,
                        trim=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="coupon (%)",
                    ),
                ),
                ("day_count", models.CharField(blank=True, max_length=30, verbose_name="day count")),
                (
                    "denomination",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=5,
                        max_digits=18,
                        null=True,
                        trim=True,
                        validators=[vorvel.base.validators.validate_positive],
                        verbose_name="denomination",
                    ),
                ),
                ("esg", models.BooleanField(default=False, verbose_name="ESG")),
            ],
            options={
                "verbose_name": "instrument",
                "ordering": ["isin"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalIssuer",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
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
                "verbose_name": "historical issuer",
                "verbose_name_plural": "historical issuers",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalListing",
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
                ("trading_start", models.DateField(verbose_name="trading starts")),
                (
                    "removed_on",
                    models.DateField(
                        blank=True,
                        help_text="Only for a removal before the automatic one.",
                        null=True,
                        verbose_name="removed from",
                    ),
                ),
                (
                    "lot",
                    vorvel.base.fields.ExactField(
                        decimal_places=5,
                        max_digits=18,
                        trim=True,
                        validators=[vorvel.base.validators.validate_positive],
                        verbose_name="lot",
                    ),
                ),
                (
                    "control_price",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=8,
                        max_digits=18,
                        null=True,
                        trim=True,
                        validators=[vorvel.base.validators.validate_positive],
                        verbose_name="control price",
                    ),
                ),
                (
                    "tick",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=8,
                        help_text="Used only where the rulebook sets none.",
                        max_digits=18,
                        null=True,
                        trim=True,
                        validators=[vorvel.base.validators.validate_positive],
                        verbose_name="own tick",
                    ),
                ),
                (
                    "liquidity_band",
                    models.CharField(
                        blank=True,
                        choices=[("A", "A"), ("B", "B"), ("C", "C"), ("D", "D"), ("E", "E"), ("F", "F")],
                        max_length=1,
                        verbose_name="liquidity band",
                    ),
                ),
                (
                    "ems",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=5,
                        max_digits=18,
                        null=True,
                        trim=True,
                        validators=[vorvel.base.validators.validate_positive],
                        verbose_name="EMS",
                    ),
                ),
                (
                    "turnover_group",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(7),
                        ],
                        verbose_name="turnover group",
                    ),
                ),
                (
                    "settlement_days",
                    models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="settlement days"),
                ),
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
                (
                    "instrument",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="listing.instrument",
                        verbose_name="instrument",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical listing",
                "verbose_name_plural": "historical listings",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Issuer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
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
            ],
            options={
                "verbose_name": "issuer",
                "ordering": ["name", "pk"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("lei", ""), _negated=True),
                        fields=("lei",),
                        name="one_issuer_an_lei",
                        violation_error_message="Another issuer has this LEI.",
                    )
                ],
            },
        ),
        migrations.AddField(
            model_name="instrument",
            name="issuer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="instruments",
                to="listing.issuer",
                verbose_name="issuer",
            ),
        ),
        migrations.CreateModel(
            name="HistoricalInstrument",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("isin", models.CharField(db_index=True, max_length=12, verbose_name="ISIN")),
                ("name", models.CharField(max_length=255, verbose_name="name")),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("bond", "Bond"),
                            ("subordinated_bond", "Subordinated bond"),
                            ("convertible_bond", "Convertible bond"),
                            ("securitisation_note", "Securitisation note"),
                            ("certificate", "Certificate"),
                            ("covered_warrant", "Covered warrant"),
                            ("fund_unit", "Fund unit"),
                            ("share", "Share"),
                            ("warrant", "Warrant"),
                            ("right", "Right"),
                            ("unexercised_right", "Unexercised right"),
                        ],
                        max_length=20,
                        verbose_name="type",
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        max_length=3,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Z]{3}\\Z", "A currency is three capital letters, such as EUR."
                            )
                        ],
                        verbose_name="currency",
                    ),
                ),
                (
                    "quotation",
                    models.CharField(
                        choices=[("percent", "Per cent of nominal"), ("unit", "Per unit")],
                        max_length=10,
                        verbose_name="quotation",
                    ),
                ),
                ("maturity", models.DateField(blank=True, null=True, verbose_name="maturity")),
                ("last_exercise", models.DateField(blank=True, null=True, verbose_name="last exercise day")),
                ("cfi", models.CharField(blank=True, max_length=6, verbose_name="CFI")),
                (
                    "coupon",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=8,
                        max_digits=18,
                        null=True,
                        trim=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="coupon (%)",
                    ),
                ),
                ("day_count", models.CharField(blank=True, max_length=30, verbose_name="day count")),
                (
                    "denomination",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=5,
                        max_digits=18,
                        null=True,
                        trim=True,
                        validators=[vorvel.base.validators.validate_positive],
                        verbose_name="denomination",
                    ),
                ),
                ("esg", models.BooleanField(default=False, verbose_name="ESG")),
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
                (
                    "issuer",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="listing.issuer",
                        verbose_name="issuer",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical instrument",
                "verbose_name_plural": "historical instruments",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Listing",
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
                ("trading_start", models.DateField(verbose_name="trading starts")),
                (
                    "removed_on",
                    models.DateField(
                        blank=True,
                        help_text="Only for a removal before the automatic one.",
                        null=True,
                        verbose_name="removed from",
                    ),
                ),
                (
                    "lot",
                    vorvel.base.fields.ExactField(
                        decimal_places=5,
                        max_digits=18,
                        trim=True,
                        validators=[vorvel.base.validators.validate_positive],
                        verbose_name="lot",
                    ),
                ),
                (
                    "control_price",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=8,
                        max_digits=18,
                        null=True,
                        trim=True,
                        validators=[vorvel.base.validators.validate_positive],
                        verbose_name="control price",
                    ),
                ),
                (
                    "tick",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=8,
                        help_text="Used only where the rulebook sets none.",
                        max_digits=18,
                        null=True,
                        trim=True,
                        validators=[vorvel.base.validators.validate_positive],
                        verbose_name="own tick",
                    ),
                ),
                (
                    "liquidity_band",
                    models.CharField(
                        blank=True,
                        choices=[("A", "A"), ("B", "B"), ("C", "C"), ("D", "D"), ("E", "E"), ("F", "F")],
                        max_length=1,
                        verbose_name="liquidity band",
                    ),
                ),
                (
                    "ems",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=5,
                        max_digits=18,
                        null=True,
                        trim=True,
                        validators=[vorvel.base.validators.validate_positive],
                        verbose_name="EMS",
                    ),
                ),
                (
                    "turnover_group",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(7),
                        ],
                        verbose_name="turnover group",
                    ),
                ),
                (
                    "settlement_days",
                    models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="settlement days"),
                ),
                (
                    "instrument",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="listings",
                        to="listing.instrument",
                        verbose_name="instrument",
                    ),
                ),
            ],
            options={
                "verbose_name": "listing",
                "ordering": ["instrument__isin", "segment"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalSuspension",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("starts_at", models.DateTimeField(verbose_name="from")),
                (
                    "ends_at",
                    models.DateTimeField(
                        blank=True, help_text="Leave empty until further notice.", null=True, verbose_name="until"
                    ),
                ),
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
                (
                    "listing",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="listing.listing",
                        verbose_name="instrument",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical suspension",
                "verbose_name_plural": "historical suspensions",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalAppointment",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "role",
                    models.CharField(
                        choices=[("specialist", "Specialist"), ("market_maker", "Market maker")],
                        default="specialist",
                        max_length=15,
                        verbose_name="role",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="from")),
                ("valid_to", models.DateField(blank=True, null=True, verbose_name="last day")),
                (
                    "min_quantity",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=5,
                        max_digits=18,
                        null=True,
                        trim=True,
                        validators=[vorvel.base.validators.validate_positive],
                        verbose_name="minimum quantity",
                    ),
                ),
                (
                    "max_spread_pct",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=4,
                        max_digits=7,
                        null=True,
                        trim=True,
                        validators=[
                            vorvel.base.validators.validate_positive,
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="maximum spread (%)",
                    ),
                ),
                ("bid_only", models.BooleanField(default=False, verbose_name="bids only")),
                (
                    "withdrawn",
                    models.BooleanField(
                        default=False, help_text="For one that was entered by mistake.", verbose_name="withdrawn"
                    ),
                ),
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
                (
                    "listing",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="listing.listing",
                        verbose_name="instrument",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical appointment",
                "verbose_name_plural": "historical appointments",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Appointment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "role",
                    models.CharField(
                        choices=[("specialist", "Specialist"), ("market_maker", "Market maker")],
                        default="specialist",
                        max_length=15,
                        verbose_name="role",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="from")),
                ("valid_to", models.DateField(blank=True, null=True, verbose_name="last day")),
                (
                    "min_quantity",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=5,
                        max_digits=18,
                        null=True,
                        trim=True,
                        validators=[vorvel.base.validators.validate_positive],
                        verbose_name="minimum quantity",
                    ),
                ),
                (
                    "max_spread_pct",
                    vorvel.base.fields.ExactField(
                        blank=True,
                        decimal_places=4,
                        max_digits=7,
                        null=True,
                        trim=True,
                        validators=[
                            vorvel.base.validators.validate_positive,
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="maximum spread (%)",
                    ),
                ),
                ("bid_only", models.BooleanField(default=False, verbose_name="bids only")),
                (
                    "withdrawn",
                    models.BooleanField(
                        default=False, help_text="For one that was entered by mistake.", verbose_name="withdrawn"
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="appointments",
                        to="membership.firm",
                        verbose_name="firm",
                    ),
                ),
                (
                    "listing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="appointments",
                        to="listing.listing",
                        verbose_name="instrument",
                    ),
                ),
            ],
            options={
                "verbose_name": "appointment",
                "ordering": ["firm__code", "listing__instrument__isin", "-valid_from", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Suspension",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_at", models.DateTimeField(verbose_name="from")),
                (
                    "ends_at",
                    models.DateTimeField(
                        blank=True, help_text="Leave empty until further notice.", null=True, verbose_name="until"
                    ),
                ),
                ("withdrawn", models.BooleanField(default=False, verbose_name="withdrawn")),
                (
                    "listing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="suspensions",
                        to="listing.listing",
                        verbose_name="instrument",
                    ),
                ),
            ],
            options={
                "verbose_name": "suspension",
                "ordering": ["-starts_at", "-pk"],
            },
        ),
        migrations.AddConstraint(
            model_name="listing",
            constraint=models.UniqueConstraint(fields=("instrument", "segment"), name="one_listing_a_segment"),
        ),
        migrations.AddConstraint(
            model_name="listing",
            constraint=models.CheckConstraint(condition=models.Q(("lot__gt", 0)), name="lot_is_positive"),
        ),
        migrations.AddConstraint(
            model_name="listing",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("removed_on__gte", models.F("trading_start")), ("removed_on__isnull", True), _connector="OR"
                ),
                name="removal_follows_start",
                violation_error_message="The end cannot come before the start.",
            ),
        ),
        migrations.AddConstraint(
            model_name="appointment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("valid_to__gte", models.F("valid_from")), ("valid_to__isnull", True), _connector="OR"
                ),
                name="appointment_ends_after_start",
                violation_error_message="The end cannot come before the start.",
            ),
        ),
        migrations.AddConstraint(
            model_name="suspension",
            constraint=models.CheckConstraint(
                condition=models.Q(("ends_at__gte", models.F("starts_at")), ("ends_at__isnull", True), _connector="OR"),
                name="suspension_ends_after_start",
                violation_error_message="The end cannot come before the start.",
            ),
        ),
    ]
