from dataclasses import replace
from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import User
from vorvel.base.errors import Refusal
from vorvel.rulebook.segments import Segment
from vorvel.tabular import importing, numbers
from vorvel.tabular.layout import Options
from vorvel.tabular.models import Import, importer_class
from vorvel.tabular.reader import Reader
from vorvel.web.forms import DayField

SAMPLE_ROWS = 5


def kinds_for(user: User) -> list[tuple[str, Any]]:
    classes = {kind: importer_class(kind) for kind in settings.VORVEL_IMPORTERS}
    return [(kind, importer.title) for kind, importer in classes.items() if user.can(importer.needs)]


class UploadForm(forms.Form):
    kind = forms.ChoiceField(label=_("Kind of file"))
    segment = forms.ChoiceField(
        label=_("Segment"),
        choices=Segment.choices,
        help_text=_("For trades and order logs. A register's rows name their own segment."),
    )
    file = forms.FileField(
        label=_("File"), help_text=_("CSV, gzipped CSV or xlsx. You see a preview before anything is imported.")
    )

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["kind"].choices = choices = kinds_for(user)  # type: ignore[attr-defined]
        if not any(importer_class(kind).by_segment for kind, _title in choices):
            del self.fields["segment"]


class MatchForm(forms.Form):
    """Which of the file's columns is which of ours, beside a preview."""

    decimal = forms.ChoiceField(
        label=_("Decimal mark"),
        required=False,
        choices=[
            ("", _("Work it out from the numbers")),
            (numbers.POINT, _("Point: 1,000.50")),
            (numbers.COMMA, _("Comma: 1.000,50")),
        ],
    )
    encoding = forms.CharField(
        label=_("Encoding"), required=False, max_length=30, help_text=_("Only if accents look wrong.")
    )
    sheet = forms.CharField(
        label=_("Sheet"), required=False, max_length=50, help_text=_("Only for a workbook with several.")
    )
    day = DayField(label=_("Trading day"), required=False, help_text=_("Only for a file with no rows."))
    replace = forms.BooleanField(
        label=_("Replace the stored records of this kind for the file's days"),
        required=False,
        help_text=_("The superseded records are kept, and earlier closes go on showing them."),
    )

    def __init__(self, data: Any = None, *, record: Import) -> None:
        options = record.options
        super().__init__(data, initial={name: getattr(options, name) for name in self.base_fields})
        self.options, self.reader, self.fault = options, None, ""
        if not importer_class(record.kind).by_segment:
            del self.fields["day"], self.fields["replace"]
        self.option_names = list(self.fields)
        try:
            with importing.scratch_folder() as scratch:
                self.reader = importing.open_reader(importer_class(record.kind)(record, scratch))
        except Refusal as refusal:
            self.fault = str(refusal)
        else:
            self._add_columns(self.reader)

    def _add_columns(self, reader: Reader) -> None:
        choices = [("", _("Skip")), *((name, name + " *" * column.required) for name, column in reader.columns.items())]
        matched = {place: name for name, place in reader.match.places.items()}
        for place, header in enumerate(reader.headers):
            self.fields[f"column-{place}"] = forms.ChoiceField(
                label=header or f"#{place + 1}", choices=choices, required=False, initial=matched.get(place, "")
            )
        for name, column in reader.columns.items():
            self.fields[f"set-{name}"] = forms.CharField(
                label=name + " *" * column.required, required=False, initial=reader.matcher.fixed.get(name, "")
            )

    def file_columns(self) -> list[tuple[forms.BoundField, list[str]]]:
        assert self.reader
        rows = [row.cells for row in self.reader.sample[:SAMPLE_ROWS]]
        return [
            (
                self[f"column-{place}"],
                [cells[place].removeprefix(numbers.NUMERIC_CELL) if place < len(cells) else "" for cells in rows],
            )
            for place in range(len(self.reader.headers))
        ]

    def fixed_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith("set-")]

    def option_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.option_names]

    def chosen(self, *, dry_run: bool) -> Options:
        data = self.cleaned_data
        plain: dict[str, Any] = {name: str(data.get(name) or "") for name in ("decimal", "encoding", "sheet", "day")}
        options = replace(self.options, **plain, replace=data.get("replace", False), dry_run=dry_run)
        if not self.reader or (options.sheet, options.encoding) != (self.options.sheet, self.options.encoding):
            return replace(options, mapping={})  # The headers may be other ones now.
        # Only what the user changed is a mapping, so that the same file sent by command counts as the same.
        mapping = {
            header: data[f"column-{place}"]
            for place, header in enumerate(self.reader.headers)
            if f"column-{place}" in self.changed_data
        }
        fixed = {name: data[f"set-{name}"] for name in self.reader.columns if data[f"set-{name}"]}
        return replace(options, mapping=self.options.mapping | mapping, fixed=fixed)
