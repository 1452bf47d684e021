"""One external sort of batches of records, within a share of the memory."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from pathlib import Path

from scfgkit.files.reading import Progress
from scfgkit.sort.external_sort import MAX_RUN_BYTES, MB
from scfgkit.sort.runs import RunFiles


class Sorter:
    """Sorts the batches that any thread adds. The thread that fills a run also sorts it."""

    def __init__(self, folder: Path, working_bytes: int, threads: int) -> None:
        folder.mkdir()
        self.is_cancelled = False
        # Each thread may be sorting a run, which takes up to three times its size with its index, while one more fills.
        run_bytes = min(working_bytes // (6 * (threads + 1)), MAX_RUN_BYTES)
        self._files = RunFiles(folder, run_bytes, min(working_bytes // MB * 2, 128))

    def add(self, batch: bytes) -> None:
        if self.is_cancelled:
            raise CancelledError
        self._files.add(batch)

    def merged(self, stage: str, progress: Progress) -> Iterator[bytes]:
        progress(stage, 0, self._files.total_bytes)
        done = 0
        for batch in self._files.merged():
            yield batch
            done += len(batch)
            progress(stage, done, self._files.total_bytes)
