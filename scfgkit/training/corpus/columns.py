"""Our own parallel files: line n of each belongs to row n. They are plain UTF-8, and only a line feed ends a line."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path


def write_columns(paths: Sequence[Path], rows: Iterable[Sequence[str]]) -> int:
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
