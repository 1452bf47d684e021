"""A parallel corpus as users have it: in two files, or in one of pairs."""

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from itertools import chain, islice, repeat
from pathlib import Path

from scfgkit.errors import FileError
from scfgkit.files.reading import STANDARD_STREAM, TextFile, file_errors
from scfgkit.inputs.forms import FIELD_SEPARATOR

LINES_TO_LOOK_AT = 200

_SEPARATORS = {"|||": FIELD_SEPARATOR, "a tab": re.compile("\t")}
_BLANKS = " \t\r\0\ufeff"  # files that were joined can have a byte-order mark on any line
_SPACES = str.maketrans("\t\r\0", "   ")


class ParallelCorpus:
    """It is read through and checked at once. A row has the sentences, then the alignment if there is one.

    With `is_joined`, the first file has both sentences on each line. A lone file without that is a plain text.
    """

    def __init__(self, paths: Sequence[str], scratch: Path, is_joined: bool = False) -> None:
        self.names = ["<stdin>" if path == STANDARD_STREAM else path for path in paths]
        self._paths = [readable_twice(path, scratch) for path in paths]
        self._splits_at_cr = True
        self._separator = self._usual_separator() if is_joined else None
        # A carriage return ends a line, unless the files only agree if a stray one is a space.
        faults = []
        for splits_at_cr in (True, False):
            self._splits_at_cr = splits_at_cr
            try:
                self._length = self._common_length()
                self.digest = self._digest()
                return
            except FileError as error:
                faults.append(error)
        raise faults[0]

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        files = [chain(self._lines(index), repeat("")) for index in range(len(self._paths))]
        for number, (first, *others) in enumerate(islice(zip(*files, strict=False), self._length), 1):
            sides = self._sides(first, number) if self._separator else [first]
            yield tuple([text.translate(_SPACES).strip(_BLANKS) for text in sides + others])

    def _lines(self, index: int) -> Iterator[str]:
        with TextFile(self._paths[index]) as file:
            file.name = self.names[index]
            for _, line in file.lines():
                yield from line.rstrip("\r").split("\r") if self._splits_at_cr else [line]

    def _common_length(self) -> int:
        """Blank lines at the end of some files only are no difference in length."""
        lengths, filled = [0] * len(self._paths), 0
        for index in range(len(lengths)):
            for number, line in enumerate(self._lines(index), 1):
                lengths[index] = number
                filled = max(filled, number) if line.strip(_BLANKS) else filled
        if min(lengths) < filled:
            short, long = (self.names[lengths.index(pick(lengths))] for pick in (min, max))
            cause = f"the files differ in length: this has {min(lengths):,} lines, but {long} has {max(lengths):,}"
            raise FileError(cause, short)
        return min(lengths)

    def _digest(self) -> str:
        digest = hashlib.sha256()
        for row in self:
            digest.update("\t".join(row).encode() + b"\n")
        return digest.hexdigest()

    def _usual_separator(self) -> str:
        lines = list(islice(filter(str.strip, self._lines(0)), LINES_TO_LOOK_AT))
        counts = {name: sum(bool(sign.search(line)) for line in lines) for name, sign in _SEPARATORS.items()}
        if 2 * max(counts.values()) < len(lines):
            raise FileError(
                "this holds no pairs with a tab or ||| between them; name the target file too", self.names[0]
            )
        return max(counts, key=counts.__getitem__)

    def _sides(self, line: str, number: int) -> list[str]:
        """A line without the separator has lost a side, as when an editor trims a last tab."""
        sides = _SEPARATORS[str(self._separator)].split(line.rstrip(_BLANKS))
        if len(sides) > 2:
            cause = f"the line has {len(sides)} fields; expected a source, {self._separator} and a target"
            raise FileError(f"{cause}, so cut any other columns away", self.names[0], number)
        return [*sides, ""][:2]


def readable_twice(path: str, scratch: Path) -> str:
    """The path of a file, or else of a copy of what a pipe holds."""
    if path != STANDARD_STREAM and (os.path.isfile(path) or not os.path.exists(path) or os.path.isdir(path)):
        return path
    with (
        file_errors("read", path),
        open(0 if path == STANDARD_STREAM else path, "rb", closefd=path != STANDARD_STREAM) as stream,
        tempfile.NamedTemporaryFile(dir=scratch, delete=False) as copy,
    ):
        shutil.copyfileobj(stream, copy)
    return copy.name
