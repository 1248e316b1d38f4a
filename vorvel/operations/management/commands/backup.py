from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.db import connection

from vorvel.base.commands import VenueCommand
from vorvel.base.errors import Refusal
from vorvel.operations.backup import tables, writing
from vorvel.operations.models import Pulse


class Command(VenueCommand):
    help = "Write the database and the stored files to one file, while the venue goes on working."
    needs_database = False  # One that is older than the program can be saved before `migrate`.

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **options: Any) -> None:
        file, known = Path(file), connection.introspection.table_names()
        if not known:
            raise Refusal("The database is not set up, so there is nothing to back up.")
        if not file.parent.is_dir() or (file.exists() and not file.is_file()):
            raise Refusal(f"{file} is not a place for a file.")
        if file.exists() and file.stat().st_size and not writing.is_backup(file):
            raise Refusal(f"{file} exists, and is not an earlier backup.")
        if writing.is_backup(file) and not tables.hold_data():
            raise Refusal(f"This installation is empty, and {file} is a backup. Did you mean `restore`?")
        written = writing.write(file)
        self.stdout.write(f"Wrote {written.path}. Rows: {written.rows}. Files: {written.files}.")
        for name in written.faults:
            self.tell(f"The stored file {name} is missing or does not match its checksum.")
        if written.faults:
            raise Refusal("The backup holds all the rest. Put those files back from an earlier one, and try again.")
        if Pulse._meta.db_table in known:
            Pulse.note(Pulse.BACKUP)
