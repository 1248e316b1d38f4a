"""A command's file is copied and summed while it is being read, not before and after."""

import hashlib
import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from django.utils.translation import gettext as _

from vorvel.base import storage
from vorvel.base.errors import Refusal
from vorvel.base.scratch import scratch_folder

# Nobody will read the copy soon, and filling the system's cache with it costs more than the writing.
UNCACHE_BYTES = 32 << 20


class Intake:
    def __init__(self, path: Path, copy: Path, pool: ThreadPoolExecutor) -> None:
        self.path, self._copy, self._mark, self.unwanted = path, copy, _mark(path), threading.Event()
        self._sum = pool.submit(self._take)

    @property
    def sha256(self) -> str:
        return self._sum.result()

    def keep(self) -> str:
        """Its name in storage. What is kept must be what was read."""
        sha256 = self.sha256
        if _mark(self.path) != self._mark:
            raise Refusal(_("The file changed while it was being read. Import it again once it is complete."))
        return storage.keep(self._copy, "received", sha256)

    def _take(self) -> str:
        digest = hashlib.sha256()
        with self.path.open("rb") as source, self._copy.open("wb") as copy:
            block = memoryview(bytearray(4 * storage.BLOCK))
            while size := source.readinto(block):
                if self.unwanted.is_set():
                    return ""
                digest.update(block[:size])
                copy.write(block[:size])
                if copy.tell() % UNCACHE_BYTES == 0 and hasattr(os, "posix_fadvise"):
                    os.fsync(copy.fileno())
                    os.posix_fadvise(copy.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        storage.flush(self._copy)
        return digest.hexdigest()


@contextmanager
def taking_in(path: Path) -> Iterator[Intake]:
    with scratch_folder() as scratch, ThreadPoolExecutor(1) as pool:
        intake = Intake(path, scratch / "copy", pool)
        try:
            yield intake
        finally:
            intake.unwanted.set()


def _mark(path: Path) -> tuple[int, int]:
    facts = path.stat()
    return facts.st_size, facts.st_mtime_ns
