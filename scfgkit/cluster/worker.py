"""What runs on a worker: it opens a run's model once, and keeps it for that run's sentences."""

import asyncio
import pickle
import threading
from collections.abc import Callable
from typing import Any

from distributed import Worker, WorkerPlugin, get_worker

from scfgkit.cluster.packed_model import unpack
from scfgkit.errors import FileError, ScfgkitError, StoreError, WorkerError

OPEN_RUNS = 4  # a client that was killed never says that its run is over

_jobs: dict[str, Callable[[Any], Any]] = {}  # by run, the latest used last
_opening = threading.Lock()


class Run(WorkerPlugin):
    """As a plugin, it also reaches the workers that join later."""

    def __init__(self, name: str, packed: bytes) -> None:
        self.name = name
        self.packed = packed

    def teardown(self, worker: Worker) -> None:
        _jobs.pop(self.name, None)


async def prepare(run: str, dask_worker: Worker) -> str | None:
    """Why this worker can't take part, if so. In a thread, since a table may have to be compiled."""
    try:
        await asyncio.to_thread(_job_of, run, dask_worker)
    except WorkerError as error:
        return str(error)
    return None


def work(run: str, item: bytes) -> bytes:
    """Both ways as bytes, since Dask would look inside strings and tuples."""
    worker = get_worker()
    try:
        return pickle.dumps(_job_of(run, worker)(pickle.loads(item)))
    except (FileError, StoreError) as error:
        raise _naming(worker, error) from error


def _job_of(run: str, worker: Worker) -> Callable[[Any], Any]:
    plugin: Any = worker.plugins[run]
    with _opening:
        try:
            job = _jobs[run] = _jobs.pop(run) if run in _jobs else unpack(plugin.packed)
        except (ScfgkitError, ImportError) as error:  # a feature function's module may be missing
            raise _naming(worker, error) from error
        for old in list(_jobs)[:-OPEN_RUNS]:
            _jobs.pop(old, None)
    return job


def _naming(worker: Worker, error: Exception) -> WorkerError:
    name = "" if worker.name == worker.address else f"{worker.name} at "
    return WorkerError(f"worker {name}{worker.address}: {error}")
