from dataclasses import asdict
from datetime import date
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.module_loading import import_string
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from vorvel.accounts.models import FirmsOwn, User
from vorvel.base.jobs import Job, State
from vorvel.rulebook.segments import segment_field
from vorvel.tabular.findings import Caution, Problem
from vorvel.tabular.layout import Options
from vorvel.web import display

COUNTS = {
    "added": _("Added"),
    "updated": _("Updated"),
    "cancelled": pgettext_lazy("a count of rows", "Cancelled"),
    "superseded": pgettext_lazy("a count of rows", "Superseded"),
    "unchanged": _("Already known"),
}


def importer_class(kind: str) -> Any:
    return import_string(settings.VORVEL_IMPORTERS[kind])


def kinds() -> list[tuple[str, Any]]:
    return [(kind, importer_class(kind).title) for kind in settings.VORVEL_IMPORTERS]


class Route(models.TextChoices):
    COMMAND = "command", _("Command")
    PAGE = "page", _("Upload page")
    API = "api", _("API")


class ImportQuerySet(FirmsOwn):
    def visible_to(self, user: User) -> Self:
        readable = [kind for kind in settings.VORVEL_IMPORTERS if user.can(importer_class(kind).readers)]
        return super().visible_to(user).filter(kind__in=readable)


class Import(Job):
    """A file as it was received, and what came of it."""

    kind = models.CharField(_("kind of file"), max_length=30)
    segment = segment_field(blank=True)
    name = models.CharField(_("file"), max_length=255)
    file = models.FileField(max_length=200)
    size = models.BigIntegerField(_("size in bytes"))
    sha256 = models.CharField("SHA-256", max_length=64, db_index=True)
    route = models.CharField(_("sent through"), max_length=10, choices=Route)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    firm = models.ForeignKey(settings.VORVEL_FIRM_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    sender = models.CharField(_("sent by"), max_length=320)
    given = models.JSONField(default=dict)
    days = models.JSONField(default=list)
    counts = models.JSONField(default=dict)
    warnings = models.JSONField(default=list)
    problems = models.JSONField(default=list)
    problem_count = models.PositiveIntegerField(default=0)
    problems_file = models.FileField(max_length=200, blank=True)

    objects = ImportQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at", "-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])

    def get_kind_display(self) -> Any:
        return importer_class(self.kind).title

    @property
    def options(self) -> Options:
        return Options(**self.given)

    @options.setter
    def options(self, options: Options) -> None:
        self.given, self.segment = asdict(options), options.segment

    @property
    def is_stored(self) -> bool:
        return self.state == State.DONE and not self.options.dry_run

    @property
    def badge(self) -> str:
        if self.state != State.DONE:
            return display.job_badge(self)
        if not self.is_stored:
            return display.badge(_("Checked, not stored"), "quiet")
        return display.badge(_("Stored with warnings"), "warn") if self.warnings else display.badge(_("Stored"), "good")

    @property
    def totals(self) -> list[tuple[Any, int]]:
        return [(label, self.counts[name]) for name, label in COUNTS.items() if self.counts.get(name)]

    @property
    def dates(self) -> list[date]:
        return [date.fromisoformat(day) for day in self.days]

    @property
    def cautions(self) -> list[Caution]:
        return [Caution(**caution) for caution in self.warnings]

    @property
    def first_problems(self) -> list[Problem]:
        return [Problem(**problem) for problem in self.problems]

    def perform(self) -> None:
        from vorvel.tabular.importing import run_received

        run_received(self)
