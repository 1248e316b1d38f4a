"""Stored files are named after their checksum, so none is ever overwritten and a repeat costs nothing."""

import hashlib
from pathlib import Path

from django.core.files import File
from django.core.files.storage import default_storage


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def keep(path: Path, folder: str, sha256: str | None = None, suffix: str = "") -> str:
    """Copy a file into storage and return its name there."""
    sha256 = sha256 or checksum(path)
    name = f"{folder}/{sha256}{suffix}"
    # A copy that a crash cut short is shorter; saving beside it gives the new one a name of its own.
    if default_storage.exists(name) and default_storage.size(name) == path.stat().st_size:
        return name
    with path.open("rb") as file:
        content = File(file)
        content.DEFAULT_CHUNK_SIZE = 1 << 22
        return default_storage.save(name, content)
