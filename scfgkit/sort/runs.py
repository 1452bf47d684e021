"""Sorts runs of byte strings in memory, writes them to files, and merges the files, all in bytewise order.

Records travel in batches: each record is its length in four native bytes, then its bytes.
"""

import itertools
import threading
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import cython
from cython import address, cast
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.algorithm import is_sorted, stable_sort
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.text import (
    LENGTH_BYTES,
    Text,
    append,
    append_record,
    bytes_of,
    is_before,
    peek_length,
    take_record,
    text_in,
    text_of,
)
from cython.cimports.scfgkit.sort.runs import big_endian

from scfgkit.native.heap import release_freed_memory

BATCH_BYTES = cython.declare(cython.size_t, 1 << 18)
MIN_RUN_BYTES = 1 << 22
READ_BYTES = 1 << 16
KEY_BYTES = cython.declare(cython.int, 7)

SortEntry = cython.typedef(pair[uint64_t, cython.p_const_char])  # a key, and where a record's length is
UnsortedRange = cython.struct(start=cython.size_t, end=cython.size_t, shared_bytes=cython.Py_ssize_t)


def join_batch(records: list[bytes]) -> bytes:
    batch: string = string()
    for record in records:
        append_record(address(batch), text_of(record))
    return batch


def split_batch(batch: bytes, step: cython.Py_ssize_t = 1) -> list[bytes]:
    """Every `step`th record of a batch."""
    rest: Text = text_of(batch)
    records = []
    index: cython.Py_ssize_t = 0
    while rest.size:
        record: Text = take_record(address(rest))
        if index % step == 0:
            records.append(bytes_of(record))
        index += 1
    return records


@cython.final
@cython.cclass
class _RunBuffer:
    """The records of a run in memory. It is used again after `write`, because fresh pages are slow to touch."""

    records: string

    def __init__(self, capacity: cython.size_t) -> None:
        self.records.reserve(capacity)

    def __len__(self) -> int:
        return self.records.size()

    def add(self, batch: bytes) -> None:
        append(address(self.records), text_of(batch))

    def write(self, file: BinaryIO) -> None:
        """Write the records in order, and empty the buffer."""
        rest: Text = text_in(address(self.records))
        entries: vector[SortEntry] = vector[SortEntry]()
        with cython.nogil:
            while rest.size:
                entries.push_back(SortEntry(0, rest.data))
                take_record(address(rest))
            _sort(entries.data(), entries.size())
        output: string = string()
        written: cython.size_t = 0
        while written < entries.size():
            with cython.nogil:
                output.clear()
                while written < entries.size() and output.size() < BATCH_BYTES:
                    append_record(address(output), _record(entries[written].second))
                    written += 1
            file.write(output)
        self.records.clear()


class RunFiles:
    """Sorted runs in a folder. Runs start small, to fit the cache, and grow to `run_bytes`, to stay few."""

    def __init__(self, folder: Path, run_bytes: int, max_open: int) -> None:
        self.total_bytes = 0
        self._folder = folder
        self._run_bytes = run_bytes
        self._max_open = max_open
        self._numbers = itertools.count()
        self._runs: list[Path] = []
        self._lock = threading.Lock()
        self._buffers: list[_RunBuffer] = []  # the one that is being filled, and at most one spare

    def add(self, batch: bytes) -> None:
        """Any thread may add a batch. The one that fills a buffer also sorts it, while the others fill another."""
        with self._lock:
            if not self._buffers:
                self._buffers.append(_RunBuffer(self._run_bytes + 2 * BATCH_BYTES))  # the last batch overshoots
            self._buffers[0].add(batch)
            self.total_bytes += len(batch)
            if len(self._buffers[0]) < min(self._run_bytes, MIN_RUN_BYTES + self.total_bytes // 16):
                return
            full = self._buffers.pop(0)
        self._write(full)
        with self._lock:
            self._buffers[1:] = [full]

    def merged(self) -> Iterator[bytes]:
        """All records in order, as batches. The files of the runs are deleted."""
        if self._buffers:
            self._write(self._buffers[0])
        self._buffers.clear()
        release_freed_memory()
        while len(self._runs) > self._max_open:
            count = min(self._max_open, len(self._runs) - self._max_open + 1)
            oldest, self._runs = self._runs[:count], self._runs[count:]
            with self._new_run() as run:
                run.writelines(_merge(oldest))
        yield from _merge(self._runs)

    def _write(self, buffer: _RunBuffer) -> None:
        with self._new_run() as run:
            buffer.write(run)

    def _new_run(self) -> BinaryIO:
        path = self._folder / f"run-{next(self._numbers)}"
        self._runs.append(path)
        return path.open("wb")


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _record(place: cython.p_const_char) -> Text:
    return Text(place + LENGTH_BYTES, peek_length(Text(place, LENGTH_BYTES)))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _key(record: Text, start: cython.Py_ssize_t) -> uint64_t:
    """KEY_BYTES of a record from `start`, padded with zeros, and then their number; KEY_BYTES + 1 if more follow."""
    key: uint64_t = 0
    if record.size - start > KEY_BYTES:
        memcpy(address(key), record.data + start, 8)
        return big_endian(key) >> 8 << 8 | (KEY_BYTES + 1)
    index: cython.Py_ssize_t
    for index in range(start, start + KEY_BYTES):
        key = key << 8 | (cast(cython.uchar, record.data[index]) if index < record.size else 0)
    return key << 8 | (record.size - start)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _sort(entries: cython.pointer[SortEntry], count: cython.size_t) -> cython.int:
    """Sort by KEY_BYTES at a time, copied into the entries, since following each pointer would miss the cache."""
    unsorted: vector[UnsortedRange] = vector[UnsortedRange](1, UnsortedRange(0, count, 0))
    index: cython.size_t
    while unsorted.size():
        piece = unsorted.back()
        unsorted.pop_back()
        for index in range(piece.start, piece.end):
            entries[index].first = _key(_record(entries[index].second), piece.shared_bytes)
        if not is_sorted(entries + piece.start, entries + piece.end):
            # Tables are often nearly sorted, and on those `sort` falls back on its slow heapsort.
            stable_sort(entries + piece.start, entries + piece.end)
        start = piece.start
        for index in range(piece.start + 1, piece.end + 1):
            if index == piece.end or entries[index].first != entries[start].first:
                if index - start > 1 and cast(cython.uchar, entries[start].first) > KEY_BYTES:
                    unsorted.push_back(UnsortedRange(start, index, piece.shared_bytes + KEY_BYTES))
                start = index
    return 0


def _merge(paths: list[Path]) -> Iterator[bytes]:
    with ExitStack() as stack:
        merger = _Merger([stack.enter_context(path.open("rb", buffering=0)) for path in paths])
        yield from iter(merger.next_batch, b"")
    for path in paths:
        path.unlink()


@cython.final
@cython.cclass
class _Merger:
    """A k-way merge. `heap` holds the runs that still have a head, the smallest head first."""

    files: list[BinaryIO]
    buffers: list[bytes]
    unread: vector[Text]  # per run, the part of its buffer after its head
    heads: vector[Text]
    heap: vector[cython.int]

    def __init__(self, files: list[BinaryIO]) -> None:
        self.files = files
        self.buffers = [b""] * len(files)
        self.unread.assign(len(files), text_of(b""))
        self.heads.resize(len(files))
        for run in range(len(files)):
            if self.advance(run):
                self.heap.push_back(run)
        for position in reversed(range(self.heap.size())):
            self.sift_down(position)

    def next_batch(self) -> bytes:
        batch: string = string()
        with cython.nogil:
            while self.heap.size() and batch.size() < BATCH_BYTES:
                append_record(address(batch), self.heads[self.heap[0]])
                if not self.advance(self.heap[0]):
                    self.heap[0] = self.heap.back()
                    self.heap.pop_back()
                self.sift_down(0)
        return batch

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def advance(self, run: cython.int) -> cython.int:
        """Make a run's next record its head. Returns whether it has one."""
        unread = address(self.unread[run])
        while unread.size < LENGTH_BYTES or unread.size < LENGTH_BYTES + peek_length(unread[0]):
            if not self.refill(run):
                return False
        self.heads[run] = take_record(unread)
        return True

    @cython.cfunc
    @cython.with_gil
    @cython.exceptval(-1, check=False)
    def refill(self, run: cython.int) -> cython.int:
        """Read more of a run. If this were inside `advance`, that would take the GIL for every record."""
        more = self.files[run].read(READ_BYTES)
        self.buffers[run] = bytes_of(self.unread[run]) + more
        self.unread[run] = text_of(self.buffers[run])
        return len(more) > 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sift_down(self, parent: cython.int) -> cython.void:
        size = cast(cython.int, self.heap.size())
        child: cython.int = 2 * parent + 1
        while child < size:
            if child + 1 < size and is_before(self.heads[self.heap[child + 1]], self.heads[self.heap[child]]):
                child += 1
            if not is_before(self.heads[self.heap[child]], self.heads[self.heap[parent]]):
                break
            self.heap[parent], self.heap[child] = self.heap[child], self.heap[parent]
            parent, child = child, 2 * child + 1
