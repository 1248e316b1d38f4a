import zipfile
import zlib
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import IO

from django.core.files.uploadedfile import UploadedFile

from vorvel.tabular import limits

Opener = Callable[[], IO[bytes]]


def unzipped(opener: Opener, size: int, suffixes: tuple[str, ...]) -> tuple[Opener, int]:
    """For a zip that holds one file of such a type and nothing else, that file and its size. Else what was given."""
    try:
        with opener() as file, zipfile.ZipFile(file) as archive:
            entries = [entry for entry in archive.infolist() if not entry.filename.startswith("__MACOSX/")]
            if len(entries) != 1 or not entries[0].filename.lower().endswith(suffixes):
                return opener, size
            limits.check_unpacked(size, entries[0].file_size)
            with archive.open(entries[0]) as inner:
                while inner.read(1 << 22):  # Damage shows now, by the checksum, and not half way through an import.
                    pass
    except (zipfile.BadZipFile, RuntimeError, OSError, EOFError, ValueError, zlib.error):
        return opener, size
    return (lambda: zipfile.ZipFile(opener()).open(entries[0])), entries[0].file_size


def reopener(upload: UploadedFile) -> Opener:
    """Opens an upload afresh each time, from disk if it is a large one."""
    if hasattr(upload, "temporary_file_path"):
        return lambda: Path(upload.temporary_file_path()).open("rb")
    content = upload.read()
    upload.seek(0)
    return lambda: BytesIO(content)
