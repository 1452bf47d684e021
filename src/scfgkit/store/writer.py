"""Packs sorted records into the blocks of a store."""

import zlib
from collections import deque
from concurrent.futures import Executor, Future
from pathlib import Path

import cython
from cython import address, cast
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import (
    Text,
    append,
    bytes_of,
    is_equal,
    take,
    take_record,
    take_until,
    text_of,
)
from cython.cimports.scfgkit.rules.layout import RecordFields, mark, scope_of, split_record
from cython.cimports.scfgkit.rules.numbers import take_digits
from cython.cimports.scfgkit.store.coding import (
    HAS_SPARSE,
    HEADER_FLAG_BITS,
    OFFSET_BITS,
    STARTS_GROUP,
    put_fixed,
    put_varint,
)
from cython.cimports.scfgkit.store.dictionaries import Dictionaries

from scfgkit.rules.dialects import Shape
from scfgkit.store.database import DatabaseWriter
from scfgkit.store.manifest import BLOCKS, Manifest, describe_files
from scfgkit.store.trie_writer import TrieWriter

BLOCK_BYTES = 60_000  # a block ends with the rule that passes this, so every record starts below 2^16
NOTES_BYTES = 1 << 20  # or with the rule whose notes pass this
MAX_LISTED_FEATURES = 10_000
SPACE = cython.declare(cython.char, 32)


@cython.final
@cython.cclass
class StoreWriter:
    """A pattern's rules make one record; where they outgrow a block, they go on in the first record of the next."""

    folder: Path
    database: DatabaseWriter
    dictionaries: Dictionaries
    trie: TrieWriter
    compressor: Executor
    block_bytes: cython.size_t
    notes_bytes: cython.size_t
    compressing: deque[tuple[int, bytes, Future[bytes]]]
    block_number: uint64_t
    block: string
    notes: string  # a line per rule of the block, and an empty line after each record
    record: string
    pattern: bytes
    gap_labels: string  # of the latest rule
    arity: uint32_t
    scope: cython.int
    rules = cython.declare(uint64_t, visibility="readonly")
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
        block_bytes: int = BLOCK_BYTES,
    ) -> None:
        self.folder = folder
        self.database = database
        self.dictionaries = dictionaries
        self.trie = TrieWriter(folder, database, shard_bytes)
        self.compressor = compressor
        self.block_bytes = block_bytes
        self.notes_bytes = NOTES_BYTES
        self.compressing = deque()
        self.block_number = 1
        self.pattern = b"\n"  # no pattern is this

    def add(self, batch: bytes) -> None:
        rest: Text = text_of(batch)
        while rest.size:
            fields = split_record(take_record(address(rest)))
            starts_pattern = not is_equal(fields.pattern, text_of(self.pattern))
            block_is_full: cython.bint = (
                self.block.size() + self.record.size() >= self.block_bytes or self.notes.size() >= self.notes_bytes
            )
            if starts_pattern or block_is_full:
                self.end_record(not starts_pattern)
            if block_is_full or self.block.size() >= self.block_bytes:
                self.end_block()
            if starts_pattern:
                self.start_pattern(fields)
            self.add_rule(fields, starts_pattern)

    def finish(self, shape: Shape, fingerprint: str) -> None:
        self.end_record(False)
        self.end_block()
        self.store_blocks(0)
        self.trie.finish()
        self.dictionaries.write(self.database)
        self.database.commit()
        names = self.dictionaries.feature_names.symbols()
        manifest = Manifest(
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
        )
        manifest.write(self.folder)

    @cython.cfunc
    def start_pattern(self, fields: RecordFields) -> cython.void:
        self.pattern = bytes_of(fields.pattern)
        self.trie.add(self.pattern, self.block_number << OFFSET_BITS | self.block.size())
        self.patterns += 1
        self.arity = count_tokens(fields.gap_labels)
        self.scope = scope_of(fields.pattern, False)
        if self.scope >= cast(cython.int, self.scopes.size()):
            self.scopes.resize(self.scope + 1)

    @cython.cfunc
    def add_rule(self, fields: RecordFields, starts_pattern: cython.bint) -> cython.void:
        record = address(self.record)
        starts_group = starts_pattern or not is_equal(
            fields.gap_labels, Text(self.gap_labels.data(), self.gap_labels.size())
        )
        flags = (STARTS_GROUP if starts_group else 0) | (HAS_SPARSE if fields.sparse.size else 0)
        put_varint(record, count_tokens(fields.target) << HEADER_FLAG_BITS | flags)
        self.dictionaries.labels.put(record, fields.lhs, 0)
        self.put_target(fields.target)
        while fields.scores.size:
            bits: uint32_t = 0
            memcpy(address(bits), take(address(fields.scores), 4).data, 4)
            self.dictionaries.put_score(record, bits)
        if fields.sparse.size:
            self.put_sparse(fields.sparse)
        if starts_group:
            self.source_sides += 1
            self.gap_labels.assign(fields.gap_labels.data, fields.gap_labels.size)
            while fields.gap_labels.size:
                self.dictionaries.labels.put(record, take_until(address(fields.gap_labels), SPACE), 0)
        append(address(self.notes), fields.notes)
        self.notes.push_back(ord("\n"))

        self.rules += 1
        self.scopes[self.scope] += 1
        self.unary_rules += fields.pattern.size == 1
        self.empty_rules += fields.pattern.size == 0

    @cython.cfunc
    def put_target(self, target: Text) -> cython.void:
        """A gap is its index, and the codes of words start above the gaps."""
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

    @cython.cfunc
    def put_sparse(self, sparse: Text) -> cython.void:
        put_varint(address(self.record), count_tokens(sparse))
        while sparse.size:
            self.dictionaries.feature_names.put(address(self.record), take_until(address(sparse), SPACE), 0)
            self.dictionaries.put_score(address(self.record), int(bytes_of(take(address(sparse), 8)), 16))

    @cython.cfunc
    def end_record(self, goes_on: cython.bint) -> cython.void:
        if self.record.empty():
            return
        start = self.block.size()
        put_varint(address(self.block), self.record.size() << 1 | goes_on)
        self.block.append(self.record)
        # With the pattern in the checksum, a damaged trie can't lead to another pattern's rules unnoticed.
        put_fixed(address(self.block), zlib.crc32(self.block.substr(start), zlib.crc32(self.pattern)), 4)
        self.record.clear()
        self.notes.push_back(ord("\n"))

    def end_block(self) -> None:
        if self.block.empty():
            return
        notes = self.compressor.submit(zlib.compress, self.notes, 3)
        self.compressing.append((self.block_number, self.block, notes))
        self.block_number += 1
        self.block.clear()
        self.notes.clear()
        self.store_blocks(8)

    def store_blocks(self, leave: int) -> None:
        while len(self.compressing) > leave:
            number, records, notes = self.compressing.popleft()
            self.database.put(BLOCKS, number, records, notes.result())


@cython.cfunc
@cython.exceptval(check=False)
def count_tokens(field: Text) -> uint32_t:
    count: uint32_t = 0
    for index in range(field.size):
        count += field.data[index] == SPACE
    return count
