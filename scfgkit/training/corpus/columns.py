"""The parallel files that training writes for itself: plain UTF-8, in which only a line feed ends a line."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path


def write_columns(paths: Sequence[Path], rows: Iterable[Sequence[str]]) -> int:
    """Write column i of each row as a line of file i, and return the number of rows."""
    count = 0
    with ExitStack() as stack:
        files = [stack.enter_context(path.open("w", encoding="utf-8", newline="\n")) for path in paths]
        for count, row in enumerate(rows, 1):  # noqa: B007
            for file, text in zip(files, row, strict=True):
                file.write(f"{text}\n")
    return count


def read_columns(paths: Sequence[Path]) -> Iterator[list[str]]:
    with ExitStack() as stack:
        files = [stack.enter_context(path.open(encoding="utf-8", newline="\n")) for path in paths]
        for row in zip(*files, strict=True):
            yield [line[:-1] for line in row]
