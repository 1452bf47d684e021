"""A configuration or weights file under revision. What is not edited stays as it is, comments included."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence

from scfgkit.files.lines import Line, read_lines
from scfgkit.files.reading import NUMBER, PathLike, TextFile

_VALUE = re.compile(rf"(?<![^ \t=]){NUMBER.pattern}(?![^ \t])")


class Draft:
    def __init__(self, path: PathLike) -> None:
        self.lines = read_lines(path)
        with TextFile(path) as file:
            self._raw = {number: raw.decode(errors="surrogateescape") for number, raw in file.raw_lines()}
        self._line_end = "\r" if self._raw.get(1, "").endswith("\r") else ""
        self._texts = {line.number: line.text for line in self.lines}
        self._added: defaultdict[int | None, list[str]] = defaultdict(list)

    def replace(self, line: Line, span: tuple[int, int], text: str) -> None:
        """`span` is a stretch of the line's text. Several in one line must be replaced from right to left."""
        number = line.number or 0
        start = self._raw[number].index(self._texts[number][: span[1]])
        self._raw[number] = self._raw[number][: start + span[0]] + text + self._raw[number][start + span[1] :]

    def set_numbers(self, lines: Sequence[Line], values: Sequence[float]) -> None:
        """Replace the last numbers on these lines, which passes over a name that looks like one."""
        numbers = [(line, found) for line in lines for found in _VALUE.finditer(line.text)]
        for (line, found), value in zip(reversed(numbers), reversed(values), strict=False):
            if not math.isclose(float(found[0]), value, rel_tol=1e-12):
                self.replace(line, found.span(), repr(value))

    def remove(self, line: Line) -> None:
        del self._raw[line.number or 0]

    def add(self, texts: Sequence[str], after: Line | None = None) -> None:
        """New lines, by default at the end."""
        self._added[after.number if after else None] += [text + self._line_end for text in texts]

    def to_bytes(self) -> bytes:
        texts = [text for number, raw in self._raw.items() for text in (raw, *self._added[number])]
        return "".join(f"{text}\n" for text in texts + self._added[None]).encode(errors="surrogateescape")
