"""Stored files are named after their checksum, so none is ever overwritten and a repeat costs nothing."""

import hashlib
import io
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage
from django.http import FileResponse

BLOCK = 1 << 20


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_on_this_disk() -> bool:
    return isinstance(default_storage, FileSystemStorage)


def keep(path: Path, folder: str, sha256: str | None = None, suffix: str = "") -> str:
    """Copy a file into storage and return its name there."""
    name = f"{folder}/{sha256 or checksum(path)}{suffix}"
    if not (default_storage.exists(name) and default_storage.size(name) == path.stat().st_size):
        put(path, name)
    return name


def put(path: Path, name: str) -> None:
    """The file appears whole or not at all, and has reached the disk before any row can point to it."""
    if not is_on_this_disk():
        with path.open("rb") as file:
            default_storage.save(name, File(file))
        return
    target = Path(default_storage.path(name))
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid.uuid4().hex}")
    try:
        if path.is_relative_to(settings.VORVEL_SCRATCH_DIR) and path.stat().st_dev == target.parent.stat().st_dev:
            draft.hardlink_to(path)  # Nobody else can change a working file.
        else:
            shutil.copyfile(path, draft)
        draft.chmod(0o644)
        flush(draft)
        draft.replace(target)
        flush(target.parent)
    finally:
        draft.unlink(missing_ok=True)


def flush(path: Path) -> None:
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def fetch(name: str, scratch: Path) -> Path:
    """A stored file as one on this disk, for reading only."""
    if is_on_this_disk():
        return Path(default_storage.path(name))
    path = scratch / uuid.uuid4().hex
    with default_storage.open(name) as stored, path.open("wb") as file:
        shutil.copyfileobj(stored, file, BLOCK)
    return path


def names(folder: str = "") -> Iterator[str]:
    """Every stored file under a folder."""
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    prefix = f"{folder}/" if folder else ""
    yield from (prefix + name for name in sorted(files) if not name.startswith("."))
    for inner in sorted(folders):
        yield from names(prefix + inner)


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
