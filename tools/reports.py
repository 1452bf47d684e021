"""Results as Markdown tables, on the screen and in a file."""

from collections.abc import Iterable
from typing import TextIO


def write_table(title: str, rows: Iterable[list], file: TextIO) -> None:
    """The first row is the heading. Each is shown as soon as it is measured."""
    for number, row in enumerate(rows):
        line = f"| {' | '.join(map(str, row))} |"
        if number == 0:
            line = f"\n## {title}\n\n{line}\n{'|---' * len(row)}|"
        print(line, flush=True)
        print(line, file=file, flush=True)
