"""The two halves of compiling: parsing rules into sorted runs, and merging those into a store."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from scfgkit.errors import RuleError
from scfgkit.files.reading import STANDARD_STREAM, Chunk, Progress, TextFile
from scfgkit.log import logger
from scfgkit.rules.dialects import TableShape
from scfgkit.rules.line_parser import ParsedChunk
from scfgkit.rules.notation import CERTAIN
from scfgkit.rules.records import from_record, record_scope, to_record
from scfgkit.rules.rule import Rule
from scfgkit.rules.table import TableParser
from scfgkit.rules.writer import shown_rule
from scfgkit.sort.external_sort import RunBuffer, map_on_pool
from scfgkit.sort.runs import RunFiles, join_batch, split_batch
from scfgkit.store.budget import Budget
from scfgkit.store.database_writer import DatabaseWriter
from scfgkit.store.dictionaries import Dictionaries
from scfgkit.store.fingerprint import fingerprint
from scfgkit.store.manifest import FORMAT_VERSION
from scfgkit.store.writer import StoreWriter

MOST_UNDEFINED = 1000


class _Run(NamedTuple):
    scopes: Counter[int]
    faults: list[tuple[int, str]]
    sample: list[bytes]


class SortedRuns:
    """The records of a grammar on their way from its tables to a store."""

    def __init__(
        self, parser: TableParser, folder: Path, budget: Budget, pool: ThreadPoolExecutor, progress: Progress
    ) -> None:
        self._parser = parser
        self._budget = budget
        self._pool = pool
        self._progress = progress
        self._files = RunFiles(folder, budget.open_runs)
        self._sample: list[bytes] = []  # about every `_sample_step`th record
        self._sample_step = 1
        self._repeats = 0

    @property
    def rule_count(self) -> int:
        return self._parser.scopes.total() - self._parser.pruned - self._repeats

    def add_tables(self, paths: list[str]) -> str:
        """Returns the fingerprint of the tables, taken before they are read."""
        source = " ".join("-" if path == STANDARD_STREAM else fingerprint(path) for path in paths)
        for path in paths:
            with TextFile(path) as file:
                self._add_table(file)
        return source

    def pack(self, folder: Path, source: str) -> None:
        dictionaries = Dictionaries(self._sample, self._budget.dictionary_bytes)
        self._sample.clear()
        with closing(DatabaseWriter(folder)) as database:
            writer = StoreWriter(
                folder, database, dictionaries, self._pool, self._budget.shard_bytes, self._budget.geometry
            )
            batches = self._files.merged()
            if self._parser.shape.layout == "scfg":
                batches = self._without_repeats(batches)
            upcoming = self._pool.submit(next, batches, b"")
            while batch := upcoming.result():
                upcoming = self._pool.submit(next, batches, b"")
                writer.add(batch)
                self._progress("Packing", writer.rules, self.rule_count)
            manifest = writer.finish(self._parser.shape, source)
        if manifest.layout == "scfg":
            uses = islice(self._parser.notation.undefined.items(), MOST_UNDEFINED)
            undefined = {label: (os.path.basename(file), line) for label, (file, line) in uses}
            manifest = replace(manifest, version=FORMAT_VERSION, goal=self._parser.goal, undefined=undefined)
        manifest.write(folder)

    def _without_repeats(self, batches: Iterator[bytes]) -> Iterator[bytes]:
        """As in NLTK, a rule that is written twice is one rule. With probabilities, each copy has a share to keep."""
        previous = b""
        for batch in batches:
            kept = []
            for record in split_batch(batch):
                if record != previous or not record.endswith(CERTAIN):
                    kept.append(previous := record)
                    continue
                if not self._repeats:
                    logger.warning("a repeated rule counts once, such as `%s`", shown_rule(from_record(record, "scfg")))
                self._repeats += 1
            if kept:
                yield join_batch(kept)

    def _add_table(self, file: TextFile) -> None:
        threads = self._budget.threads
        for run in map_on_pool(self._pool, self._sort_chunks, self._chunks_by_run(file), threads, threads):
            self._accept(file.name, run)

    def _chunks_by_run(self, file: TextFile) -> Iterator[list[Chunk | ParsedChunk]]:
        buffer = RunBuffer[Chunk | ParsedChunk](self._budget.run_bytes)
        for chunk in self._parser.chunks(file):
            self._progress("Sorting", file.bytes_read, file.size)
            if chunks := buffer.add(chunk, len(chunk.text if isinstance(chunk, Chunk) else chunk.output)):
                yield chunks
        yield buffer.take()

    def _sort_chunks(self, chunks: list[Chunk | ParsedChunk]) -> _Run:
        """Empties `chunks`, so that each is freed once it is parsed."""
        run = _Run(Counter(), [], [])
        batches = []
        while chunks:
            parsed = self._parser.parse(chunks.pop(0))
            batches.append(parsed.output)
            run.scopes.update(parsed.scopes)
            run.faults.extend(parsed.faults)
            run.sample.extend(split_batch(parsed.output, self._sample_step))
        self._files.add(batches)
        return run

    def add_objects(self, rules: Iterable[Rule]) -> None:
        run = _Run(Counter(), [], [])
        records: list[bytes] = []
        size = 0
        for number, rule in enumerate(rules, 1):
            try:
                record = self._checked_record(rule)
            except RuleError as error:
                self._parser.accept(None, Counter(), [(number, error.cause)])
                continue
            scope = record_scope(record, self._parser.prefix_scope)
            run.scopes[scope] += 1
            if scope <= self._parser.max_scope:
                records.append(record)
                size += len(record)
            if size >= self._budget.run_bytes:
                self._sort_records(records)
                self._progress("Sorting", number, None)
                records, size = [], 0
        if records:
            self._sort_records(records)
        self._accept(None, run)

    def _checked_record(self, rule: Rule) -> bytes:
        record = to_record(rule)
        self._parser.adopt(TableShape(rule.layout, len(rule.scores)))
        if len(rule.scores) != self._parser.shape.score_count:
            raise RuleError(f"wrong number of scores: {len(rule.scores)}, expected {self._parser.shape.score_count}")
        if rule.layout == "scfg":
            self._parser.notation.goal = self._parser.goal or rule.lhs
        return record

    def _sort_records(self, records: list[bytes]) -> None:
        self._files.add([join_batch(records)])
        self._add_to_sample(records[:: self._sample_step])

    def _accept(self, name: str | None, run: _Run) -> None:
        self._parser.accept(name, run.scopes, run.faults)
        self._add_to_sample(run.sample)

    def _add_to_sample(self, records: list[bytes]) -> None:
        self._sample += records
        while len(self._sample) > 1 and sum(map(len, self._sample)) > self._budget.sample_bytes:
            del self._sample[1::2]
            self._sample_step *= 2
