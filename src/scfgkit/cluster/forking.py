"""Runs a job on a stream of items in forked processes, and yields the results in order as they become ready."""

import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from functools import partial
from typing import Any, TypeVar

from scfgkit.errors import WorkerError

Item = TypeVar("Item")
Result = TypeVar("Result")
Future = TypeVar("Future")

ITEMS_AHEAD = 256  # per worker: how far the others may run ahead of one slow item
PATIENCE = 0.2  # seconds between looks at whether to give up

_job: Callable[[Any], Any]  # in a worker; inherited, since a decoder can't be pickled


def map_in_order(job: Callable[[Item], Result], items: Iterable[Item], workers: int) -> Generator[Result, None, None]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_worker, (job,))
    processes = set()
    try:
        # The first task forks all workers, before there is any other thread, and with Ctrl-C blocked.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            _poke(pool)
        except OSError as error:
            raise WorkerError(f"cannot start {workers} worker processes: {error.strerror}") from error
        finally:
            processes = set(multiprocessing.active_children()) - others
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        futures = futures_in_order(partial(_submit, pool), items, ITEMS_AHEAD * workers, partial(_poke, pool))
        with closing(futures):
            for future in futures:
                yield future.result()
    except BrokenProcessPool as error:
        raise WorkerError(
            "a worker process died, perhaps killed for lack of memory; the output is incomplete"
        ) from error
    finally:
        for process in processes:
            process.kill()
        pool.shutdown(cancel_futures=True)


def futures_in_order(
    submit: Callable[[Item], Future], items: Iterable[Item], ahead: int, check: Callable[[], object]
) -> Generator[Future, None, None]:
    """A thread reads and submits `items`, so a result is never held back by waiting for the next item.

    It reads at most `ahead` beyond the latest future. While it has none to give, `check` is called now and then.
    """
    pending: queue.Queue[Future | BaseException | None] = queue.Queue(ahead)
    stopped = threading.Event()
    try:
        threading.Thread(target=_submit_all, args=(submit, items, pending, stopped), daemon=True).start()
        while True:
            try:
                entry = pending.get(timeout=PATIENCE)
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
                pending.put(entry, timeout=PATIENCE)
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


def _poke(pool: ProcessPoolExecutor) -> None:
    """Raises if a worker has died."""
    pool.submit(int)


def _start_worker(job: Callable[[Any], Any]) -> None:
    global _job
    _job = job
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends us
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_job(item: object) -> object:
    return _job(item)
