"""The checked rows of an order log, between the import's two passes."""

from pathlib import Path

import pyarrow as pa

HELD_BYTES = 400 << 20


class Spill:
    """Numbered batches. The first stay in memory, which is quicker, and the rest go to disk."""

    def __init__(self, path: Path) -> None:
        self.path, self.count = path, 0
        self._held: list[pa.RecordBatch] = []
        self._bytes = 0
        self._writer: pa.ipc.RecordBatchFileWriter | None = None

    def add(self, batch: pa.RecordBatch) -> int:
        if self._bytes < HELD_BYTES:
            self._held.append(batch)
            self._bytes += batch.nbytes
        else:
            self._writer = self._writer or pa.ipc.new_file(self.path, batch.schema)
            self._writer.write_batch(batch)
        self.count += 1
        return self.count - 1

    def close(self) -> None:
        if self._writer:
            self._writer.close()

    def table(self, numbers: list[int]) -> pa.Table:
        held = len(self._held)
        batches = [self._held[number] for number in numbers if number < held]
        if later := [number - held for number in numbers if number >= held]:
            with pa.OSFile(str(self.path)) as file:
                batches += map(pa.ipc.open_file(file).get_batch, later)
        return pa.Table.from_batches(batches)
