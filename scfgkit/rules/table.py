"""Rule tables as streams: reading them, and pruning them by scope."""

import os
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from scfgkit.arguments import as_flag, as_path, as_progress, as_whole_number
from scfgkit.errors import RuleError
from scfgkit.files.reading import CHUNK_BYTES, STANDARD_STREAM, Chunk, PathLike, Progress, TextFile, file_errors
from scfgkit.files.writing import check_outputs, writing
from scfgkit.log import logger
from scfgkit.rules.dialects import TableShape, other_notation, shape_of
from scfgkit.rules.hiero import HieroParser
from scfgkit.rules.line_parser import ParsedChunk
from scfgkit.rules.moses import MosesParser
from scfgkit.rules.notation.reader import NotationReader
from scfgkit.rules.notation.writer import notation_line, start_line
from scfgkit.rules.records import from_record, record_scope
from scfgkit.rules.rule import Rule
from scfgkit.rules.scores import VANISHED_SCORE
from scfgkit.sort.runs import join_batch, split_batch

DEFAULT_MAX_SCOPE = 3
MAX_HELD_BYTES = 1 << 22  # of a table in memory, while its layout or its goal is still unknown
LAYOUTS = {"moses": "Moses", "hiero": "Hiero", "scfg": "scfg"}


class TableParser:
    """Parses the chunks of the tables that make up one grammar, and counts what it finds."""

    def __init__(
        self,
        *,
        score_count: int | None = None,
        max_scope: int | None = None,
        prefix_scope: bool = False,
        skip_bad: bool = False,
        keep_lines: bool = False,
        name: str | None = None,
    ) -> None:
        """With `keep_lines`, the output is text and not records. A `name` replaces the file's own in messages."""
        self.prefix_scope = as_flag("prefix_scope", prefix_scope)
        if max_scope is None:
            max_scope = DEFAULT_MAX_SCOPE if self.prefix_scope else sys.maxsize
        self.max_scope = as_whole_number("maximum scope", max_scope)
        self.shape = TableShape("moses", 0)  # until a rule is seen
        self._has_shape = False
        self._is_phrase_table = False  # whether the current table is one
        self._moses_score_count = score_count
        self.scopes: Counter[int] = Counter()
        self.skipped = 0
        self._skip_bad = as_flag("skip_bad", skip_bad)
        self._keep_lines = keep_lines
        self._name = name
        self._has_warned_of_a_score = False
        self.notation = NotationReader(self.reject)

    @property
    def goal(self) -> str | None:
        """The goal of a hand-written grammar. It is final only when the whole grammar has been read."""
        return self.notation.goal

    @property
    def pruned(self) -> int:
        return sum(count for scope, count in self.scopes.items() if scope > self.max_scope)

    def chunks(self, file: TextFile) -> Iterator[Chunk | ParsedChunk]:
        """The chunks to pass to `parse`. The first is long enough to tell the table's shape.

        A hand-written rule can take several lines, so chunks of the notation are parsed here, in order.
        """
        file.name = self._name or file.name
        chunks = file.chunks()
        head = b""
        for chunk in chunks:
            head += chunk.text
            if len(head) > MAX_HELD_BYTES or head.count(b"|||") > 1000 or head.count(b"->") > 1000:
                break
        if not (self._skip_bad or self._has_shape) and (other := other_notation(head)):
            raise RuleError(other[1], file.name, other[0])
        shape = shape_of(head)
        self._is_phrase_table = shape is not None and shape.is_phrase_table
        try:
            self.adopt(shape)
        except RuleError as error:
            raise RuleError(error.cause, file.name) from None
        chunks = chain([Chunk(1, head)], chunks)
        yield from self._read_notation(chunks, file.name) if self.shape.layout == "scfg" else chunks

    def _read_notation(self, chunks: Iterable[Chunk], name: str) -> Iterator[ParsedChunk]:
        records: list[bytes] = []
        scopes: Counter[int] = Counter()
        size = 0
        for statement, found in self.notation.records(chunks, name):
            for record in found:
                scope = record_scope(record, self.prefix_scope)
                scopes[scope] += 1
                if scope <= self.max_scope:
                    records.append(_rewritten(record, statement.file, statement.line) if self._keep_lines else record)
                    size += len(record)
            if size >= CHUNK_BYTES:
                yield ParsedChunk(self._joined(records), scopes, [])
                records, scopes, size = [], Counter(), 0
        ending = start_line(self.goal).encode() if self._keep_lines and self.goal else b""
        yield ParsedChunk(self._joined(records) + ending, scopes, [])

    def _joined(self, records: list[bytes]) -> bytes:
        return b"".join(records) if self._keep_lines else join_batch(records)

    def adopt(self, shape: TableShape | None) -> None:
        """The first rules decide the layout and the number of scores of the whole grammar."""
        if shape and not self._has_shape:
            is_given = shape.layout == "moses" and self._moses_score_count is not None
            self.shape = shape._replace(score_count=self._moses_score_count or 0) if is_given else shape
            self._has_shape = True
        elif shape and shape.layout != self.shape.layout:
            layouts = " and ".join(
                shown for name, shown in LAYOUTS.items() if name in (shape.layout, self.shape.layout)
            )
            raise RuleError(f"the {layouts} layouts can't share a store; compile them apart, or use `convert`")

    def parse(self, chunk: Chunk | ParsedChunk) -> ParsedChunk:
        """Safe to call from several threads. Pass a table's results to `accept` in order, before the next is read."""
        if isinstance(chunk, ParsedChunk):
            return chunk
        count = self.shape.score_count
        parser = HieroParser(count) if self.shape.layout == "hiero" else MosesParser(count, self._is_phrase_table)
        return parser.parse_chunk(chunk, self.max_scope, self.prefix_scope, self._keep_lines)

    def accept(self, name: str, parsed: ParsedChunk) -> None:
        """Count a chunk's rules, and report its faults."""
        for number, cause in parsed.faults:
            self.reject(RuleError(cause, name, number))
        if parsed.tiny_score_line and not self._keep_lines:
            self.warn_of_score(f"{name}:{parsed.tiny_score_line}: {VANISHED_SCORE}")
        self.scopes.update(parsed.scopes)

    def warn_of_score(self, message: str) -> None:
        """Only the first score that is too small gets a warning, since an estimated table can have millions."""
        if not self._has_warned_of_a_score:
            logger.warning("%s", message)
        self._has_warned_of_a_score = True

    def reject(self, error: RuleError) -> None:
        if not self._skip_bad:
            raise error
        if not self.skipped:
            logger.warning("skipping bad rules; the first is %s", error)
        self.skipped += 1

    def outputs(self, file: TextFile) -> Iterator[bytes]:
        for chunk in self.chunks(file):
            parsed = self.parse(chunk)
            self.accept(file.name, parsed)
            yield parsed.output


def _rewritten(record: bytes, name: str, line: int) -> bytes:
    """A hand-written rule on a line of its own, since one statement can hold rules of several scopes."""
    rule = from_record(record, "scfg")
    if rule.counts:
        raise RuleError("a grammar with options, groups, repeats or directives can't be pruned by scope", name, line)
    try:
        return notation_line(rule, rule.scores[0]).encode()
    except RuleError as error:
        raise RuleError(error.cause, name, line) from None


def read_rules(path: PathLike, *, skip_bad: bool = False) -> Iterator[Rule]:
    """Stream the rules of a rule table in any layout, plain or compressed; "-" is standard input.

    The rules of a hand-written grammar carry its goal, so `compile_grammar` keeps it.
    """
    return rules_in(as_path("rule table", path), TableParser(skip_bad=skip_bad))


def rules_in(path: str, parser: TableParser) -> Iterator[Rule]:
    with TextFile(path) as file:
        batches = parser.outputs(file)
        batches = chain([next(batches)], batches)  # reading the first batch settles the layout
        for batch in _read_ahead(batches) if parser.shape.layout == "scfg" else batches:
            layout, goal, declarations = parser.shape.layout, parser.goal, parser.notation.finished_declarations
            yield from (from_record(record, layout, goal, declarations) for record in split_batch(batch))


def _read_ahead(batches: Iterator[bytes]) -> Iterator[bytes]:
    """The same batches, once all have been read. `% start` can be a grammar's last line."""
    with file_errors("write", "a temporary file"), tempfile.SpooledTemporaryFile(MAX_HELD_BYTES) as spool:
        sizes = [spool.write(batch) for batch in batches]
        spool.seek(0)
        yield from map(spool.read, sizes)


@dataclass(frozen=True)
class PruneReport:
    """What `prune_scope` did."""

    kept: int
    dropped: int
    skipped: int
    """The number of bad lines that `skip_bad` passed over."""
    scopes: dict[int, int]
    """The number of rules of each scope, kept or not. With `prefix_scope`, the highest scope of a prefix counts."""


def prune_scope(
    rules: PathLike,
    output: PathLike,
    *,
    max_scope: int = DEFAULT_MAX_SCOPE,
    prefix_scope: bool = False,
    skip_bad: bool = False,
    progress: Progress | None = None,
) -> PruneReport:
    """Copy a rule table without the rules above `max_scope`. `prefix_scope` also drops those with a prefix above it.

    Surviving lines are copied byte for byte, but hand-written rules are written anew, one a line.
    The output is compressed if its name ends in .gz, .bz2 or .xz.
    """
    rules, output, progress = as_path("rule table", rules), as_path("output", output), as_progress(progress)
    if output in (STANDARD_STREAM, "/dev/stdout"):  # a named file may be the input: it is replaced only at the end
        check_outputs([output], [rules])
    if os.path.isdir(rules):
        raise RuleError("this is a folder; scope pruning reads a text rule table", rules)
    parser = TableParser(max_scope=max_scope, prefix_scope=prefix_scope, skip_bad=skip_bad, keep_lines=True)
    with TextFile(rules) as file, writing(output) as write:
        for lines in parser.outputs(file):
            write(lines)
            progress("Pruning", file.bytes_read, file.size)
        check_outputs([output], parser.notation.dependencies)
    scopes = dict(sorted(parser.scopes.items()))
    return PruneReport(parser.scopes.total() - parser.pruned, parser.pruned, parser.skipped, scopes)
