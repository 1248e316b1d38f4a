import shutil
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from vorvel.base.commands import VenueCommand, iso_date, system_user
from vorvel.base.errors import Refusal
from vorvel.rulebook.segments import add_segment_option
from vorvel.tabular import importing, numbers
from vorvel.tabular.findings import BadRows
from vorvel.tabular.layout import Options, pairs
from vorvel.tabular.models import Route, importer_class


def add_reading_options(parser: CommandParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help="CSV, gzipped CSV or xlsx")
    add("--map", action="append", default=[], metavar='"THEIR COLUMN=our_column"')
    add("--set", action="append", default=[], metavar="column=value", help="the same value in every row")
    add("--decimal", choices=[numbers.POINT, numbers.COMMA], default="", help="where the numbers do not tell")
    add("--encoding", default="", help="for text that is not UTF-8, UTF-16 or Windows-1252")
    add("--sheet", default="", help="where several sheets of a workbook have the columns")


def options_of(given: dict[str, Any]) -> Options:
    return Options(
        mapping=pairs(given["map"], split_last=True),
        fixed=pairs(given["set"], split_last=False),
        day=str(given.get("day") or ""),
        **{
            name: given[name]
            for name in ("segment", "decimal", "encoding", "sheet", "replace", "dry_run")
            if name in given
        },
    )


class ImportCommand(VenueCommand):
    kind: str

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add_reading_options(parser)
        add("--dry-run", action="store_true", help="check everything and store nothing")
        add("--problems", type=Path, metavar="FILE", help="write every problem to this CSV file")
        if importer_class(self.kind).by_segment:
            add_segment_option(parser)
            add("--replace", action="store_true", help="supersede the stored records of the file's days")
            add("--day", type=iso_date, help="the day that the file is for; needed only if it has no rows")

    def handle(self, *, file: Path, problems: Path | None, **given: Any) -> None:
        if not Path(file).is_file():
            raise Refusal(f"{file} is not a file.")
        options = options_of(given)
        record = importing.describe(
            Path(file), self.kind, options, route=Route.COMMAND, sender=system_user(), sha256=""
        )
        try:
            importing.run(record, Path(file), lambda found: problems and shutil.copyfile(found, problems))
        except BadRows:
            for problem in record.first_problems:
                self.tell(problem)
            if record.problem_count > len(record.problems):
                where = f"See {problems} for all." if problems else "Add --problems FILE to get them all."
                self.tell(f"Those are the first {len(record.problems)}. {where}")
            raise
        finally:
            for caution in record.cautions:
                self.tell(f"Warning: {caution}")
        totals = ", ".join(f"{label.lower()}: {count}" for label, count in record.totals) or "nothing changed"
        self.stdout.write(f"{record.name}: {totals}.{' Dry run: nothing was stored.' if options.dry_run else ''}")
