from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from trading.settlement import batches, files
from vorvel.base import storage
from vorvel.base.commands import VenueCommand, system_user


class Command(VenueCommand):
    help = "Issue a settlement batch for each depository that has something waiting, and write the files."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--out", type=Path, required=True, metavar="DIR")
        parser.add_argument("--net", action="store_true", help="net AIM's trades between each two firms")

    def handle(self, *, out: Path, net: bool, **options: Any) -> None:
        out.mkdir(parents=True, exist_ok=True)
        sent, held = batches.send(system_user(), net=net)
        for batch in sent:
            (path := out / files.name_of(batch)).write_bytes(storage.read(batch.file, batch.sha256))
            self.stdout.write(str(path))
        for day, reason, ids in batches.held_by_reason(held):
            self.tell(f"Warning: {day.segment} {day.date}: {len(ids)} held back, such as {ids[0]}. {reason}")
        if not sent:
            self.tell("Nothing was waiting.")
