"""Packs the sorted records of rules into a store."""

from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

import cython
from cython import address, cast
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import (
    Text,
    append,
    is_equal,
    take,
    take_record,
    take_until,
    text_in,
    text_of,
)
from cython.cimports.scfgkit.rules.layout import RecordFields, mark, scope_of, split_record
from cython.cimports.scfgkit.rules.numbers import take_digits
from cython.cimports.scfgkit.store.coding import (
    HAS_SPARSE,
    HEADER_FLAG_BITS,
    MAX_PLAIN_LABELS,
    PLAIN_LABELS,
    STARTS_GROUP,
    put_varint,
)
from cython.cimports.scfgkit.store.dictionaries import Dictionaries

from scfgkit.rules.dialects import TableShape
from scfgkit.store.block_writer import MAX_NOTES_BYTES, BlockWriter
from scfgkit.store.bucket_writer import BucketWriter
from scfgkit.store.database_writer import DatabaseWriter
from scfgkit.store.manifest import Manifest, describe_files
from scfgkit.store.trie_writer import TrieWriter

MAX_LISTED_FEATURES = 10_000
SPACE = cython.declare(cython.char, 32)


class Geometry(NamedTuple):
    """The sizes of a store's parts. Readers accept any sizes, and tests use small ones to reach every boundary."""

    block_bytes: int = 64_000  # offsets have 16 bits; a longer record has a block to itself
    bucket_bytes: int = 4096
    first_block: int = 1


@cython.final
@cython.cclass
class StoreWriter:
    """Packs each pattern's rules into one record, or into several if they are larger than a block."""

    folder: Path
    database: DatabaseWriter
    dictionaries: Dictionaries
    trie: TrieWriter
    buckets: BucketWriter
    block_bytes: cython.size_t
    notes_bytes: cython.size_t
    record: string
    notes: string  # a line per rule of the record
    labels: string  # the codes of a rule's left-hand side, then of its gap labels
    pattern: string
    gap_labels: string  # of the latest rule
    arity: uint32_t
    scope: cython.int
    rules = cython.declare(uint64_t, visibility="public")
    source_sides: uint64_t
    patterns: uint64_t
    unary_rules: uint64_t
    empty_rules: uint64_t
    nonlinear_rules: uint64_t
    gap_uses: vector[cython.int]
    scopes: vector[uint64_t]

    def __init__(
        self,
        folder: Path,
        database: DatabaseWriter,
        dictionaries: Dictionaries,
        compressor: Executor,
        shard_bytes: int,
        geometry: Geometry,
    ) -> None:
        self.folder = folder
        self.database = database
        self.dictionaries = dictionaries
        self.trie = TrieWriter(folder, database, shard_bytes)
        blocks = BlockWriter(database, compressor, geometry.block_bytes, geometry.first_block)
        self.buckets = BucketWriter(blocks, self.trie, dictionaries.source_symbols, geometry.bucket_bytes)
        self.block_bytes = geometry.block_bytes
        self.notes_bytes = MAX_NOTES_BYTES
        self.pattern = b"\n"  # differs from every real pattern

    def add(self, batch: bytes) -> None:
        rest: Text = text_of(batch)
        with cython.nogil:
            while rest.size:
                fields = split_record(take_record(address(rest)))
                starts_pattern: cython.bint = not is_equal(fields.pattern, text_in(address(self.pattern)))
                if starts_pattern or self.record.size() >= self.block_bytes or self.notes.size() >= self.notes_bytes:
                    self.end_record(not starts_pattern)
                if starts_pattern:
                    self.start_pattern(fields)
                self.add_rule(fields, starts_pattern)

    def finish(self, shape: TableShape, fingerprint: str) -> Manifest:
        """Write what is left of the store. Returns the manifest, which the caller must write."""
        self.end_record(False)
        self.buckets.finish()
        self.dictionaries.write(self.database)
        stamp = self.database.finish()
        names = self.dictionaries.feature_names.symbols()
        return Manifest(
            layout=shape.layout,
            score_count=shape.score_count,
            sparse_features=[name.decode() for name in names[:MAX_LISTED_FEATURES]],
            lists_all_features=len(names) <= MAX_LISTED_FEATURES and not self.dictionaries.feature_names.has_spelled,
            spells_labels=self.dictionaries.labels.has_spelled,
            rules=self.rules,
            source_sides=self.source_sides,
            patterns=self.patterns,
            unary_rules=self.unary_rules,
            empty_rules=self.empty_rules,
            nonlinear_rules=self.nonlinear_rules,
            scopes=self.scopes,
            shard_ends=self.trie.shard_ends,
            files=describe_files(self.folder),
            source=fingerprint,
            stamp=stamp,
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def start_pattern(self, fields: RecordFields) -> cython.int:
        self.pattern.assign(fields.pattern.data, fields.pattern.size)
        self.patterns += 1
        self.arity = count_tokens(fields.gap_labels)
        self.scope = scope_of(fields.pattern, False)
        if self.scope >= cast(cython.int, self.scopes.size()):
            self.scopes.resize(self.scope + 1)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def add_rule(self, fields: RecordFields, starts_pattern: cython.bint) -> cython.int:
        record = address(self.record)
        starts_group: cython.bint = starts_pattern or not is_equal(fields.gap_labels, text_in(address(self.gap_labels)))
        self.labels.clear()
        self.dictionaries.labels.put(address(self.labels), fields.lhs, 0)
        lhs_size = self.labels.size()
        if starts_group:
            self.start_group(fields.gap_labels)
        is_plain: cython.bint = self.labels.size() <= MAX_PLAIN_LABELS
        for byte in self.labels:
            is_plain &= byte == 1
        flags: cython.int = (
            starts_group * STARTS_GROUP | (fields.sparse.size > 0) * HAS_SPARSE | is_plain * PLAIN_LABELS
        )
        put_varint(record, count_tokens(fields.target) << HEADER_FLAG_BITS | flags)
        if not is_plain:
            record.append(self.labels, 0, lhs_size)
        self.put_target(fields.target)
        self.dictionaries.put_scores(record, fields.scores)
        if fields.sparse.size:
            self.put_sparse(fields.sparse)
        if not is_plain:
            record.append(self.labels, lhs_size, self.labels.size())
        append(address(self.notes), fields.notes)
        self.notes.push_back(ord("\n"))

        self.rules += 1
        self.scopes[self.scope] += 1
        self.unary_rules += fields.pattern.size == 1
        self.empty_rules += fields.pattern.size == 0
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def start_group(self, gap_labels: Text) -> cython.int:
        self.source_sides += 1
        self.gap_labels.assign(gap_labels.data, gap_labels.size)
        while gap_labels.size:
            self.dictionaries.labels.put(address(self.labels), take_until(address(gap_labels), SPACE), 0)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def put_target(self, target: Text) -> cython.int:
        """Write each gap as its index, and each word as its code plus the number of gaps."""
        self.gap_uses.assign(self.arity, 0)
        while target.size:
            symbol = take_until(address(target), SPACE)
            if symbol.data[0] == mark():
                index: uint64_t = 0
                take(address(symbol), 1)
                take_digits(address(symbol), address(index))
                put_varint(address(self.record), index)
                self.gap_uses[index] += 1
            else:
                self.dictionaries.words.put(address(self.record), symbol, self.arity)
        for uses in self.gap_uses:
            if uses != 1:
                self.nonlinear_rules += 1
                break
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def put_sparse(self, sparse: Text) -> cython.int:
        put_varint(address(self.record), count_tokens(sparse))
        while sparse.size:
            self.dictionaries.feature_names.put(address(self.record), take_until(address(sparse), SPACE), 0)
            bits: uint32_t = hexadecimal_value(take(address(sparse), 8))
            self.dictionaries.put_scores(address(self.record), Text(cast(cython.p_char, address(bits)), 4))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def end_record(self, continues: cython.bint) -> cython.int:
        if self.record.empty():
            return 0
        self.notes.pop_back()
        rules, notes = text_in(address(self.record)), text_in(address(self.notes))
        self.buckets.add(text_in(address(self.pattern)), rules, notes, continues)
        self.record.clear()
        self.notes.clear()
        return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def hexadecimal_value(digits: Text) -> uint32_t:
    value: uint32_t = 0
    for index in range(digits.size):
        digit: cython.int = digits.data[index]
        value = value << 4 | (digit - ord("0") if digit <= ord("9") else digit - ord("a") + 10)
    return value


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def count_tokens(field: Text) -> uint32_t:
    count: uint32_t = 0
    for index in range(field.size):
        count += field.data[index] == SPACE
    return count
