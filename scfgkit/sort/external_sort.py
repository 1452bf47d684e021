"""What every external sort needs: a memory budget, and a bounded map over threads."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import TypeVar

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
