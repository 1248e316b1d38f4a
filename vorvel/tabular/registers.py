"""Loading a register: rows are added or updated, with history, and an empty cell erases nothing."""

from collections.abc import Hashable
from typing import Any, ClassVar

from django.utils.translation import gettext as _
from simple_history.utils import bulk_create_with_history

from vorvel.base import clock, locks
from vorvel.base.history import Recorded
from vorvel.rulebook.segments import Segment
from vorvel.tabular import export, kinds
from vorvel.tabular.importing import Importer
from vorvel.tabular.layout import Column
from vorvel.tabular.reader import Reader

Row = dict[str, Any]

SEGMENT = Column(
    "segment",
    kinds.Choice(
        Segment.values,
        {
            "bonds-od": "Bonds Order Driven,Vorvel Bonds Order Driven",
            "rfq": "Vorvel RFQ",
            "aim": "AIM Italia",
            "aim-pro": "AIM Professional,AIM Italia Professional",
        },
    ),
    "segmento,market,mercato",
    required=True,
)


class RegisterImporter(Importer):
    models: ClassVar[list[type[Recorded]]]  # In the order in which they must be saved.

    def prepare(self, reader: Reader) -> None:
        self.rows = list(reader.rows(self.findings))
        self._touched: dict[int, Recorded] = {}
        self._said: dict[tuple[Hashable, str], tuple[int, Any]] = {}

    def load(self) -> None:
        """Go through `rows`, calling `put` for each record that they describe, and `count` once a row."""
        raise NotImplementedError

    def apply(self) -> None:
        locks.hold_registers()
        if not self.rows and not self.findings.count:
            self.findings.warn(_("The file has a header and no rows."))
        self.load()
        self.findings.stop_if_refused()
        reason = _("Imported from %(file)s") % {"file": self.record.name}
        for model in self.models:
            records = [record for record in self._touched.values() if isinstance(record, model)]
            for record in records:
                if record.pk:
                    record.record(self.record.user, reason)
            new = [record for record in records if not record.pk]
            about = {"default_user": self.record.user, "default_change_reason": reason, "default_date": clock.now()}
            bulk_create_with_history(new, model, 500, **about)

    def put(self, record: Recorded, row: Row, *names: str, **renamed: str) -> bool:
        """Copy a row's cells to a record's fields, and say whether that changed it. Rows must not contradict."""
        changed = record.pk is None and id(record) not in self._touched
        for field, column in (dict(zip(names, names, strict=True)) | renamed).items():
            if (value := row[column]) is None:
                continue
            line, said = self._said.setdefault((id(record), field), (row["line"], value))
            if said != value:
                self.contradiction(row, column, line, said)
            elif getattr(record, field, None) != value:
                setattr(record, field, value)
                changed = True
        if changed:
            self._touched[id(record)] = record
        return changed

    def contradiction(self, row: Row, column: str, line: int, said: Any) -> None:
        cause = _("line %(line)s gives “%(value)s” for the same record") % {"line": line, "value": _text(said)}
        self.findings.refuse(row["line"], column, _text(row[column]), cause)

    def count(self, *, new: bool, changed: bool) -> None:
        self.counts["added" if new else "updated" if changed else "unchanged"] += 1


def _text(value: Any) -> str:
    return " ".join(value) if isinstance(value, list) else export.text_of(value)
