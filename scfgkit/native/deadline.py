"""The time limit of a call. The compiled loops check it where they check for Ctrl-C; see interrupts.py."""

import math
from collections.abc import Callable
from contextvars import ContextVar
from time import monotonic
from typing import TypeVar

from scfgkit.errors import TimeLimitError

Result = TypeVar("Result")

# The monotonic time at which this thread's call must end, and the seconds that it was given.
current_deadline: ContextVar[tuple[float, float] | None] = ContextVar("deadline", default=None)


def within(seconds: float | None, work: Callable[[], Result]) -> Result:
    """Call `work` under a time limit, of which 0 means none. If an outer call has given one, that one holds."""
    if seconds is None or current_deadline.get():
        return work()
    token = current_deadline.set((monotonic() + (seconds or math.inf), seconds))
    try:
        return work()
    finally:
        current_deadline.reset(token)


def check_deadline() -> None:
    if (deadline := current_deadline.get()) and monotonic() > deadline[0]:
        raise out_of_time(deadline[1])


def seconds_left() -> float:
    deadline = current_deadline.get()
    return deadline[0] - monotonic() if deadline else math.inf


def out_of_time(seconds: float) -> TimeLimitError:
    return TimeLimitError(f"decoding took longer than the time limit of {seconds:g} s")
