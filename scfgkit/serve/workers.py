"""Worker processes that outlive a request, and the queue in front of them.

Each has its own socket and one task at a time, so a worker that dies takes no other task with it. It sends an empty
message when it is ready, and another when it has taken a task; until then the task can still go to another worker.
"""

import asyncio
import gc
import os
import pickle
import signal
import socket
import stat
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from scfgkit.cluster.processes import context_and_job
from scfgkit.decode.engine import Engine
from scfgkit.errors import ScfgkitError, WorkerError
from scfgkit.log import logger
from scfgkit.native.deadline import out_of_time, within

Result = TypeVar("Result")

GRACE_SECONDS = 1.0  # A worker that overruns its time limit by this much is killed.
RESTART_SECONDS = 1.0  # the pause after a worker has failed to start
# Some caches count words, however long those are. So a worker is replaced after this much in tasks that are large.
MAX_LARGE_BYTES, LARGE_TASK_BYTES = 32 << 20, 4 << 10
LENGTH_BYTES = 8  # Each message starts with its length.


class BusyError(ScfgkitError):
    """No worker can take a task now."""


@dataclass(eq=False)
class _Task:
    message: bytes
    seconds: float
    answer: "asyncio.Future[Any]" = field(default_factory=asyncio.Future)
    timer: asyncio.TimerHandle | None = None

    def after_limit(self, action: Callable[[], object], extra_seconds: float = 0) -> None:
        """Call `action` once the time limit has passed, counting from now, in place of any earlier action."""
        if self.timer:
            self.timer.cancel()
        if self.seconds:
            self.timer = asyncio.get_running_loop().call_later(self.seconds + extra_seconds, action)

    def finish(self, result: object) -> None:
        if self.timer:
            self.timer.cancel()
        if not self.answer.done():
            self.answer.set_result(result)


@dataclass(eq=False)
class _Worker:
    process: BaseProcess
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter
    task: _Task | None = None

    async def receive(self) -> bytes:
        return await self.reader.readexactly(int.from_bytes(await self.reader.readexactly(LENGTH_BYTES)))

    def stop(self) -> None:
        self.writer.close()
        self.process.kill()
        self.process.join()


class WorkerPool:
    """A task may wait for its time limit, and then run for as long. `max_waiting` tasks may wait at once."""

    def __init__(self, engine: Engine, size: int, max_waiting: int) -> None:
        self._size, self._max_waiting = size, max_waiting
        self._context, self._make_engine = context_and_job(engine, engine.packed)
        self._waiting: deque[_Task] = deque()
        self._idle: list[_Worker] = []
        self._supervisors: list[asyncio.Task[None]] = []
        self.running = 0  # the workers that are ready or at work

    @property
    def busy(self) -> int:
        return self.running - len(self._idle)

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    async def __aenter__(self) -> None:
        try:
            for worker in await asyncio.gather(*(self._started() for _ in range(self._size))):
                self._supervisors.append(asyncio.create_task(self._supervise(worker)))
        except BaseException:
            self._context.kill_all()
            raise

    async def __aexit__(self, *_: object) -> None:
        for supervisor in self._supervisors:
            supervisor.cancel()
        await asyncio.wait(self._supervisors)
        self._context.kill_all()

    async def run(self, work: Callable[[Engine], Result], seconds: float) -> Result:
        """Call `work` in a worker, under a time limit unless `seconds` is 0."""
        if not self._idle and len(self._waiting) >= self._max_waiting:
            raise BusyError(f"all workers are busy, and the queue of {self._max_waiting} requests is full")
        task = _Task(_framed(pickle.dumps((work, seconds))), seconds)
        self._enqueue(task, len(self._waiting))
        if isinstance(result := await task.answer, ScfgkitError):
            raise result
        return result

    def _enqueue(self, task: _Task, place: int) -> None:
        self._waiting.insert(place, task)
        task.after_limit(partial(self._give_up_waiting, task))
        self._dispatch()

    def _dispatch(self) -> None:
        while self._waiting and self._idle:
            worker, task = self._idle.pop(), self._waiting.popleft()  # The latest worker has the warmest caches.
            worker.task = task
            worker.writer.write(task.message)
            task.after_limit(partial(_give_up_running, worker, task), GRACE_SECONDS)

    def _give_up_waiting(self, task: _Task) -> None:
        self._waiting.remove(task)
        task.finish(BusyError(f"no worker became free within the time limit of {task.seconds:g} s"))

    async def _supervise(self, worker: _Worker | None) -> None:
        """Keep one worker running."""
        while True:
            try:
                await self._serve_with(worker or await self._started())
            except ScfgkitError as error:
                logger.warning("%s", error)
                await asyncio.sleep(RESTART_SECONDS)
            worker = None

    async def _serve_with(self, worker: _Worker) -> None:
        """Give a worker tasks until it dies."""
        self.running += 1
        is_taken = False
        try:
            with suppress(EOFError, OSError):
                while True:
                    self._idle.append(worker)
                    self._dispatch()
                    await worker.receive()
                    is_taken = True
                    message = await worker.receive()
                    if worker.task is None:  # It has been killed for overrunning.
                        break
                    worker.task.finish(pickle.loads(message))
                    worker.task, is_taken = None, False
        finally:
            self.running -= 1
            self._idle = [each for each in self._idle if each is not worker]
            self._discard(worker)
        if worker.process.exitcode != -signal.SIGTERM:  # That is an orderly end, as when the server is stopped.
            logger.warning("a worker %s; starting another", _ending(worker.process))
        if worker.task and is_taken:
            worker.task.finish(WorkerError(f"the worker for this request {_ending(worker.process)}"))
        elif worker.task:
            self._enqueue(worker.task, 0)

    async def _started(self) -> _Worker:
        try:
            ours, theirs = socket.socketpair()
        except OSError as error:
            raise WorkerError(f"cannot start a worker: {error.strerror}") from error
        with theirs:
            process = self._context.Process(target=_work, args=(theirs, self._make_engine))
            process.start()
        worker = _Worker(process, *await asyncio.open_connection(sock=ours))
        try:
            if not (problem := await worker.receive()):
                return worker
        except (EOFError, OSError):
            problem = b""
        self._discard(worker)
        raise pickle.loads(problem) if problem else WorkerError(f"a worker {_ending(process)} as it started")

    def _discard(self, worker: _Worker) -> None:
        worker.stop()
        self._context.processes.remove(worker.process)


def _give_up_running(worker: _Worker, task: _Task) -> None:
    task.finish(out_of_time(task.seconds))
    worker.task = None
    worker.process.kill()


def _ending(process: BaseProcess) -> str:
    code = process.exitcode or 0
    return f"was ended by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with status {code}"


def _framed(message: bytes) -> bytes:
    return len(message).to_bytes(LENGTH_BYTES) + message


def _work(connection: socket.socket, make_engine: Callable[[], Engine]) -> None:
    """The life of a worker. It ends when the server's end of the socket closes."""
    gc.freeze()  # The collector then copies none of the pages that a forked worker shares.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _close_other_sockets(connection.fileno())
    with suppress(OSError), connection.makefile("rb") as stream:
        try:
            engine = make_engine()
        except ScfgkitError as error:
            connection.sendall(_framed(pickle.dumps(error)))
            return
        connection.sendall(_framed(b""))
        large_bytes = 0
        while length := int.from_bytes(stream.read(LENGTH_BYTES)):
            # A SIGTERM to all processes, as systemd sends, waits until the task is done.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})
            if (large_bytes := large_bytes + length * (length > LARGE_TASK_BYTES)) > MAX_LARGE_BYTES:
                signal.raise_signal(signal.SIGTERM)
            message = stream.read(length)
            connection.sendall(_framed(b""))
            connection.sendall(_framed(_answer(engine, message)))
            signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})


def _answer(engine: Engine, message: bytes) -> bytes:
    try:
        work, seconds = pickle.loads(message)
        return pickle.dumps(within(seconds, partial(work, engine)))
    except ScfgkitError as error:
        return pickle.dumps(error)
    except Exception as error:  # The server goes on after a bug, or when memory runs out.
        return pickle.dumps(WorkerError(f"the worker failed: {error!r}"))


def _close_other_sockets(own: int) -> None:
    """A forked worker must not keep the server's port and connections open. /dev/null takes their numbers."""
    with open(os.devnull, "rb") as nothing:
        for number in map(int, os.listdir("/dev/fd")):
            with suppress(OSError):
                if number not in (own, 2) and stat.S_ISSOCK(os.fstat(number).st_mode):
                    os.dup2(nothing.fileno(), number)
