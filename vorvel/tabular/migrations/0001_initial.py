import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Import",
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
                ("kind", models.CharField(max_length=30, verbose_name="kind of file")),
                (
                    "segment",
                    models.CharField(
                        blank=True,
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
                ("name", models.CharField(max_length=255, verbose_name="file")),
                ("file", models.FileField(max_length=200, upload_to="")),
                ("size", models.BigIntegerField(verbose_name="size in bytes")),
                ("sha256", models.CharField(db_index=True, max_length=64, verbose_name="SHA-256")),
                (
                    "route",
                    models.CharField(
                        choices=[("command", "Command"), ("page", "Upload page"), ("api", "API")],
                        max_length=10,
                        verbose_name="sent through",
                    ),
                ),
                ("sender", models.CharField(max_length=320, verbose_name="sent by")),
                ("given", models.JSONField(default=dict)),
                ("days", models.JSONField(default=list)),
                ("counts", models.JSONField(default=dict)),
                ("warnings", models.JSONField(default=list)),
                ("problems", models.JSONField(default=list)),
                ("problem_count", models.PositiveIntegerField(default=0)),
                ("problems_file", models.FileField(blank=True, max_length=200, upload_to="")),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at", "-pk"],
            },
        ),
    ]
