from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from vorvel.base import clock
from vorvel.base.commands import VenueCommand
from vorvel.base.errors import Refusal
from vorvel.operations.backup import restoring, tables, writing


class Command(VenueCommand):
    help = "Bring back a backup, of this release or an earlier one, into either database. Stop the servers first."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--check", action="store_true", help="test the backup's checksums, and restore nothing")
        parser.add_argument("--replace", action="store_true", help="over data, which is first backed up itself")

    def handle(self, *, file: Path, check: bool, replace: bool, **options: Any) -> None:
        with restoring.opened(Path(file)) as backup:
            about = f"The backup of {backup.made_at}. Rows: {backup.rows}. Files: {len(backup.files)}."
            if check:
                return self.stdout.write(f"{about} All match their checksums.")
            if tables.hold_data():
                if not replace:
                    raise Refusal("This installation holds data. Restore into an empty one, or add --replace.")
                former = settings.DATA_DIR / f"before-restore-{clock.now():%Y%m%d-%H%M%S}.zip"
                writing.write(former)
                self.tell(f"What the installation held is in {former}.")
            if later := backup.restore():
                self.tell(f"Warning: steps had been taken since. Their seals ({later}) are now in former-seals/.")
            return self.stdout.write(f"{about} All were restored, and match their checksums.")
