"""The two sorts that turn occurrences of rules into a scored table: by target side, then by source side."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from deflate import gzip_compress

from scfgkit.files.reading import Progress
from scfgkit.sort.external_sort import MB, map_on_pool, share_out
from scfgkit.sort.sorter import Sorter
from scfgkit.sort.spool import Spool
from scfgkit.training.extract.counts import RuleBlock, RuleCounter, with_side_counts
from scfgkit.training.extract.extractor import Extractor, Sink
from scfgkit.training.extract.rule_scores import LineWriter, key_by_source
from scfgkit.training.extract.source_filter import SentenceFilter
from scfgkit.training.extract.symbols import Symbols

FIXED_BYTES = 48 * MB  # the interpreter, its libraries, and buffers of constant size
THREAD_BYTES = 8 * MB  # the batches that one thread has in flight, and its smallest run
GZIP_LEVEL = 1  # level 2 takes half as long again, and saves 7% of the size


class ExtractionPasses:
    """Call `extract`, `count` and `write` in turn. The calling thread merges, and the others do the rest."""

    def __init__(self, scratch: Path, memory: int, resident: int, threads: int | None, progress: Progress) -> None:
        """`resident` bytes of the memory are taken throughout by the vocabulary, the word links and the filter."""
        working, self._threads = share_out(memory, FIXED_BYTES + resident, THREAD_BYTES, threads, "this corpus")
        self._scratch = scratch
        self._progress = progress
        self._by_target = Sorter(scratch / "by-target", working, self._threads)
        self._by_source = Sorter(scratch / "by-source", working, self._threads)

    def extract(self, pairs: Spool, new_extractor: Callable[[Sink], Extractor]) -> None:
        def work(batch: bytes) -> None:
            new_extractor(self._by_target.add).extract(batch)

        with self._pool() as pool:
            for done, _ in enumerate(map_on_pool(pool, work, pairs, 2 * self._threads), 1):
                self._progress("Extracting", done, len(pairs))

    def count(self, symbols: Symbols, sentences: SentenceFilter | None) -> RuleCounter:
        def work(block: RuleBlock) -> None:
            self._by_source.add(key_by_source(block, symbols, sentences))

        counter = RuleCounter()
        blocks = with_side_counts(counter.joined(self._by_target.merged("Counting", self._progress)), self._scratch)
        with self._pool() as pool:
            for _ in map_on_pool(pool, work, blocks, 2 * self._threads):
                pass
        return counter

    def write(self, table: BinaryIO, new_writer: Callable[[], LineWriter]) -> int:
        """Write each block as a gzip member, and return the number of rules. No byte depends on threads or memory."""

        def work(block: RuleBlock) -> tuple[bytearray, int]:
            writer = new_writer()
            return gzip_compress(writer.lines(block), GZIP_LEVEL), writer.rules

        written = 0
        blocks = with_side_counts(self._by_source.merged("Scoring", self._progress), self._scratch)
        with self._pool() as pool:
            for member, rules in map_on_pool(pool, work, blocks, 2 * self._threads, 4 * self._threads):
                if rules:
                    table.write(member)
                    written += rules
        if not written:
            table.write(gzip_compress(b""))
        return written

    @contextmanager
    def _pool(self) -> Iterator[ThreadPoolExecutor]:
        """A pool whose threads stop at their next batch after a failure."""
        with ThreadPoolExecutor(self._threads) as pool:
            try:
                yield pool
            except BaseException:
                self._by_target.is_cancelled = self._by_source.is_cancelled = True
                raise
