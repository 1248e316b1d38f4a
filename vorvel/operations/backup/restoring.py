"""Nothing is touched until the whole backup has matched its checksums, and the rows go in as one transaction."""

import hashlib
import json
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import redis
from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core.cache import cache, caches
from django.core.cache.backends.redis import RedisCache
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import transaction

from vorvel.audit import chain, guards
from vorvel.base import storage
from vorvel.base.errors import Refusal
from vorvel.base.scratch import scratch_folder
from vorvel.operations.backup import tables
from vorvel.operations.backup.writing import FORMAT, MANIFEST, SECRETS

DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError, RuntimeError, OSError)


@contextmanager
def opened(path: Path) -> Iterator["Backup"]:
    with path.open("rb") as file:
        try:
            backup = Backup(zipfile.ZipFile(file))
        except DAMAGE as error:
            raise Refusal(f"{path} is not a backup, or it is damaged or incomplete: {error}") from None
        yield backup


class Backup:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive, manifest = archive, json.loads(archive.read(MANIFEST))
        if manifest["format"] != FORMAT:
            raise Refusal(f"This release cannot read the format “{manifest['format']}”.")
        self.made_at: str = manifest["made_at"]
        self.migrations = [(app, name) for app, name in manifest["migrations"]]
        self.summaries: dict[str, dict[str, Any]] = manifest["tables"]
        self.members: dict[str, str] = manifest["members"]
        self.faults: list[str] = manifest.get("faults", [])  # Files that were damaged or missing when it was made.
        self.models = tables.models_at(self.migrations)
        self.files = [name.removeprefix("files/") for name in self.members if name.startswith("files/")]
        self.rows = sum(summary["rows"] for summary in self.summaries.values())
        self._check()

    def _check(self) -> None:
        listed = {table: summary["columns"] for table, summary in self.summaries.items()}
        if listed != {table: tables.columns_of(model) for table, model in self.models.items()}:
            raise ValueError("its tables are not those of its release.")
        if sorted(self.archive.namelist()) != sorted([*self.members, MANIFEST]):
            raise ValueError("its contents differ from its manifest.")
        for name, sha256 in self.members.items():
            if ".." in PurePosixPath(name).parts or "//" in name:
                raise ValueError(f"{name} is not a name that a backup has.")
            if _sha256(self.archive.open(name)) != sha256:
                raise ValueError(f"{name} does not match its checksum.")

    def restore(self) -> int:
        """Returns how many seals, of steps taken after the backup, were set aside."""
        for name in self.files:
            if name not in self.faults:
                self._restore_file(name)
        tables.shape(self.migrations)
        with guards.lifted(), transaction.atomic():
            tables.empty(self.models.values())
            for table, model in self.models.items():
                with self.archive.open(f"tables/{table}.jsonl") as lines:
                    tables.load(model, lines)
                if not tables.summary_of(model).items() <= self.summaries[table].items():
                    raise Refusal(f"The table {table} does not read back as it was saved. No rows were restored.")
        ContentType.objects.clear_cache()
        self._restore_secrets()
        call_command("migrate", verbosity=0)
        return self._set_later_seals_aside()

    def _restore_file(self, name: str) -> None:
        def is_whole() -> bool:
            return default_storage.exists(name) and _sha256(default_storage.open(name)) == self.members[f"files/{name}"]

        if not is_whole():
            with scratch_folder() as scratch:
                with self.archive.open(f"files/{name}") as member, (scratch / "file").open("wb") as file:
                    shutil.copyfileobj(member, file, storage.BLOCK)
                storage.put(scratch / "file", name)
            if not is_whole():
                raise Refusal(f"The file {name} does not read back as it was saved. No rows were restored.")

    @property
    def has_another_key(self) -> bool:
        """Than the one that the environment sets, which wins."""
        saved = self.archive.read("secrets/secret_key").decode().strip() if "secrets/secret_key" in self.members else ""
        return bool(saved and settings.VORVEL_SECRET_KEY) and saved != settings.VORVEL_SECRET_KEY

    def _restore_secrets(self) -> None:
        for name in SECRETS:
            if f"secrets/{name}" in self.members:
                (settings.DATA_DIR / name).touch(0o600)
                (settings.DATA_DIR / name).write_bytes(self.archive.read(f"secrets/{name}"))
        if "secrets/demo_password" not in self.members:
            settings.VORVEL_DEMO_PASSWORD_FILE.unlink(missing_ok=True)

    def _set_later_seals_aside(self) -> int:
        later = set(storage.names(chain.SEALS)) - set(self.files)
        for name in later:
            with scratch_folder() as scratch:
                storage.put(storage.fetch(name, scratch), f"former-{name}")
            default_storage.delete(name)
        return len(later)


def empty_the_cache() -> None:
    """After a restore, ids and revisions are used again for other rows, so nothing that was kept holds."""
    if not isinstance(caches["default"], RedisCache):
        cache.clear()
        return
    # There `clear` would also empty the queue, and any other installation's keys.
    start = re.sub(r"\W", r"\\\g<0>", cache.make_key(""))
    with redis.Redis.from_url(str(settings.CACHES["default"]["LOCATION"])) as server:
        for key in server.scan_iter(f"{start}*", 1000):
            server.unlink(key)


def _sha256(file: Any) -> str:
    digest = hashlib.sha256()
    with file:
        while block := file.read(storage.BLOCK):
            digest.update(block)
    return digest.hexdigest()
