"""The two halves of compiling: parsing rules into sorted runs, and merging those into a store."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path

from scfgkit.errors import RuleError
from scfgkit.files.fingerprint import fingerprint
from scfgkit.files.reading import CHUNK_BYTES, STANDARD_STREAM, Chunk, Progress, TextFile
from scfgkit.log import logger
from scfgkit.rules.auxiliary import is_auxiliary
from scfgkit.rules.dialects import TableShape
from scfgkit.rules.line_parser import ParsedChunk
from scfgkit.rules.notation.expansion import PACKED_ONE
from scfgkit.rules.notation.reader import folder_of
from scfgkit.rules.records import from_record, record_scope, to_record
from scfgkit.rules.rule import Rule
from scfgkit.rules.scores import MIN_PROBABILITY, RAISED_PROBABILITY, VANISHED_SCORE, has_tiny_score
from scfgkit.rules.table import TableParser
from scfgkit.rules.writer import shown_rule
from scfgkit.sort.external_sort import map_on_pool
from scfgkit.sort.runs import RunFiles, join_batch, split_batch
from scfgkit.store.budget import Budget
from scfgkit.store.database_writer import DatabaseWriter
from scfgkit.store.dictionaries import Dictionaries
from scfgkit.store.manifest import FORMAT_VERSION, NOTATION_VERSION, Manifest
from scfgkit.store.writer import StoreWriter

MAX_UNDEFINED_LABELS = 1000  # that a manifest lists


class SortedRuns:
    """Sorts a grammar's records into runs on disk, and then merges the runs into a store."""

    def __init__(
        self, parser: TableParser, folder: Path, budget: Budget, pool: ThreadPoolExecutor, progress: Progress
    ) -> None:
        self._parser = parser
        self._budget = budget
        self._pool = pool
        self._progress = progress
        self._files = RunFiles(folder, budget.run_bytes, budget.open_runs)
        self._sample: list[bytes] = []  # about every `_sample_step`th record
        self._sample_step = 1
        self._sample_bytes = 0
        self._repeats = 0
        self._table_names: list[str] = []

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
        # In the pool, each batch would wait behind the notes that are being compressed.
        with closing(DatabaseWriter(folder)) as database, ThreadPoolExecutor(1) as merger:
            writer = StoreWriter(
                folder, database, dictionaries, self._pool, self._budget.shard_bytes, self._budget.geometry
            )
            batches = self._files.merged()
            if self._parser.shape.layout == "scfg":
                batches = self._without_repeats(batches)
            upcoming = merger.submit(next, batches, b"")
            while batch := upcoming.result():
                upcoming = merger.submit(next, batches, b"")
                writer.add(batch)
                self._progress("Packing", writer.rules, self.rule_count)
            manifest = writer.finish(self._parser.shape, source)
        if manifest.layout == "scfg":
            manifest = self._with_notation(manifest)
        manifest.write(folder)

    def _with_notation(self, manifest: Manifest) -> Manifest:
        notation = self._parser.notation
        uses = islice(notation.expander.undefined.items(), MAX_UNDEFINED_LABELS)
        home = os.path.realpath(folder_of("".join(self._table_names[:1])))

        def relative(path: str) -> str:
            return os.path.join(os.path.relpath(os.path.realpath(os.path.dirname(path)), home), os.path.basename(path))

        is_extended = notation.declarations or notation.dependencies or notation.expander.has_expansions
        return replace(
            manifest,
            version=FORMAT_VERSION if is_extended else NOTATION_VERSION,
            goal=notation.goal,
            undefined={
                label: (relative(file) if file in notation.dependencies else os.path.basename(file), line)
                for label, (file, line) in uses
            },
            declarations=notation.finished_declarations,
            dependencies={relative(path): each for path, each in notation.dependencies.items()},
        )

    def _without_repeats(self, batches: Iterator[bytes]) -> Iterator[bytes]:
        """Drop repeats of a rule without a probability, as NLTK does. Other repeats stay, as their shares add up."""
        previous = b""
        for batch in batches:
            kept = []
            for record in split_batch(batch):
                if record != previous or not record.endswith(PACKED_ONE):
                    kept.append(previous := record)
                    continue
                if not self._repeats:
                    place = f"{', '.join(self._table_names)}: " if self._table_names else ""
                    shown = shown_rule(from_record(record, "scfg"))
                    logger.warning("%sa repeated rule counts once, such as `%s`", place, shown)
                self._repeats += 1
            if kept:
                yield join_batch(kept)

    def _add_table(self, file: TextFile) -> None:
        running = 2 * self._budget.threads
        ahead = running + self._budget.run_bytes // CHUNK_BYTES  # so that parsing goes on while a thread sorts a run
        for parsed in map_on_pool(self._pool, self._sort_chunk, self._parser.chunks(file), running, ahead):
            self._parser.accept(file.name, parsed)
            self._add_to_sample(parsed.output)
            self._progress("Sorting", file.bytes_read, file.size)
        self._table_names.append(file.name)

    def _sort_chunk(self, chunk: Chunk | ParsedChunk) -> ParsedChunk:
        parsed = self._parser.parse(chunk)
        self._files.add(parsed.output)
        return parsed

    def add_objects(self, rules: Iterable[Rule]) -> None:
        records: list[bytes] = []
        size = 0
        labels: dict[str, None] = {}  # the left-hand sides of hand-written rules, in order
        goals: dict[str | None, None] = {}  # the goals that those rules carry, in order
        for number, rule in enumerate(rules, 1):
            try:
                record = self._checked_record(number, rule)
            except RuleError as error:
                self._parser.reject(RuleError(f"rule {number}: {error.cause}"))
                continue
            if rule.layout == "scfg":
                labels[rule.lhs] = goals[rule.goal] = None
                self._parser.notation.add(rule, record)
            scope = record_scope(record, self._parser.prefix_scope)
            self._parser.scopes[scope] += 1
            if scope <= self._parser.max_scope:
                records.append(record)
                size += len(record)
            if size >= min(self._budget.run_bytes, CHUNK_BYTES):
                self._sort_records(records)
                self._progress("Sorting", number, None)
                records, size = [], 0
        if records:
            self._sort_records(records)
        if labels and not self._parser.goal:
            self._parser.notation.goal = _goal_of_objects(sorted(labels, key=is_auxiliary), list(goals))

    def _checked_record(self, number: int, rule: Rule) -> bytes:
        record = to_record(rule)
        self._parser.adopt(TableShape(rule.layout, len(rule.scores)))
        if len(rule.scores) != self._parser.shape.score_count:
            raise RuleError(f"wrong number of scores: {len(rule.scores)}, expected {self._parser.shape.score_count}")
        if not has_tiny_score(rule):
            return record
        is_raised = rule.layout == "scfg" and 0 < rule.scores[0] < MIN_PROBABILITY
        self._parser.warn_of_score(f"rule {number}: {RAISED_PROBABILITY if is_raised else VANISHED_SCORE}")
        return to_record(replace(rule, scores=(MIN_PROBABILITY,))) if is_raised else record

    def _sort_records(self, records: list[bytes]) -> None:
        batch = join_batch(records)
        self._files.add(batch)
        self._add_to_sample(batch)

    def _add_to_sample(self, batch: bytes) -> None:
        records = split_batch(batch, self._sample_step)
        self._sample += records
        self._sample_bytes += sum(map(len, records))
        while len(self._sample) > 1 and self._sample_bytes > self._budget.sample_bytes:
            del self._sample[1::2]
            self._sample_step *= 2
            self._sample_bytes = sum(map(len, self._sample))


def _goal_of_objects(labels: list[str], goals: list[str | None]) -> str:
    """The goal that the first rule carries, if a rule defines it, or else the first rule's left-hand side."""
    goal = goals[0] if goals[0] and goals[0] in labels else labels[0]
    if (carried := next(filter(None, goals), goal)) != goal:
        cause = "the first rule does not carry it" if carried in labels else "no rule defines it"
        logger.warning("these rules had the goal %s, but %s, so the goal is now %s", carried, cause, goal)
    return goal
