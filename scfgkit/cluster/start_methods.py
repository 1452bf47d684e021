"""Starts worker processes: by forking where that is safe, or else by spawning."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from multiprocessing.context import BaseContext
from multiprocessing.process import BaseProcess
from types import ModuleType
from typing import Any

from scfgkit.errors import ConfigError, WorkerError

VARIABLE = "SCFGKIT_START_METHOD"


def start_methods() -> list[str]:
    """The usable methods, the best first. Forking shares the loaded model, but is unsafe with macOS's libraries."""
    if chosen := os.environ.get(VARIABLE):
        if chosen not in ("fork", "spawn"):
            raise ConfigError(f"{VARIABLE} must be fork or spawn, not {chosen!r}")
        return [chosen]
    if sys.platform == "darwin":
        return ["spawn"]
    return ["fork"] if multiprocessing.get_start_method(allow_none=True) in (None, "fork") else ["spawn", "fork"]


class WorkerContext(BaseContext):
    """A multiprocessing context that remembers its processes, and starts them with Ctrl-C blocked."""

    def __init__(self, method: str) -> None:
        self._name = method
        self.processes: list[BaseProcess] = []

    def Process(self, *arguments: Any, **keywords: Any) -> BaseProcess:  # noqa: N802
        self.processes.append((_Forked if self._name == "fork" else _Spawned)(*arguments, **keywords))
        return self.processes[-1]

    def kill_all(self) -> None:
        for process in self.processes:
            if process.pid is not None:
                process.kill()


class _Forked(multiprocessing.context.ForkProcess):
    def start(self) -> None:
        with _starting(hides_main=False):
            super().start()


class _Spawned(multiprocessing.context.SpawnProcess):
    def start(self) -> None:
        with _starting(hides_main=True):
            super().start()


@contextmanager
def _starting(hides_main: bool) -> Iterator[None]:
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        with _without_main() if hides_main else nullcontext():
            yield
    except OSError as error:
        raise WorkerError(f"cannot start the worker processes: {error.strerror}") from error
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextmanager
def _without_main() -> Iterator[None]:
    """Hide the user's script, which a spawned process would run again. Feature functions are pickled by value."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
