"""Stored files are named after their checksum, so none is ever overwritten and a repeat costs nothing."""

import hashlib
import io
import tempfile
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.http import FileResponse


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


def keep_bytes(content: bytes, folder: str) -> tuple[str, str]:
    """Store a small file, and return its name there and its checksum."""
    with tempfile.NamedTemporaryFile(dir=settings.VORVEL_SCRATCH_DIR) as file:
        file.write(content)
        file.flush()
        sha256 = checksum(Path(file.name))
        return keep(Path(file.name), folder, sha256), sha256


def read(name: str, sha256: str) -> bytes:
    """A small stored file. One that no longer matches its checksum is a fault."""
    with default_storage.open(name) as file:
        content = file.read()
    if hashlib.sha256(content).hexdigest() != sha256:
        raise OSError(f"The stored file {name} does not match its checksum.")
    return content


def download(name: str, sha256: str, filename: str) -> FileResponse:
    """A small stored file as an attachment, never as a page."""
    content = read(name, sha256)
    kind = "application/pdf" if filename.lower().endswith(".pdf") else "application/octet-stream"
    return FileResponse(io.BytesIO(content), as_attachment=True, filename=filename, content_type=kind)
