"""A list of byte strings that may not fit in memory."""

import marshal
import tempfile
from collections.abc import Iterator
from pathlib import Path

MAX_MEMORY_BYTES = 1 << 20


class Spool:
    """A list that moves to a temporary file once it is large. Append, then iterate as often as needed, then clear."""

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.SpooledTemporaryFile(MAX_MEMORY_BYTES, dir=str(folder))  # noqa: SIM115
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[bytes]:
        self._file.seek(0)
        for _ in range(self._count):
            yield marshal.load(self._file)

    def append(self, item: bytes) -> None:
        marshal.dump(item, self._file)
        self._count += 1

    def clear(self) -> None:
        self._file.seek(0)
        self._count = 0

    def close(self) -> None:
        self._file.close()
