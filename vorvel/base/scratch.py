"""Working folders on this machine's disk."""

import fcntl
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings

PREFIX = "work-"
SETTLED_SECONDS = 10  # A younger folder may not have been locked yet.


@contextmanager
def scratch_folder() -> Iterator[Path]:
    _remove_abandoned()
    with tempfile.TemporaryDirectory(prefix=PREFIX, dir=settings.VORVEL_SCRATCH_DIR) as folder, _locked(Path(folder)):
        yield Path(folder)


@contextmanager
def _locked(folder: Path, flags: int = 0) -> Iterator[None]:
    handle = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | flags)
        yield
    finally:
        os.close(handle)


def _remove_abandoned() -> None:
    """A process that is killed leaves its folder behind, and lets go of the lock."""
    for folder in Path(settings.VORVEL_SCRATCH_DIR).glob(f"{PREFIX}*"):
        with suppress(OSError):
            if folder.stat().st_mtime < time.time() - SETTLED_SECONDS:
                with _locked(folder, fcntl.LOCK_NB):
                    shutil.rmtree(folder)
