"""The lines of a configuration or weights file, and the values on them."""

import math
import re
from typing import NamedTuple

from scfgkit.errors import ConfigError, FileError
from scfgkit.files.reading import NOT_UTF8, NUMBER, PathLike, TextFile

OFF = ("0", "false", "no")
_COMMENT = re.compile(rb"((?:^|[ \t])(?:[-+.0-9]*|\[[^\]]*\]))#.*")  # not within a name or path such as C#


class Line(NamedTuple):
    """A piece of a configuration, and where it stands."""

    text: str
    path: str | None = None
    number: int | None = None

    def error(self, cause: str) -> ConfigError:
        return ConfigError(cause, self.path, self.number)

    def to_float(self, word: str) -> float:
        if NUMBER.fullmatch(word) and math.isfinite(float(word)):
            return float(word)
        hint = "; write a decimal point, not a comma" if "," in word else ""
        raise self.error(f"{word!r} is not a finite number{hint}")

    def to_count(self, word: str) -> int:
        if not re.fullmatch(r"[0-9]{1,30}", word):
            raise self.error(f"{word!r} is not a whole number of 0 or more")
        return int(word)

    def to_flag(self, word: str) -> bool:
        if word.lower() not in (*OFF, "1", "true", "yes"):
            raise self.error(f"{word!r} should be true or false")
        return word.lower() not in OFF


def read_lines(path: PathLike, comments: bool = True) -> list[Line]:
    """The lines of a file that hold more than blanks and a comment."""
    lines = []
    with TextFile(path) as file:
        for number, raw in file.raw_lines():
            try:  # a comment may be in any encoding
                text = (_COMMENT.sub(rb"\1", raw) if comments else raw).strip(b" \t\r").decode()
            except UnicodeDecodeError:
                raise FileError(NOT_UTF8, file.name, number) from None
            if text:
                lines.append(Line(text, file.name, number))
    return lines


def can_be_written(name: str) -> bool:
    """A line that starts with a name such as #1 would be a comment."""
    return not _COMMENT.search(name.encode())
