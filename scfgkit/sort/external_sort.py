"""What every external sort needs: a memory budget, a buffer that fills runs, and a bounded map over threads."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import Generic, TypeVar

from scfgkit.log import logger

MB = 1 << 20
MAX_THREADS = 16
MAX_RUN_BYTES = 64 * MB
MIN_WORKING_BYTES = 8 * MB

_Piece = TypeVar("_Piece")
_Outcome = TypeVar("_Outcome")


def share_out(memory: int, fixed: int, thread_bytes: int, threads: int | None, task: str) -> tuple[int, int]:
    """The memory that is left to work with after the `fixed` bytes, and how many threads it allows."""
    working = memory - fixed
    if working < MIN_WORKING_BYTES:
        logger.warning("%s needs about %d MB at least", task, (fixed + MIN_WORKING_BYTES) // MB)
        working = MIN_WORKING_BYTES
    return working, min(threads or os.cpu_count() or 1, MAX_THREADS, working // thread_bytes)


class RunBuffer(Generic[_Piece]):
    """Gathers pieces of input, from any thread, until they make a run.

    Runs start small, to put all threads to work at once, and grow up to `run_bytes`, to keep their number down.
    """

    def __init__(self, run_bytes: int) -> None:
        self.total_bytes = 0
        self._run_bytes = run_bytes
        self._lock = threading.Lock()
        self._pieces: list[_Piece] = []
        self._size = 0

    def add(self, piece: _Piece, size: int) -> list[_Piece]:
        """Add a piece. Returns the run that it completes, or else an empty list."""
        with self._lock:
            self._pieces.append(piece)
            self._size += size
            self.total_bytes += size
            return self.take() if self._size >= min(self._run_bytes, 4 * MB + self.total_bytes // 16) else []

    def take(self) -> list[_Piece]:
        run, self._pieces, self._size = self._pieces, [], 0
        return run


def map_on_pool(
    pool: Executor, work: Callable[[_Piece], _Outcome], pieces: Iterable[_Piece], running: int, ahead: float = math.inf
) -> Iterator[_Outcome]:
    """Yield `work(piece)` for each piece in order. At most `running` pieces are unfinished at any time.

    At most `ahead` pieces are submitted and not yet yielded. A larger value keeps the threads busy behind a slow piece.
    """
    pending: deque[Future[_Outcome]] = deque()
    free_places = threading.Semaphore(running)
    for piece in pieces:
        free_places.acquire()
        while pending and (pending[0].done() or len(pending) >= ahead):
            yield pending.popleft().result()
        pending.append(pool.submit(work, piece))
        pending[-1].add_done_callback(lambda _: free_places.release())
    while pending:
        yield pending.popleft().result()
