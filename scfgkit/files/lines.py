"""The lines of a configuration or weights file, and the values on them."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from scfgkit.errors import ConfigError, FileError
from scfgkit.files.reading import NOT_UTF8, NUMBER, PathLike, TextFile
from scfgkit.log import logger

OFF = ("0", "false", "no")
_COMMENT = re.compile(rb"((?:^|[ \t])(?:[-+.0-9]*|\[[^\]]*\]))#.*")  # a # inside a word, as in C#, is no comment


class Line(NamedTuple):
    """A line of a configuration or a part of one, with its file, line number and column."""

    text: str
    path: str | None = None
    number: int | None = None
    column: int = 0

    def part(self, start: int, end: int | None = None, padding: str = " \t") -> "Line":
        """The text from `start` to `end`, without the padding around it."""
        text = self.text[start:end]
        skipped = len(text) - len(text.lstrip(padding))
        return self._replace(text=text.strip(padding), column=self.column + start + skipped)

    def words(self, max_count: int | None = None) -> list["Line"]:
        """Split the line into words. With `max_count`, the last word takes the rest of the line."""
        spans = [word.span() for word in re.finditer(r"[^ \t\r\n]+", self.text)][:max_count]
        return [self.part(start, None if count == max_count else end) for count, (start, end) in enumerate(spans, 1)]

    def arguments(self, key: str) -> tuple["Line", dict[str, "Line"]]:
        """The text before the first match of the pattern `key`, and a dict from each match's group 1 to its value.

        A value runs up to the next key, so a path may hold spaces.
        """
        keys = list(re.finditer(key, self.text))
        first, *ends = [*(found.start() for found in keys), len(self.text)]
        values = {found[1]: self.part(found.end(), end, ' \t"') for found, end in zip(keys, ends, strict=True)}
        for name, count in Counter(found[1] for found in keys).items():
            if count > 1:
                logger.warning("%s", self.error(f"{name} is given twice or more, and only its last value counts"))
        return self.part(0, first), values

    def error(self, cause: str) -> ConfigError:
        return ConfigError(cause, self.path, self.number)

    def to_float(self) -> float:
        if NUMBER.fullmatch(self.text) and math.isfinite(float(self.text)):
            return float(self.text)
        hint = "; write a decimal point, not a comma" if "," in self.text else ""
        raise self.error(f"{self.text!r} is not a finite number{hint}")

    def to_count(self) -> int:
        if not re.fullmatch(r"[0-9]{1,30}", self.text):
            raise self.error(f"{self.text!r} is not a whole number of 0 or more")
        return int(self.text)

    def to_flag(self) -> bool:
        """The value as a Boolean. A setting without a value is true."""
        if self.text.lower() not in (*OFF, "", "1", "true", "yes"):
            raise self.error(f"{self.text!r} should be true or false")
        return self.text.lower() not in OFF


def read_lines(path: PathLike, comments: bool = True) -> list[Line]:
    with TextFile(path) as file:
        return filled_lines(file.raw_lines(), file.name, comments)


def filled_lines(raw_lines: Iterable[tuple[int, bytes]], path: str, comments: bool = True) -> list[Line]:
    """The lines that hold more than blanks and a comment."""
    lines = []
    for number, raw in raw_lines:
        try:  # a comment may be in any encoding
            text = (_COMMENT.sub(rb"\1", raw) if comments else raw).decode()
        except UnicodeDecodeError:
            raise FileError(NOT_UTF8, path, number) from None
        lines.append(Line(text, path, number).part(0, padding=" \t\r"))
    return [line for line in lines if line.text]


def can_be_written(name: str) -> bool:
    """Whether a weights file can hold this name. A line that starts with a name such as #1 would be a comment."""
    return not _COMMENT.search(name.encode())
