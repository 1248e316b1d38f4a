"""The checked rows of an order log, between the import's two passes.

They wait in files of the stored layout, so where the second pass drops no row it has nothing to write.
"""

import uuid
from collections import defaultdict
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from trading.orders import store

RUN_ROWS = 60_000  # Written together.
HELD_ROWS = 2_000_000
OPEN_FILES = 64


class Spill:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files: dict[Any, list[Path]] = defaultdict(list)
        self._held: dict[Hashable, list[pa.RecordBatch]] = defaultdict(list)
        self._rows: dict[Hashable, int] = defaultdict(int)
        self._all_rows = 0
        self._writers: dict[Hashable, pq.ParquetWriter] = {}

    def add(self, key: Hashable, batch: pa.RecordBatch) -> None:
        self._held[key].append(batch)
        self._rows[key] += len(batch)
        self._all_rows += len(batch)
        if self._rows[key] >= RUN_ROWS:
            self._write(key)
        if self._all_rows > HELD_ROWS:  # A file of many days.
            self._write_all()

    def close(self) -> None:
        try:
            self._write_all()
        finally:
            while self._writers:
                self._writers.popitem()[1].close()

    def _write_all(self) -> None:
        for key in list(self._held):
            self._write(key)

    def _write(self, key: Hashable) -> None:
        table = pa.Table.from_batches(self._held.pop(key)).combine_chunks()
        self._all_rows -= self._rows.pop(key)
        if key not in self._writers:
            if len(self._writers) == OPEN_FILES:
                self._writers.pop(next(iter(self._writers))).close()
            self.files[key].append(self.folder / f"{uuid.uuid4().hex}.parquet")
            self._writers[key] = store.writer(table.schema, self.files[key][-1])
        self._writers[key].write_table(table)


def read(files: list[Path], columns: list[str] | None = None, coded: list[str] | None = None) -> pa.Table:
    tables = (pq.ParquetFile(path, read_dictionary=coded).read(columns, use_threads=False) for path in files)
    return pa.concat_tables(tables).combine_chunks()
