"""Collects records into the blocks of a store."""

from collections import deque
from concurrent.futures import Executor, Future

import cython
from cython import address
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.string import string
from cython.cimports.scfgkit.native.text import Text, append, part, text_in
from cython.cimports.scfgkit.store.coding import CHECKSUM_BYTES, location_at, put_fixed, put_varint
from cython.cimports.scfgkit.store.mapping import view_of
from deflate import crc32, zlib_compress

from scfgkit.store.database_writer import DatabaseWriter
from scfgkit.store.manifest import BLOCKS

MAX_NOTES_BYTES = 1 << 20  # a block or record ends once its notes reach this size
NOTES_LEVEL = 6  # of libdeflate; level 5 is faster, but its notes are 1% to 4% larger
MAX_WAITING_BYTES = 6 << 20  # of the blocks that wait for their notes to be compressed


@cython.final
@cython.cclass
class BlockWriter:
    """Frames each record with its length and checksum, and has the notes of each block compressed by a pool."""

    database: DatabaseWriter
    compressor: Executor
    compressing: deque[tuple[int, bytes, Future[bytearray], int]]
    waiting_bytes: cython.size_t
    block_bytes: cython.size_t
    number: uint64_t
    records: string
    notes: string  # a line per rule, and an empty line after each record

    def __init__(self, database: DatabaseWriter, compressor: Executor, block_bytes: int, first_number: int) -> None:
        self.database = database
        self.compressor = compressor
        self.compressing = deque()
        self.block_bytes = block_bytes
        self.number = first_number

    @cython.cfunc
    def add(self, pattern: bytes, content: Text, notes: Text, continues: cython.bint) -> uint64_t:
        """Returns the record's location. If it `continues`, the next record starts the next block."""
        if self.records.size() + content.size > self.block_bytes:
            self.end_block()
        start = self.records.size()
        location = location_at(self.number, start)
        put_varint(address(self.records), content.size << 1 | continues)
        append(address(self.records), content)
        # With the pattern in the checksum, a damaged trie can't lead to another pattern's rules unnoticed.
        framed = part(text_in(address(self.records)), start, self.records.size())
        put_fixed(address(self.records), crc32(view_of(framed), crc32(pattern)), CHECKSUM_BYTES)
        append(address(self.notes), notes)
        self.notes.append(b"\n\n")
        if continues or self.notes.size() >= MAX_NOTES_BYTES:
            self.end_block()
        return location

    def finish(self) -> None:
        self.end_block()
        self.store_blocks(0)

    def end_block(self) -> None:
        if self.records.empty():
            return
        notes = self.compressor.submit(zlib_compress, self.notes, NOTES_LEVEL)
        size = self.records.size() + self.notes.size()
        self.compressing.append((self.number, self.records, notes, size))
        self.waiting_bytes += size
        self.number += 1
        self.records.clear()
        self.notes.clear()
        self.store_blocks(MAX_WAITING_BYTES)

    def store_blocks(self, max_waiting: int) -> None:
        while self.waiting_bytes > max_waiting:
            number, records, notes, size = self.compressing.popleft()
            self.waiting_bytes -= size
            self.database.put(BLOCKS, number, records, notes.result())
