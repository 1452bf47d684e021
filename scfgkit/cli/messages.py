"""All that the commands write to the error stream: messages and progress bars."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from scfgkit.files.reading import Progress, no_progress

REDRAW_SECONDS = 0.1


def say(message: str) -> None:
    """Print a message. It may hold users' text, so control characters are escaped."""
    shown = "".join(c if c.isprintable() or c == "\xa0" else c.encode("unicode_escape").decode() for c in message)
    print(f"scfgkit: {shown}", file=sys.stderr, flush=True)


class MessageHandler(logging.Handler):
    """Prints the library's log as the commands' own messages."""

    def emit(self, record: logging.LogRecord) -> None:
        say(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


@contextmanager
def progress_bar(is_wanted: bool = True) -> Iterator[Progress]:
    """A bar that appears at the first report and vanishes at the end, if the error stream is a terminal."""
    if not (is_wanted and sys.stderr.isatty()):
        yield no_progress
        return
    with ExitStack() as stack:
        yield _Bar(stack).report


class _Bar:
    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._display: Any = None
        self._stage = ""
        self._drawn_at = 0.0

    def report(self, stage: str, done: int, total: int | None) -> None:
        if self._display is None:
            self._display = self._stack.enter_context(_new_display())
        if stage != self._stage:
            for task in self._display.task_ids:
                self._display.remove_task(task)
            self._display.add_task(stage, total=total)
        elif time.monotonic() < self._drawn_at + REDRAW_SECONDS:
            return
        self._display.update(self._display.task_ids[0], completed=done, total=total, refresh=True)
        self._stage, self._drawn_at = stage, time.monotonic()


def _new_display() -> Any:
    from rich.console import Console  # Importing rich would add 15% to every start, and few runs draw a bar.
    from rich.progress import Progress as Display

    # auto_refresh would start a thread, which makes forking the workers unsafe.
    console = Console(stderr=True, soft_wrap=True)
    return Display(console=console, transient=True, auto_refresh=False, redirect_stdout=sys.stdout.isatty())
