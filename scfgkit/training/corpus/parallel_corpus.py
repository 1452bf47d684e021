"""Parallel text that is checked before any work starts, and can then be read any number of times."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack

from scfgkit.arguments import as_path
from scfgkit.errors import ConfigError
from scfgkit.files.reading import STANDARD_STREAM, TextFile, input_name
from scfgkit.files.replacing import temporary_folder
from scfgkit.files.writing import writing
from scfgkit.training.corpus.formats.column_choice import ColumnChoice
from scfgkit.training.corpus.parallel_text import read_numbered_rows


class ParallelCorpus:
    """The rows that `read_rows` gives for some files, with their number and a digest of their content.

    Pipes are copied to temporary files, which last as long as `stack`.
    """

    def __init__(
        self, paths: Sequence[str], stack: ExitStack, holds_pairs: bool = False, choice: ColumnChoice | None = None
    ) -> None:
        self.names = list(map(input_name, paths))
        self._paths = [readable_twice(path, stack) for path in paths]
        self._holds_pairs = holds_pairs
        self.choice = choice or ColumnChoice()
        self._length = 0
        digest = hashlib.sha256()
        for row in self._rows(checks=True):
            self._length += 1
            digest.update("\t".join(row).encode() + b"\n")
        self.digest = digest.hexdigest()

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[list[str]]:
        return self._rows(checks=False)

    def _rows(self, checks: bool) -> Iterator[list[str]]:
        with ExitStack() as stack:
            files = [stack.enter_context(TextFile(*each)) for each in zip(self._paths, self.names, strict=True)]
            yield from (row for _, row in read_numbered_rows(files, self._holds_pairs, "strict", self.choice, checks))


def as_example_paths(name: str, examples: object, targets: object) -> list[str]:
    """The file of `examples` and that of their `targets`. There is none if the examples are a list."""
    paths = [as_path(name, examples)] if isinstance(examples, str | bytes | os.PathLike) else []
    if targets is not None and not paths:
        raise ConfigError("`targets` goes with a file of sources; a list holds pairs itself")
    return paths + ([] if targets is None else [as_path("targets", targets)])


def as_sides(source: object, target: object) -> list[str]:
    return [as_path("source", source), *([] if target is None else [as_path("target", target)])]


def readable_twice(path: str, stack: ExitStack) -> str:
    """The path itself, or for a pipe the path of a temporary copy, which lasts as long as `stack`."""
    if path != STANDARD_STREAM and (os.path.isfile(path) or not os.path.exists(path) or os.path.isdir(path)):
        return path
    copy = stack.enter_context(temporary_folder()) / "copy-of-input"
    with TextFile(path) as pipe, writing(copy) as write:
        for piece in pipe.raw_pieces():
            write(piece)
    return str(copy)
