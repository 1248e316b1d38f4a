from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from redis import RedisError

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
            if not check:
                self._make_room(replace)
                self._restore(backup)
        if backup.faults:
            lacking = "\n".join(backup.faults)
            words = "The rest matches its checksums" if check else "The rest was restored"
            raise Refusal(f"{about} {words}, but these were already damaged or missing when it was made:\n{lacking}")
        self.stdout.write(f"{about} All {'' if check else 'were restored, and '}match their checksums.")

    def _make_room(self, replace: bool) -> None:
        if not tables.hold_data():
            return
        if not replace:
            raise Refusal("This installation holds data. Restore into an empty one, or add --replace.")
        former = settings.DATA_DIR / f"before-restore-{clock.now():%Y%m%d-%H%M%S-%f}.zip"
        try:
            writing.write(former)
        except Refusal as refusal:
            raise Refusal(f"What is here cannot be saved first, so restore into an empty database. {refusal}") from None
        self.tell(f"What the installation held is in {former}.")

    def _restore(self, backup: restoring.Backup) -> None:
        if later := backup.restore():
            self.tell(f"Warning: steps had been taken since. Their seals ({later}) are now in former-seals/.")
        try:
            restoring.empty_the_cache()
        except RedisError:
            self.tell("Warning: Redis is away. If it comes back with its old data, restore again before starting.")
        if backup.has_another_key:
            self.tell("Warning: VORVEL_SECRET_KEY is not the backup's key, which is now in the data folder.")
        if settings.VORVEL_DEMO_PASSWORD_FILE.exists():
            self.tell("Warning: this is a demo, in which staff need no second factor.")
