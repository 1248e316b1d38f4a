"""A command's file is copied and summed while it is being read, not before and after."""

import hashlib
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from django.utils.translation import gettext as _

from vorvel.base import storage
from vorvel.base.errors import Refusal
from vorvel.base.scratch import scratch_folder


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
            while block := source.read(4 * storage.BLOCK):
                if self.unwanted.is_set():
                    return ""
                digest.update(block)
                copy.write(block)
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
