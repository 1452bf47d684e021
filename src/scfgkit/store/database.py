"""The LMDB file of a store: numbered values of a few kinds, all packed with msgpack."""

import threading
import weakref
import zlib
from pathlib import Path
from typing import Any

import lmdb
import msgpack

from scfgkit.errors import FileError, StoreError
from scfgkit.native.heap import release_freed_memory
from scfgkit.store.manifest import DATABASE, RECOMPILE, database_key

_COMMIT_BYTES = 1 << 21  # LMDB keeps a transaction's pages in RAM
_BIN_HEADER_BYTES = {0xC4: 2, 0xC5: 3, 0xC6: 5}  # by msgpack's type byte

_open_databases: "weakref.WeakValueDictionary[tuple[int, int], Database]" = weakref.WeakValueDictionary()
_opening = threading.Lock()


class DatabaseWriter:
    def __init__(self, folder: Path) -> None:
        self._path = folder / DATABASE
        self._environment = lmdb.open(str(self._path), subdir=False, lock=False, sync=False, mode=0o666)
        self._pending: list[tuple[bytes, bytes]] = []
        self._pending_bytes = 0

    def put(self, kind: bytes, number: int, first: bytes, second: bytes | int) -> None:
        """Store a pair whose first half can be read in place."""
        value = msgpack.packb([first, second])
        self._pending.append((database_key(kind, number), value))
        self._pending_bytes += len(value)
        if self._pending_bytes >= _COMMIT_BYTES:
            self.commit()

    def put_object(self, kind: bytes, number: int, value: object) -> None:
        packed = msgpack.packb(value, use_single_float=True)
        self.put(kind, number, packed, zlib.crc32(packed))

    def commit(self) -> None:
        try:
            while not self._try_to_commit():
                self._environment.set_mapsize(2 * self._environment.info()["map_size"])
            self._environment.set_mapsize(
                self._environment.info()["map_size"]
            )  # maps afresh, so no page stays resident
        except lmdb.Error as error:
            raise FileError(f"cannot write: {error}; is the disk full?", self._path) from error
        self._pending.clear()
        self._pending_bytes = 0
        release_freed_memory()

    def close(self) -> None:
        self._environment.close()

    def _try_to_commit(self) -> bool:
        try:
            with self._environment.begin(write=True) as transaction:
                for key, value in self._pending:
                    transaction.put(key, value)
        except lmdb.MapFullError:
            return False
        return True


class Database:
    """A mapped, read-only database. What `first` returns stays valid for as long as this object lives."""

    @classmethod
    def open(cls, folder: Path) -> "Database":
        """LMDB lets a process open a file only once, so all readers of a store share one object."""
        path = folder / DATABASE
        status = path.stat()
        with _opening:
            database = _open_databases.get((status.st_dev, status.st_ino)) or cls(path)
            _open_databases[status.st_dev, status.st_ino] = database
        return database

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            environment = lmdb.open(str(path), subdir=False, readonly=True, lock=False)
            self._transaction = environment.begin(buffers=True)
        except lmdb.Error as error:
            raise self.damage(str(error)) from error

    def first(self, kind: bytes, number: int) -> memoryview | None:
        """The first half of a pair, without copying it; None if there is no such pair."""
        value = self._get(kind, number)
        if value is None:
            return None
        if len(value) < 3 or value[1] not in _BIN_HEADER_BYTES:
            raise self.damage("a value has the wrong type")
        start = 1 + _BIN_HEADER_BYTES[value[1]]
        return value[start : start + int.from_bytes(value[2:start], "big")]

    def pair(self, kind: bytes, number: int) -> tuple[bytes, Any] | None:
        value = self._get(kind, number)
        try:
            first, second = (None, None) if value is None else msgpack.unpackb(value)
        except (TypeError, ValueError) as error:
            raise self.damage("a value has the wrong type") from error
        return None if first is None else (first, second)

    def object(self, kind: bytes, number: int) -> Any:
        """What `put_object` stored, or None."""
        pair = self.pair(kind, number)
        if pair is None:
            return None
        if not isinstance(pair[0], bytes) or zlib.crc32(pair[0]) != pair[1]:
            raise self.damage("a checksum does not match")
        return msgpack.unpackb(pair[0])

    def damage(self, detail: str) -> StoreError:
        return StoreError(f"the store is damaged ({detail}); {RECOMPILE}", self._path)

    def _get(self, kind: bytes, number: int) -> Any:
        try:
            return self._transaction.get(database_key(kind, number))
        except lmdb.Error as error:
            raise self.damage(str(error)) from error
