"""What runs on a worker: it opens a run's model once, and keeps it for that run's sentences."""

import asyncio
import pickle
import threading
from collections.abc import Callable
from typing import Any

from distributed import Worker, WorkerPlugin, get_worker

from scfgkit.cluster.packed_model import unpack
from scfgkit.errors import FileError, ScfgkitError, StoreError, WorkerError

MAX_OPEN_RUNS = 4  # older runs are closed, since a client that was killed never ends its run

_jobs: dict[str, Callable[[Any], Any]] = {}  # by run, from the least to the most recently used
_opening = threading.Lock()


class Run(WorkerPlugin):
    """A run's packed model. Dask sends a plugin to every worker, including those that join later."""

    def __init__(self, name: str, packed: bytes) -> None:
        self.name = name
        self.packed = packed

    def teardown(self, worker: Worker) -> None:
        _jobs.pop(self.name, None)


async def prepare(run: str, dask_worker: Worker) -> str | None:
    """Open the run's model, in a thread since a table may have to be compiled. Return the error's text, if any."""
    try:
        await asyncio.to_thread(_job_of, run, dask_worker)
    except WorkerError as error:
        return str(error)
    return None


def work(run: str, item: bytes) -> bytes:
    """The item and the result are pickled, since Dask would read strings and tuples as keys and tasks."""
    worker = get_worker()
    try:
        return pickle.dumps(_job_of(run, worker)(pickle.loads(item)))
    except (FileError, StoreError) as error:
        raise _with_worker_name(worker, error) from error


def _job_of(run: str, worker: Worker) -> Callable[[Any], Any]:
    plugin: Any = worker.plugins[run]
    with _opening:
        try:
            job = _jobs[run] = _jobs.pop(run) if run in _jobs else unpack(plugin.packed, is_remote=True)
        except (ScfgkitError, ImportError) as error:  # a feature function's module may be missing
            raise _with_worker_name(worker, error) from error
        for old in list(_jobs)[:-MAX_OPEN_RUNS]:
            _jobs.pop(old, None)
    return job


def _with_worker_name(worker: Worker, error: Exception) -> WorkerError:
    name = "" if worker.name == worker.address else f"{worker.name} at "
    cause = str(error).encode(errors="backslashreplace").decode()  # Dask can't send a file name that is not UTF-8
    return WorkerError(f"worker {name}{worker.address}: {cause}")
