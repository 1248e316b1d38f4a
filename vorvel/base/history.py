"""Who changed what, when and why."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import models
from simple_history.models import HistoricalRecords

from vorvel.base import clock


class Edited(models.Model):
    """A row with a `history`."""

    history: Any

    class Meta:
        abstract = True

    def record(self, by: models.Model | None, reason: str) -> None:
        self._history_user, self._change_reason, self._history_date = by, reason, clock.now()
        self.save()

    @property
    def subject_in_history(self) -> str:
        return str(self._meta.verbose_name)

    @property
    def edit_mark(self) -> str:
        """Changes with every edit: a form that carries an older mark was opened before that edit."""
        return str(self.history.aggregate(last=models.Max("history_id"))["last"] or "") if self.pk else ""


class Recorded(Edited):
    """A row whose every field is kept at every edit."""

    history = HistoricalRecords(inherit=True)

    class Meta:
        abstract = True


class Frozen(models.Model):
    """A row that is written once."""

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError(f"A stored {self._meta.model_name} is never changed.")
        super().save(*args, **kwargs)


@dataclass(frozen=True)
class Change:
    label: str
    old: Any
    new: Any


@dataclass(frozen=True)
class Edit:
    subject: str
    when: datetime
    who: str
    reason: str
    created: bool
    changes: list[Change]


def edits(*rows: Edited) -> list[Edit]:
    """The history of some rows as one list, newest first."""
    return sorted((edit for row in rows for edit in _edits_of(row)), key=lambda edit: edit.when, reverse=True)


def _edits_of(row: Edited) -> Iterator[Edit]:
    states = row.history.select_related("history_user").order_by("history_id")
    fields = [field for field in row._meta.concrete_fields if field.editable and not field.primary_key]
    for before, after in zip([None, *states], states, strict=False):
        changes = [
            Change(str(field.verbose_name), _shown(before, field), _shown(after, field))
            for field in fields
            if before and hasattr(after, field.attname)
            if getattr(before, field.attname) != getattr(after, field.attname)
        ]
        if changes or before is None:
            who = str(after.history_user or "")
            reason = after.history_change_reason or ""
            yield Edit(row.subject_in_history, after.history_date, who, reason, before is None, changes)


def _shown(state: Any, field: models.Field) -> Any:
    display = getattr(state.instance, f"get_{field.name}_display", None)
    return display() if display else getattr(state, field.name)
