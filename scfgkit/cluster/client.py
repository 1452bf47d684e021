"""Runs a job on a stream of items on a Dask cluster, and yields the results in order as they become ready."""

import logging
import pickle
import pkgutil
import time
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import closing, contextmanager, suppress
from typing import Any

from scfgkit.cluster.processes import futures_in_order
from scfgkit.errors import ConfigError, WorkerError
from scfgkit.log import logger, unlogged
from scfgkit.version import VERSION

try:
    import distributed
except ImportError:
    raise ConfigError("decoding on a cluster needs Dask; install it with `pip install 'scfgkit[cluster]'`") from None

import dask.config
from dask.utils import parse_timedelta
from distributed.comm.core import CommClosedError

from scfgkit.cluster import worker

MAX_ITEMS_AHEAD = 4096  # the items that may be submitted beyond the item whose result is awaited
POLL_SECONDS = 1.0  # the time between checks that the scheduler and a worker are still there


def map_on_cluster(packed: Callable[[], bytes], items: Iterable[Any], address: str) -> Generator[Any, None, None]:
    """Each worker builds the job once from `packed()`. Dask gives the items of a worker that dies to the others."""
    run = worker.Run(f"scfgkit-{uuid.uuid4().hex}", packed())
    with (
        # For each message to a connection that has just broken, Dask would log a traceback ahead of our own error.
        unlogged(logging.getLogger("distributed.batched"), logging.INFO, about=CommClosedError),
        unlogged(logging.getLogger("tornado.application"), logging.ERROR, about=CommClosedError),
        closing(_Cluster(address)) as cluster,
    ):
        cluster.start(run)
        with closing(futures_in_order(cluster.submit, enumerate(items), MAX_ITEMS_AHEAD, cluster.check)) as futures:
            for future in futures:
                yield cluster.result(future)


class _Cluster:
    def __init__(self, address: str) -> None:
        if not address.strip():
            raise ConfigError(f"the scheduler must be an address such as tcp://HOST:8786, not {address!r}")
        self._address = address
        self._run = ""
        self._timeout = parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
        # A client that failed to start must be closed too, or it delays Python's exit; so it is made in two steps.
        self._client: Any = object.__new__(distributed.Client)
        try:
            self._client.__init__(address, set_as_default=False)  # type: ignore[misc]
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            self.close()
            raise WorkerError(f"cannot reach a scheduler at {address}: {error}") from error

    def start(self, run: worker.Run) -> None:
        """Send the model to the workers, and check each of them before any sentence is sent."""
        with self._explaining_failures():
            self._wait_for_a_worker()
            self._check_versions()
            self._run = run.name
            self._client.register_plugin(run, name=run.name)
            answers = self._client.run(worker.prepare, run.name, on_error="return")
        # Any other answer is from a worker that has just come or gone. It is checked with its first sentence.
        if faults := sorted(answer for answer in answers.values() if isinstance(answer, str)):
            raise WorkerError("; ".join(faults))

    def submit(self, numbered: tuple[int, object]) -> Any:
        """Submit from Dask's own thread, since that thread iterates over its futures unlocked if the link breaks."""
        index, item = numbered
        key, data = f"{self._run}-{index}", pickle.dumps(item)
        submitted: Future[Any] = Future()

        def send() -> None:
            try:
                self.check()
                submitted.set_result(self._client.submit(worker.work, self._run, data, key=key, priority=-index))
            except Exception as error:
                submitted.set_exception(error)

        with self._explaining_failures():
            self._client.loop.add_callback(send)
            while not wait([submitted], POLL_SECONDS).done:
                self.check()  # a closed client never gets to `send`
            return submitted.result()

    def result(self, future: Any) -> Any:
        with self._explaining_failures():
            while True:
                with suppress(TimeoutError):
                    return pickle.loads(future.result(POLL_SECONDS))
                self._wait_for_a_worker()

    def check(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def close(self) -> None:
        with suppress(OSError, CancelledError, ValueError):
            if self._run and self._client.status == "running":
                self._client.unregister_worker_plugin(self._run)
        # Closing cancels Dask's attempt to reach a lost scheduler again, which it would log with a traceback.
        with unlogged(logging.getLogger("distributed.client"), logging.ERROR):
            self._client.close()

    def _wait_for_a_worker(self) -> None:
        self.check()
        if self._client.nthreads():
            return
        logger.warning("the scheduler at %s has no workers; waiting %g s for one", self._address, self._timeout)
        deadline = time.monotonic() + self._timeout
        while not self._client.nthreads():
            if time.monotonic() > deadline:
                raise WorkerError(f"the scheduler at {self._address} has no workers")
            time.sleep(POLL_SECONDS / 4)

    def _check_versions(self) -> None:
        """The remote call is to the standard library, so it works even where scfgkit is missing."""
        question = (pkgutil.resolve_name, "scfgkit:__version__")
        answers = {f"worker {place}": each for place, each in self._client.run(*question, on_error="return").items()}
        try:
            answers["the scheduler"] = self._client.run_on_scheduler(*question)
        except ImportError as error:
            answers["the scheduler"] = error
        faults = [
            f"{place} has {'no scfgkit' if isinstance(answer, ImportError) else f'scfgkit {answer}'}"
            for place, answer in sorted(answers.items())
            if isinstance(answer, str | ImportError) and answer != VERSION
        ]
        if faults:
            raise WorkerError(f"{'; '.join(faults)}; install scfgkit {VERSION} there")

    def _lost(self) -> WorkerError:
        return WorkerError(f"lost the scheduler at {self._address}; the output is incomplete")

    @contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        try:
            yield
        except distributed.KilledWorker as error:
            cause = f"sentence {int(str(error.task).rpartition('-')[2]) + 1} was on several workers when they died"
            raise WorkerError(
                f"{cause}, last {error.last_worker.address}, perhaps for lack of memory; the output is incomplete"
            ) from error
        except Exception as error:
            if isinstance(error, CancelledError | CommClosedError) or self._client.status != "running":
                raise self._lost() from error
            raise
