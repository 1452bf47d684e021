"""Writes the LMDB file of a store: each key is a kind and a number, and each value a pair packed with msgpack."""

import errno
import os
from pathlib import Path

import lmdb
import msgpack
from deflate import crc32

from scfgkit.store.manifest import DATABASE, STAMP, database_key

_COMMIT_BYTES = 1 << 21  # LMDB keeps a transaction's pages in RAM


class DatabaseWriter:
    """Commits in small transactions. LMDB's errors are raised as OSError, like those of any other file."""

    def __init__(self, folder: Path) -> None:
        self.stamp = 0  # a checksum of all values, which tells this database from any other
        self._pending: list[tuple[bytes, bytes]] = []
        self._pending_bytes = 0
        try:
            self._environment = lmdb.open(
                os.fsencode(folder / DATABASE), subdir=False, lock=False, sync=False, mode=0o666, lib_version=0
            )
        except lmdb.Error as error:
            raise _as_os_error(error) from error

    def put(self, kind: bytes, number: int, first: bytes, second: bytearray | int) -> None:
        """Store a pair whose first half can be read in place."""
        value = msgpack.packb([first, second])
        self.stamp = crc32(value, self.stamp)
        self._pending.append((database_key(kind, number), value))
        self._pending_bytes += len(value)
        if self._pending_bytes >= _COMMIT_BYTES:
            self._commit()

    def put_checked(self, kind: bytes, number: int, data: bytes) -> None:
        """Store data with a checksum. It covers the key, so a damaged index can't lead to another value unnoticed."""
        self.put(kind, number, data, crc32(data, crc32(database_key(kind, number))))

    def put_object(self, kind: bytes, number: int, value: object) -> None:
        self.put_checked(kind, number, msgpack.packb(value, use_single_float=True))

    def finish(self) -> int:
        """Write the stamp and commit. Returns the stamp, which the manifest repeats."""
        stamp = self.stamp
        self.put_object(STAMP, 0, stamp)
        self._commit()
        return stamp

    def close(self) -> None:
        self._environment.close()

    def _commit(self) -> None:
        try:
            while not self._try_to_commit():
                self._environment.set_mapsize(2 * self._environment.info()["map_size"])
            # This maps the file afresh, so that no page stays resident.
            self._environment.set_mapsize(self._environment.info()["map_size"])
        except lmdb.Error as error:
            raise _as_os_error(error) from error
        self._pending.clear()
        self._pending_bytes = 0

    def _try_to_commit(self) -> bool:
        try:
            with self._environment.begin(write=True) as transaction:
                for key, value in self._pending:
                    transaction.put(key, value)
        except lmdb.MapFullError:
            return False
        return True


def _as_os_error(error: lmdb.Error) -> OSError:
    """LMDB reports a write that was cut short as an input/output error."""
    cause = str(error).rpartition(": ")[2]
    return OSError(errno.EIO, f"{cause}; is the disk full?" if cause == os.strerror(errno.EIO) else cause)
