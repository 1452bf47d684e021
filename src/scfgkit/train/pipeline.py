"""The two sorts that turn occurrences of rules into a scored table: by target side, then by source side."""

import gzip
import itertools
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeVar

from scfgkit.files.reading import Progress
from scfgkit.files.sorting import RunFiles
from scfgkit.log import logger
from scfgkit.native.heap import release_freed_memory
from scfgkit.train.counting import RuleBlock, RuleCounter, with_side_counts
from scfgkit.train.extractor import Extractor, Sink
from scfgkit.train.filtering import SentenceFilter
from scfgkit.train.scoring import LineWriter, key_by_source
from scfgkit.train.spool import Spool
from scfgkit.train.symbols import Symbols

MB = 1 << 20
FIXED_BYTES = 48 * MB  # the interpreter, its libraries, and buffers of constant size
THREAD_BYTES = 8 * MB  # the batches that one thread has in flight, and its smallest run
GZIP_LEVEL = 2  # higher ones would take longer than all the rest

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class SortBudget(NamedTuple):
    threads: int
    run_bytes: int
    open_runs: int

    @classmethod
    def of(cls, memory: int, held: int, threads: int | None) -> "SortBudget":
        """`held` bytes of the memory are taken throughout, by the vocabulary and what else grows with it."""
        working = memory - FIXED_BYTES - held
        if working < THREAD_BYTES:
            logger.warning("this corpus needs about %d MB at least", (FIXED_BYTES + held + THREAD_BYTES) // MB)
            working = THREAD_BYTES
        threads = min(threads or os.cpu_count() or 1, 16, working // THREAD_BYTES)
        # Each thread may be sorting a run, which its index can triple, while one more fills.
        return cls(threads, min(working // (6 * (threads + 1)), 64 * MB), min(working // MB * 2, 128))


class _Sorter:
    """Takes batches from any thread. The thread that fills a run also sorts it."""

    def __init__(self, folder: Path, budget: SortBudget) -> None:
        folder.mkdir()
        self.is_cancelled = False
        self._files = RunFiles(folder, budget.open_runs)
        self._run_bytes = budget.run_bytes
        self._lock = threading.Lock()
        self._batches: list[bytes] = []
        self._size = 0
        self._total = 0

    def add(self, batch: bytes) -> None:
        """Runs start small, so that a small corpus is not all sorted at the end, and grow, to stay few."""
        if self.is_cancelled:
            raise CancelledError
        with self._lock:
            self._batches.append(batch)
            self._size += len(batch)
            self._total += len(batch)
            if self._size < min(self._run_bytes, 4 * MB + self._total // 16):
                return
            run, self._batches, self._size = self._batches, [], 0
        self._files.add(run)

    def merged(self, stage: str, progress: Progress) -> Iterator[bytes]:
        progress(stage, 0, self._total)
        self._files.add(self._batches)
        self._batches.clear()
        release_freed_memory()
        done = 0
        for batch in self._files.merged():
            yield batch
            done += len(batch)
            progress(stage, done, self._total)


class Pipeline:
    """Call `extract`, `count` and `write` in turn. The calling thread merges, and the others do the rest."""

    def __init__(self, scratch: Path, budget: SortBudget, progress: Progress) -> None:
        self._scratch = scratch
        self._threads = budget.threads
        self._progress = progress
        self._by_target = _Sorter(scratch / "by-target", budget)
        self._by_source = _Sorter(scratch / "by-source", budget)

    def extract(self, pairs: Spool, new_extractor: Callable[[Sink], Extractor]) -> None:
        def work(batch: bytes) -> None:
            new_extractor(self._by_target.add).extract(batch)

        done = itertools.count(1)
        self._in_parallel(work, pairs, lambda _: self._progress("Extracting", next(done), len(pairs)))

    def count(self, symbols: Symbols, sentences: SentenceFilter | None) -> RuleCounter:
        def work(block: RuleBlock) -> None:
            self._by_source.add(key_by_source(block, symbols, sentences))

        counter = RuleCounter()
        rules = counter.joined(self._by_target.merged("Counting", self._progress))
        self._in_parallel(work, with_side_counts(rules, self._scratch), lambda _: None)
        return counter

    def write(self, table: BinaryIO, new_writer: Callable[[], LineWriter]) -> int:
        """Each block becomes a gzip member; where blocks end depends on the rules alone. Returns their number."""
        written = 0

        def work(block: RuleBlock) -> tuple[bytes, int]:
            writer = new_writer()
            return gzip.compress(writer.lines(block), GZIP_LEVEL, mtime=0), writer.rules

        def accept(result: tuple[bytes, int]) -> None:
            nonlocal written
            if result[1]:
                table.write(result[0])
                written += result[1]

        rules = self._by_source.merged("Scoring", self._progress)
        self._in_parallel(work, with_side_counts(rules, self._scratch), accept, 4 * self._threads)
        if not written:
            table.write(gzip.compress(b"", mtime=0))
        return written

    def _in_parallel(
        self,
        work: Callable[[_Item], _Result],
        items: Iterable[_Item],
        accept: Callable[[_Result], None],
        most_pending: float = math.inf,
    ) -> None:
        """Results are accepted in order. Work goes on past an item that a sort holds up, by up to `most_pending`."""
        pending: deque[Future[_Result]] = deque()
        free_places = threading.Semaphore(2 * self._threads)
        with ThreadPoolExecutor(self._threads) as pool:
            try:
                for item in items:
                    free_places.acquire()
                    pending.append(pool.submit(work, item))
                    pending[-1].add_done_callback(lambda _: free_places.release())
                    while pending and (pending[0].done() or len(pending) > most_pending):
                        accept(pending.popleft().result())
                for future in pending:
                    accept(future.result())
            except BaseException:
                self._by_target.is_cancelled = self._by_source.is_cancelled = True
                raise
