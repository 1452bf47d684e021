"""Rule tables as streams: reading them, and pruning them by scope."""

import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from scfgkit.arguments import as_flag, as_path, as_progress, as_whole_number
from scfgkit.errors import RuleError
from scfgkit.files.reading import CHUNK_BYTES, STANDARD_STREAM, Chunk, PathLike, Progress, TextFile
from scfgkit.files.writing import check_outputs, writing
from scfgkit.log import logger
from scfgkit.rules.dialects import TableShape, shape_of
from scfgkit.rules.hiero import HieroParser
from scfgkit.rules.line_parser import ParsedChunk
from scfgkit.rules.moses import MosesParser
from scfgkit.rules.notation import NotationReader, statements
from scfgkit.rules.records import from_record, record_scope
from scfgkit.rules.rule import Rule
from scfgkit.rules.writer import format_rule, start_line
from scfgkit.sort.runs import join_batch, split_batch

DEFAULT_MAX_SCOPE = 3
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
    ) -> None:
        self.prefix_scope = as_flag("prefix_scope", prefix_scope)
        if max_scope is None:
            max_scope = DEFAULT_MAX_SCOPE if self.prefix_scope else sys.maxsize
        self.max_scope = as_whole_number("maximum scope", max_scope)
        self.shape = TableShape("moses", 0)  # until a rule is seen
        self._has_shape = False
        self._is_phrase_table = False  # the table that is being read
        self._moses_score_count = score_count
        self.scopes: Counter[int] = Counter()
        self.skipped = 0
        self._skip_bad = as_flag("skip_bad", skip_bad)
        self._keep_lines = keep_lines
        self.notation = NotationReader()

    @property
    def goal(self) -> str | None:
        """Once all is read. Only a hand-written grammar has one."""
        return self.notation.goal

    @property
    def pruned(self) -> int:
        return sum(count for scope, count in self.scopes.items() if scope > self.max_scope)

    def chunks(self, file: TextFile) -> Iterator[Chunk | ParsedChunk]:
        """Holds the first lines back until there are enough to tell the table's shape.

        A hand-written rule can take several lines, so those chunks are parsed here, in order.
        """
        chunks = file.chunks()
        head = b""
        for chunk in chunks:
            head += chunk.text
            if len(head) > 1 << 22 or head.count(b"|||") > 1000 or head.count(b"->") > 1000:
                break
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
        for statement in statements((line for chunk in chunks for line in chunk.lines()), name):
            try:
                found = self.notation.records(statement)
            except RuleError as error:
                self._reject(error)
                continue
            for record in found:
                scope = record_scope(record, self.prefix_scope)
                scopes[scope] += 1
                if scope <= self.max_scope:
                    records.append(record)
                    size += len(record)
            if size >= CHUNK_BYTES:
                yield ParsedChunk(self._joined(records), scopes, [])
                records, scopes, size = [], Counter(), 0
        ending = start_line(self.goal).encode() if self._keep_lines and self.goal else b""
        yield ParsedChunk(self._joined(records) + ending, scopes, [])

    def _joined(self, records: list[bytes]) -> bytes:
        if self._keep_lines:  # a line can hold rules of several scopes
            return "".join(format_rule(from_record(record, "scfg"), "moses", "scfg") for record in records).encode()
        return join_batch(records)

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

    def accept(self, name: str | None, scopes: Counter[int], faults: Iterable[tuple[int, str]]) -> None:
        for number, cause in faults:
            self._reject(RuleError(cause, name, number) if name else RuleError(f"rule {number}: {cause}"))
        self.scopes.update(scopes)

    def _reject(self, error: RuleError) -> None:
        if not self._skip_bad:
            raise error
        if not self.skipped:
            logger.warning("skipping bad rules; the first is %s", error)
        self.skipped += 1

    def outputs(self, file: TextFile) -> Iterator[bytes]:
        for chunk in self.chunks(file):
            parsed = self.parse(chunk)
            self.accept(file.name, parsed.scopes, parsed.faults)
            yield parsed.output


def read_rules(path: PathLike, *, skip_bad: bool = False) -> Iterator[Rule]:
    """Stream the rules of a rule table in any layout, plain or compressed; "-" is standard input."""
    return rules_in(as_path("rule table", path), TableParser(skip_bad=skip_bad))


def rules_in(path: str, parser: TableParser) -> Iterator[Rule]:
    with TextFile(path) as file:
        for batch in parser.outputs(file):
            yield from (from_record(record, parser.shape.layout) for record in split_batch(batch))


@dataclass(frozen=True)
class PruneReport:
    """What `prune_scope` did."""

    kept: int
    dropped: int
    skipped: int
    """Bad lines, with `skip_bad`."""
    scopes: dict[int, int]
    """Rules per scope, dropped ones too. With `prefix_scope`, a rule counts under its prefixes' highest scope."""


def prune_scope(
    rules: PathLike,
    output: PathLike,
    *,
    max_scope: int = DEFAULT_MAX_SCOPE,
    prefix_scope: bool = False,
    skip_bad: bool = False,
    progress: Progress | None = None,
) -> PruneReport:
    """Copy a rule table without the rules above `max_scope`; with `prefix_scope`, nor those with a prefix above it.

    Surviving lines are copied byte for byte, but hand-written rules are written anew, one a line.
    The output is compressed if its name ends in .gz, .bz2 or .xz.
    """
    rules, output, progress = as_path("rule table", rules), as_path("output", output), as_progress(progress)
    if output in (
        STANDARD_STREAM,
        "/dev/stdout",
    ):  # a named file may be the input, since it is replaced only at the end
        check_outputs([output], [rules])
    if os.path.isdir(rules):
        raise RuleError("this is a folder; scope pruning reads a text rule table", rules)
    parser = TableParser(max_scope=max_scope, prefix_scope=prefix_scope, skip_bad=skip_bad, keep_lines=True)
    with TextFile(rules) as file, writing(output) as write:
        for lines in parser.outputs(file):
            write(lines)
            progress("Pruning", file.bytes_read, file.size)
    scopes = dict(sorted(parser.scopes.items()))
    return PruneReport(parser.scopes.total() - parser.pruned, parser.pruned, parser.skipped, scopes)
