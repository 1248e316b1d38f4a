"""One ZIP file with the tables, the stored files and a manifest of checksums. docs/storage.md has the layout."""

import hashlib
import json
import re
import tempfile
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files.storage import default_storage
from django.utils import timezone

from vorvel.audit import chain
from vorvel.base import storage
from vorvel.operations.backup import tables

FORMAT = "vorvel backup 1"
MANIFEST = "manifest.json"
SECRETS = ("secret_key", "demo_password")
FILE_COLUMNS = {"file", "problems_file", "orders_out", "texts"}
STORED_NAME = re.compile(r'"((?:[\w-]+/)+([0-9a-f]{64})[\w.]*)"')


@dataclass
class Written:
    path: Path = field(default_factory=Path)
    rows: int = 0
    files: int = 0
    faults: list[str] = field(default_factory=list)  # Files that a row points to, and that are not as it says.


def is_backup(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return MANIFEST in archive.namelist() and any(name.startswith("tables/") for name in archive.namelist())
    except (OSError, zipfile.BadZipFile):
        return False


def write(path: Path) -> Written:
    """It appears whole or not at all, and only its owner can read it. One with faults replaces no other backup."""
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.") as draft:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            written = _Writer(archive).write()
        draft.flush()
        storage.flush(Path(draft.name))
        is_worse = written.faults and is_backup(path)
        written.path = path.with_stem(f"{path.stem}-incomplete") if is_worse else path
        Path(draft.name).replace(written.path)
        Path(draft.name).touch()  # For its context to remove.
    storage.flush(path.parent)
    return written


class _Writer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive, self.written = archive, Written()
        self.members: dict[str, str] = {}
        self.needed: dict[str, str] = {}

    def write(self) -> Written:
        """Files are only ever added, so those listed after the snapshot include all that it points to."""
        seals = set(storage.names(chain.SEALS))  # A later one would vouch for steps that the snapshot lacks.
        with tables.snapshot():
            made_at, migrations = timezone.now(), tables.applied_migrations()
            summaries = {table: self._table(table, model) for table, model in tables.models_at(migrations).items()}
        for name in storage.names():
            if name in seals or not name.startswith(f"{chain.SEALS}/"):
                self._file(name)
        for name in SECRETS:
            if (settings.DATA_DIR / name).exists():
                self._add(f"secrets/{name}", [(settings.DATA_DIR / name).read_bytes()])
        self.written.faults = [n for n, sha256 in self.needed.items() if self.members.get(f"files/{n}") != sha256]
        manifest = {"format": FORMAT, "made_at": made_at.isoformat(), "migrations": migrations, "tables": summaries}
        self.archive.writestr(
            MANIFEST, json.dumps(manifest | {"members": self.members, "faults": self.written.faults}, indent=1)
        )
        return self.written

    def _table(self, table: str, model: Any) -> dict[str, Any]:
        tally, columns, has_json = tables.Tally(), tables.columns_of(model), bool(tables.json_places(model))
        pointers = [place for place, name in enumerate(columns) if name in FILE_COLUMNS]

        def lines() -> Iterable[bytes]:
            for row in tables.rows_of(model):
                for place in pointers:
                    self.needed.update(STORED_NAME.findall(json.dumps(row[place])))
                yield tables.line_of(row, tally, has_json)

        self._add(f"tables/{table}.jsonl", lines())
        self.written.rows += tally.rows
        return tally.summary | {"columns": columns}

    def _file(self, name: str) -> None:
        with default_storage.open(name) as file:
            self._add(f"files/{name}", iter(partial(file.read, storage.BLOCK), b""))
        self.written.files += 1

    def _add(self, name: str, blocks: Iterable[bytes]) -> None:
        digest = hashlib.sha256()
        with self.archive.open(name, "w", force_zip64=True) as member:
            for block in blocks:
                digest.update(block)
                member.write(block)
        self.members[name] = digest.hexdigest()
