"""Runs a job on a stream of items in worker processes, and yields the results in order as they become ready."""

import logging
import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from functools import cache, partial
from typing import Any, TypeVar

from scfgkit.cluster.start_methods import WorkerContext, start_methods
from scfgkit.errors import ScfgkitError, WorkerError
from scfgkit.log import logger, unlogged

Item = TypeVar("Item")
Result = TypeVar("Result")
Future = TypeVar("Future")

MAX_ITEMS_AHEAD = 256  # the items, for each worker, that may be submitted beyond the one whose result is awaited
POLL_SECONDS = 0.2  # the time between checks that the workers and the consumer are still there

_job_of_worker: Callable[[], Callable[[Any], Any]]


def map_in_order(
    job: Callable[[Item], Result], items: Iterable[Item], workers: int, packed: Callable[[], bytes]
) -> Generator[Result, None, None]:
    """A forked worker inherits the job. A spawned one builds it from `packed()`: see packed_model.py."""
    context, make_job = context_and_job(job, packed)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (make_job,))
    try:
        _check_workers(pool)  # the first task forks all workers, before there is any other thread
        futures = futures_in_order(
            partial(_submit, pool), items, MAX_ITEMS_AHEAD * workers, partial(_check_workers, pool)
        )
        with closing(futures):
            for future in futures:
                yield future.result()
    except BrokenProcessPool as error:
        raise WorkerError(
            "a worker process died, perhaps killed for lack of memory; the output is incomplete"
        ) from error
    finally:
        context.kill_all()
        pool.shutdown(cancel_futures=True)


def context_and_job(job: object, packed: Callable[[], bytes]) -> tuple[WorkerContext, Callable[[], Any]]:
    methods = start_methods()
    if methods[0] == "spawn":
        try:
            return WorkerContext("spawn"), partial(unpacked_quietly, packed())
        except ScfgkitError:
            if "fork" not in methods:
                raise
    return WorkerContext("fork"), lambda: job


def unpacked_quietly(packed: bytes) -> Any:
    from scfgkit.cluster.packed_model import unpack  # only these workers need cloudpickle

    with unlogged(logger, logging.WARNING):  # the original has already logged these warnings
        return unpack(packed)


def futures_in_order(
    submit: Callable[[Item], Future], items: Iterable[Item], ahead: int, check: Callable[[], object]
) -> Generator[Future, None, None]:
    """A thread reads and submits `items`, so a result is never held back by waiting for the next item.

    It reads at most `ahead` items beyond the last future yielded. While none is ready, `check` is called regularly.
    """
    pending: queue.Queue[Future | BaseException | None] = queue.Queue(ahead)
    stopped = threading.Event()
    try:
        threading.Thread(target=_submit_all, args=(submit, items, pending, stopped), daemon=True).start()
        while True:
            try:
                entry = pending.get(timeout=POLL_SECONDS)
            except queue.Empty:
                check()
                continue
            if entry is None:
                return
            if isinstance(entry, BaseException):
                raise entry
            yield entry
    finally:
        stopped.set()


def _submit_all(
    submit: Callable[[Any], Any], items: Iterable[Any], pending: "queue.Queue[Any]", stopped: threading.Event
) -> None:
    def put(entry: object) -> bool:
        while not stopped.is_set():
            try:
                pending.put(entry, timeout=POLL_SECONDS)
                return True
            except queue.Full:
                pass
        return False

    try:
        if all(put(submit(item)) for item in items):
            put(None)
    except BaseException as error:  # the consumer raises it, after the results that came before
        put(error)


def _submit(pool: ProcessPoolExecutor, item: object) -> Any:
    return pool.submit(_run_job, item)


def _check_workers(pool: ProcessPoolExecutor) -> None:
    """Raises if a worker has died."""
    pool.submit(int)


def _start_worker(make_job: Callable[[], Any]) -> None:
    global _job_of_worker
    _job_of_worker = cache(make_job)  # called with the first item, so that a failure becomes that item's result
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C, the parent kills the workers
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_job(item: object) -> object:
    return _job_of_worker()(item)
