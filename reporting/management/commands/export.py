import tempfile
from collections import Counter
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from membership.models import Firm
from reporting.models import Export
from reporting.regulator import service
from reporting.regulator.models import Kind
from vorvel.base.commands import VenueCommand, iso_date, system_user
from vorvel.base.errors import Refusal
from vorvel.base.jobs import State
from vorvel.rulebook.segments import add_segment_option

NAMED = 3


class Command(VenueCommand):
    help = "Write one of the regulator's files, and record that."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=Kind.values)
        parser.add_argument("date", type=iso_date)
        parser.add_argument("--out", type=Path, required=True, metavar="FILE")
        parser.add_argument("--isin", type=str.upper, default="", help="only this instrument")
        parser.add_argument("--member", default="", metavar="CODE", help="only this firm")
        parser.add_argument("--missing", type=Path, metavar="FILE", help="write all that is missing here, as CSV")
        parser.add_argument("--purpose", default="", help="kept in the record of exports")
        add_segment_option(parser)

    def handle(self, *, kind: str, date: date, segment: str, out: Path, missing: Path | None, **options: Any) -> None:
        firm = Firm.objects.filter(code__iexact=options["member"]).first()
        if options["member"] and not firm:
            raise Refusal(f"No firm has the code {options['member']}.")
        if out.exists() and not out.is_file():
            raise Refusal(f"{out} is not a file.")
        if not out.parent.is_dir():
            raise Refusal(f"The folder {out.parent} does not exist.")
        export = Export(kind=kind, segment=segment, day=date, firm=firm, asked_by=f"{system_user()} (command)")
        export.isin, export.purpose = options["isin"], options["purpose"][:255]
        with tempfile.TemporaryDirectory(dir=out.parent) as beside:  # The file appears whole, and only once recorded.
            try:
                service.write(export, Path(beside) / "part")
            finally:
                self.list_missing(export, missing)
            export.finish(State.DONE)
            (Path(beside) / "part").replace(out)
        self.tell(f"Wrote {export.records} records to {out}.")

    def list_missing(self, export: Export, path: Path | None) -> None:
        if path:
            path.write_text(service.missing_csv(export), "utf-8")
        counts: Counter[tuple[str, Any]] = Counter()
        subjects: dict[tuple[str, Any], dict[str, None]] = {}
        for line in export.missing:
            counts[key := (line["field"], line["cause"])] += line["records"]
            subjects.setdefault(key, {})[f"{line['subject']} {line['value']}".strip()] = None
        for (field, cause), count in counts.items():
            named = list(subjects[field, cause])
            examples = ", ".join(named[:NAMED]) + (f" and {len(named) - NAMED} more" if named[NAMED:] else "")
            self.tell(f"Warning: {field} is missing (records: {count}; {examples}). {service.CAUSES[cause]}.")
        if counts and not path:
            self.tell("--missing FILE lists them all.")
