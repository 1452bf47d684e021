"""An open store: trie nodes by their prefix, and checked records by their location."""

import mmap
import zlib
from bisect import bisect_left
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import cython
import marisa_trie
from cython import address, cast
from cython.cimports.cpython.memoryview import PyMemoryView_GET_BUFFER
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.scfgkit.native.text import Text, bytes_of, text_of
from cython.cimports.scfgkit.store.coding import (
    OFFSET_BITS,
    SPELLED,
    Cursor,
    CursorPtr,
    read_fixed,
    read_spelling,
    read_varint,
)
from cython.cimports.scfgkit.store.reader import Record

from scfgkit.errors import StoreError
from scfgkit.store.database import Database
from scfgkit.store.manifest import (
    BLOCKS,
    COMMON_SCORES,
    FEATURE_NAMES,
    LABELS,
    NODES,
    RECOMPILE,
    SYMBOLS_PER_PAGE,
    WORDS,
    read_manifest,
    shard_name,
)

AFTER_ALL_SYMBOLS = b"\xff"  # keys are sharded in post-order: sorted as if this ended each
CACHED_BLOCKS = 4096
CACHED_PAGES = 1024


class Vocabulary:
    """The symbols of one kind, read a page at a time."""

    def __init__(self, database: Database, kind: bytes) -> None:
        self.database = database
        self.kind = kind
        self.pages = cast(dict, {})

    def __iter__(self) -> Iterator[bytes]:
        """The symbols that have a code."""
        for page in count():
            if not (symbols := self.database.object(self.kind, page)):
                return
            yield from symbols

    def spelling(self, code: uint32_t, cursor: CursorPtr) -> bytes:
        """The symbol whose `code` was just read at `cursor`."""
        if code == SPELLED:
            return bytes_of(read_spelling(cursor))
        page, index = divmod(code - 1, SYMBOLS_PER_PAGE)
        if (symbols := self.pages.get(page)) is None:
            if len(self.pages) >= CACHED_PAGES:
                self.pages.clear()
            symbols = self.pages[page] = self.database.object(self.kind, page) or []
        if index >= len(symbols):
            raise self.database.damage("a symbol is missing")
        return symbols[index]


class Store:
    """Maps all its files on opening, so it outlives their replacement or deletion."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.manifest = read_manifest(folder)
        self.score_count = self.manifest.score_count
        try:
            self.database = Database.open(folder)
            paths = [folder / shard_name(number) for number in range(len(self.manifest.shard_ends))]
            self.shard_files = [_map_file(path) for path in paths]
        except OSError as error:
            raise StoreError(f"cannot read: {error.strerror}", error.filename or folder) from error
        self.shards = list(map(_trie_in, self.shard_files, paths))
        self.shard_ends = [bytes.fromhex(key) + AFTER_ALL_SYMBOLS for key in self.manifest.shard_ends]
        self.node_tables = [self.database.first(NODES, number) for number in range(len(self.shards))]
        for shard, table in zip(self.shards, self.node_tables, strict=True):
            if table is None or len(table) != 8 * len(shard):
                raise self.database.damage("the trie and its nodes do not match")
        self.words = Vocabulary(self.database, WORDS)
        self.labels = Vocabulary(self.database, LABELS)
        self.feature_names = Vocabulary(self.database, FEATURE_NAMES)
        if (common_scores := self.database.object(COMMON_SCORES, 0)) is None:
            raise self.database.damage("the table of scores is missing")
        self.common_scores = common_scores
        self.blocks = cast(dict, {})
        self.latest_notes = (0, cast(dict, {}))

    def node(self, key: bytes) -> uint64_t:
        """The node for a prefix of patterns (see coding.pxd), or 0 if no pattern starts so."""
        shard: cython.Py_ssize_t = bisect_left(self.shard_ends, key + AFTER_ALL_SYMBOLS) if len(self.shards) > 1 else 0
        key_id = self.shards[shard].get(key)
        if key_id is None:
            return 0
        cursor = cast(Cursor, view(self.node_tables[shard]).data) + 8 * cast(cython.size_t, key_id)
        high: uint64_t = read_fixed(address(cursor), 4)
        return high << 32 | read_fixed(address(cursor), 4)

    def record(self, pattern: bytes, location: uint64_t) -> Record:
        number = location >> OFFSET_BITS
        if (mapped := self.blocks.get(number)) is None:
            if len(self.blocks) >= CACHED_BLOCKS:
                self.blocks.clear()
            mapped = self.blocks[number] = self.database.first(BLOCKS, number)
        offset = cast(cython.Py_ssize_t, location - (number << OFFSET_BITS))
        if mapped is None or offset + 5 > len(mapped):
            raise self.database.damage("a record is missing")
        block = cast(Cursor, view(mapped).data)
        start = block + offset
        header = read_varint(address(start))
        end = start + (header >> 1)
        checksum = end
        if end + 4 > block + len(mapped) or read_fixed(address(checksum), 4) != zlib.crc32(
            mapped[offset : end - block], zlib.crc32(pattern)
        ):
            raise self.database.damage("a checksum does not match")
        return Record(start, end, (number + 1) << OFFSET_BITS if header & 1 else 0)

    def notes(self, location: uint64_t) -> bytes:
        """A line for each rule of a record that `record` has accepted."""
        number = location >> OFFSET_BITS
        noted_number, notes = self.latest_notes
        if noted_number != number:
            notes = _notes_by_offset(self.database, number)
            self.latest_notes = (number, notes)
        return notes[location - (number << OFFSET_BITS)]


@cython.cfunc
def view(mapped: object) -> Text:
    buffer = PyMemoryView_GET_BUFFER(mapped)
    return Text(cast(cython.p_char, buffer.buf), buffer.len)


def _notes_by_offset(database: Database, number: int) -> dict[int, bytes]:
    records: bytes
    records, compressed = database.pair(BLOCKS, number)  # type: ignore[misc]
    try:
        notes = zlib.decompress(compressed).split(b"\n\n")[:-1]
    except (TypeError, zlib.error) as error:
        raise database.damage(str(error)) from error
    block = cast(Cursor, text_of(records).data)
    offset: cython.Py_ssize_t = 0
    by_offset = {}
    for lines in notes:
        if offset + 5 > len(records):
            raise database.damage("a record is missing")
        by_offset[offset] = lines
        cursor = block + offset
        size = read_varint(address(cursor)) >> 1
        offset = cursor - block + size + 4
    if offset != len(records):
        raise database.damage("a record has the wrong length")
    return by_offset


def _map_file(path: Path) -> mmap.mmap:
    with path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def _trie_in(mapped: mmap.mmap, path: Path) -> marisa_trie.BinaryTrie:
    """The trie borrows `mapped`, which must outlive it."""
    try:
        return marisa_trie.BinaryTrie().map(mapped)
    except RuntimeError as error:
        raise StoreError(f"this is damaged, or not a marisa trie; {RECOMPILE}", path) from error
