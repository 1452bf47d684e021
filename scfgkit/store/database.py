"""Reads the LMDB file of a store in place.

The LMDB library writes the file, but we don't read through it. It trusts the sizes in its pages, so that one
flipped bit ends the process with SIGBUS, and each lookup faults in the whole value. Here every offset is checked.
"""

from typing import Any

import cython
import msgpack
from cython import NULL, address, cast
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.string import string
from cython.cimports.scfgkit.native.text import Text, is_before, is_equal, take, text_of
from cython.cimports.scfgkit.store.coding import Cursor, put_fixed, read_fixed
from cython.cimports.scfgkit.store.database import (
    DEPTH_AT,
    FLAGS_AT,
    IS_LARGE,
    KEY_AT,
    KEY_SIZE_AT,
    MAGIC_AT,
    OFFSETS_END_AT,
    PAGE_HEADER_BYTES,
    PAGE_SIZE_AT,
    ROOT_AT,
    TRANSACTION_AT,
    StoredPair,
)
from cython.cimports.scfgkit.store.mapping import MappedFile, view_of
from zlib_ng import zlib_ng

from scfgkit.errors import StoreError
from scfgkit.store.manifest import RECOMPILE, database_key

MAGIC = 0x1_BEEFC0DE  # LMDB's magic number, with its format version in the upper 32 bits
BIN_8 = cython.declare(cython.int, 0xC4)  # msgpack's "bin 8"; the next two codes are "bin 16" and "bin 32"


class Database:
    """Looks up values by kind and number. It never changes, so threads and forked processes can share it."""

    def __init__(self, file: MappedFile, version: int) -> None:
        self.file = file
        self.checks_keys = version > 1
        if self.integer(MAGIC_AT, 8) != MAGIC:
            raise StoreError(f"this is damaged, or not an LMDB database; {RECOMPILE}", file.path)
        self.page_size = self.integer(PAGE_SIZE_AT, 4)
        second_is_later = self.integer(self.page_size + TRANSACTION_AT, 8) > self.integer(TRANSACTION_AT, 8)
        latest = self.page_size if second_is_later else 0
        self.root = self.integer(latest + ROOT_AT, 8)
        self.depth = self.integer(latest + DEPTH_AT, 2)

    def has(self, kind: bytes, number: int) -> bool:
        key: bytes = database_key(kind, number)
        return self.find(text_of(key)).data != NULL

    def load(self, kind: bytes, number: int) -> Any:
        """The object that `DatabaseWriter.put_object` stored."""
        return self.unpack(self.checked(kind, number))

    def damage(self, detail: str) -> StoreError:
        """The error to raise for a damaged store."""
        return StoreError(f"the store is damaged ({detail}); {RECOMPILE}", self.file.path)

    def pair(self, kind: bytes, number: uint32_t) -> StoredPair:
        """The two halves of a value, as views of the mapped file."""
        key: string = kind
        put_fixed(address(key), number, 4)
        value = self.find(Text(key.data(), key.size()))
        if value.data == NULL:
            raise self.damage("a value is missing")
        cursor = cast(Cursor, value.data) + 2
        if value.size >= 4 and BIN_8 <= cursor[-1] <= BIN_8 + 2:
            header_size: cython.int = 2 + (1 << cursor[-1] - BIN_8)
            if header_size < value.size:
                size: cython.Py_ssize_t = read_fixed(address(cursor), header_size - 2)
                take(address(value), header_size)
                if size < value.size:
                    first = take(address(value), size)
                    return StoredPair(first, value)
        raise self.damage("a value has the wrong type")

    def checked(self, kind: bytes, number: uint32_t) -> Text:
        """The bytes that `DatabaseWriter.put_checked` stored, once their checksum is verified."""
        pair = self.pair(kind, number)
        self.file.prefetch(pair.first)
        start = zlib_ng.crc32(database_key(kind, number)) if self.checks_keys else 0
        if zlib_ng.crc32(view_of(pair.first), start) != self.unpack(pair.second):
            raise self.damage("a checksum does not match")
        return pair.first

    def unpack(self, packed: Text) -> object:
        try:
            return msgpack.unpackb(view_of(packed))
        except (OverflowError, TypeError, ValueError):
            raise self.damage("a value has the wrong type") from None

    def find(self, key: Text) -> Text:
        """The key's value, whose data is NULL if there is none."""
        item = self.last_item_up_to(key, self.root)
        for _ in range(self.depth - 1):
            item = self.last_item_up_to(key, self.integer(item, 6))
        if not is_equal(self.key_of(item), key):
            return Text(NULL, 0)
        start: uint64_t = item + KEY_AT + key.size
        if self.integer(item + FLAGS_AT, 2) & IS_LARGE:
            start = self.integer(start, 8) * self.page_size + PAGE_HEADER_BYTES
        return self.span(start, self.integer(item, 4))

    def last_item_up_to(self, key: Text, page: uint64_t) -> uint64_t:
        """The offset of the page's last item whose key is not above `key`, or else of its first."""
        start: uint64_t = page * self.page_size
        offsets: uint64_t = start + PAGE_HEADER_BYTES
        low: cython.int = 0
        high: cython.int = (cast(cython.int, self.integer(start + OFFSETS_END_AT, 2)) - PAGE_HEADER_BYTES) // 2
        while high - low > 1:
            middle: cython.int = (low + high) // 2
            if is_before(key, self.key_of(start + self.integer(offsets + 2 * middle, 2))):
                high = middle
            else:
                low = middle
        return start + self.integer(offsets + 2 * low, 2)

    def key_of(self, item: uint64_t) -> Text:
        return self.span(item + KEY_AT, self.integer(item + KEY_SIZE_AT, 2))

    def integer(self, offset: uint64_t, size: cython.int) -> uint64_t:
        value: uint64_t = 0
        memcpy(address(value), self.span(offset, size).data, size)
        return value

    def span(self, offset: uint64_t, size: uint64_t) -> Text:
        file_size: uint64_t = self.file.content.size
        if offset > file_size or size > file_size - offset:
            raise self.damage("the index points outside the file")
        return Text(self.file.content.data + offset, size)
