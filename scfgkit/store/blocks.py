"""Reads a store's records by their location, and verifies their checksums."""

from bisect import bisect_right

import cython
from cython import NULL, address, cast
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import Text
from cython.cimports.scfgkit.store.blocks import KNOWN_BLOCKS, KnownBlock, StoredRecord
from cython.cimports.scfgkit.store.bucket import take_entry
from cython.cimports.scfgkit.store.coding import (
    CHECKSUM_BYTES,
    Cursor,
    block_of,
    in_bucket,
    location_at,
    offset_of,
    read_fixed,
    read_varint,
)
from cython.cimports.scfgkit.store.database import Database
from cython.cimports.scfgkit.store.mapping import view_of
from zlib_ng import zlib_ng

from scfgkit.store.manifest import BLOCKS, ENTRY_SEPARATOR

CRC32 = cython.declare(object, zlib_ng.crc32)
MAX_CACHED_BLOCKS = 48  # about 7 MB of notes; the rules of a 100-best list lie in some tens of blocks


class Blocks:
    """Reads records, and their notes: the alignment, counts and properties of each rule."""

    def __init__(self, database: Database, version: int) -> None:
        self.database = database
        self.bucket_flag = in_bucket() if version > 1 else 0
        self.known_blocks = vector[KnownBlock](KNOWN_BLOCKS)
        self.cached_notes = cast(dict, {})

    def block(self, number: uint32_t) -> Text:
        """The records of a block. Each pattern that is loaded needs them, so their addresses are cached."""
        known = address(self.known_blocks[number % KNOWN_BLOCKS])
        if known.records.data == NULL or known.number != number:
            known[0] = KnownBlock(number, self.database.pair(BLOCKS, number).first)
        return known.records

    def record(self, pattern: bytes, location: uint64_t) -> StoredRecord:
        """The rules at a location. Those in a bucket need no check, since the trie has checked the whole bucket."""
        number: uint32_t = block_of(location & ~self.bucket_flag)
        block = self.block(number)
        start = cast(Cursor, block.data) + offset_of(location)
        if location & self.bucket_flag:
            size = read_varint(address(start))
            return StoredRecord(start, start + size, 0, cast(Cursor, block.data))
        record = self.record_bounds(block, offset_of(location))
        checked = Text(cast(cython.p_char, start), record.end - start)
        self.database.file.prefetch(checked)
        checksum = record.end
        if read_fixed(address(checksum), CHECKSUM_BYTES) != CRC32(view_of(checked), CRC32(pattern)):
            raise self.database.damage("a checksum does not match")
        if start[0] & 1:
            record.next_location = location_at(number + 1, 0)
        return record

    def notes(self, location: uint64_t) -> bytes:
        """The notes of the rules at a location, a line for each. `record` must have checked that location."""
        number = block_of(location & ~self.bucket_flag)
        found = self.cached_notes.pop(number, None) or self.notes_of_records(number)
        offsets, notes = self.cached_notes[number] = found
        if len(self.cached_notes) > MAX_CACHED_BLOCKS:
            self.cached_notes.pop(next(iter(self.cached_notes)), None)
        index = bisect_right(offsets, offset_of(location)) - 1
        if not location & self.bucket_flag:
            return notes[index]
        block = self.block(number)
        bucket = self.record_bounds(block, offsets[index])
        for lines in notes[index].split(ENTRY_SEPARATOR):
            if take_entry(address(bucket.start)).rules == bucket.block + offset_of(location):
                return lines
        raise self.database.damage("a record does not match its notes")

    def notes_of_records(self, number: uint64_t) -> tuple:  # type: ignore[type-arg]
        """The offsets of a block's records, and their notes."""
        pair = self.database.pair(BLOCKS, number)
        self.database.file.prefetch(Text(pair.first.data, pair.first.size + pair.second.size))
        try:
            notes = zlib_ng.decompress(self.database.unpack(pair.second)).split(b"\n\n")[:-1]
        except (TypeError, zlib_ng.error) as error:  # type: ignore[misc]
            raise self.database.damage("the notes of a block can't be unpacked") from error
        offsets = [0]
        for _ in notes:
            record = self.record_bounds(pair.first, offsets[-1])
            offsets.append(record.end + CHECKSUM_BYTES - record.block)
        if offsets.pop() != pair.first.size:
            raise self.database.damage("a record has the wrong length")
        return offsets, notes

    def record_bounds(self, block: Text, offset: cython.Py_ssize_t) -> StoredRecord:
        """Where a record starts and ends. Raises StoreError if it does not lie inside its block."""
        first = cast(Cursor, block.data)
        if offset + CHECKSUM_BYTES >= block.size:
            raise self.database.damage("a record is missing")
        start = first + offset
        size: cython.Py_ssize_t = read_varint(address(start)) >> 1
        if start - first + size + CHECKSUM_BYTES > block.size:
            raise self.database.damage("a record has the wrong length")
        return StoredRecord(start, start + size, 0, first)
