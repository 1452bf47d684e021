"""Splits a grammar's text into statements and tokens, and finds each token's line and column."""

import re
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from scfgkit.errors import RuleError

LABEL = r"""[^\s'"‘’“”|\[\],:#<>→][^\s'"‘’“”|\[\],:#→]*"""  # noqa: RUF001
PUNCTUATION = frozenset("'\"‘’“”|[],:#<>→")  # noqa: RUF001 - no label starts with one of these

# As in NLTK, a label may contain "->", so the start of a statement is matched apart from its other tokens.
_HEAD = re.compile(rf"\s*({LABEL})\s*(->|→)")
_TOKEN = re.compile(rf"""'[^']*'|"[^"]*"|->|{LABEL}(?::[0-9]+)?|\[[^\[\]]*\]|#.*|\S""")


class Position(NamedTuple):
    """A place in a file. Both numbers start at 1, and columns count characters."""

    line: int
    column: int


class Statement:
    """A line, together with the lines that backslashes join to it.

    Tokens are referred to by their index. Their positions are only computed on demand, in one pass over the text.
    """

    def __init__(self, text: str, file: str, line: int) -> None:
        self.text, self.file, self.line = text, file, line
        self.head = head = _HEAD.match(text)  # if there is one, the first two tokens are a label and an arrow
        self.tokens: list[str] = [*head.groups(), *_TOKEN.findall(text, head.end())] if head else _TOKEN.findall(text)

    def position(self, token: int) -> Position:
        """Where a token starts. The index after the last token stands for the end of the text."""
        offset = self._token_offsets[token]
        row = bisect_right(self._line_offsets, offset) - 1
        return Position(self.line + row, offset - self._line_offsets[row] + 1)

    def error(self, token: int, cause: str) -> RuleError:
        return RuleError(cause, self.file, *self.position(token))

    @cached_property
    def _token_offsets(self) -> "array[int]":
        offsets = array("q", [self.head.start(1), self.head.start(2)] if self.head else [])
        offsets.extend(map(re.Match.start, _TOKEN.finditer(self.text, self.head.end() if self.head else 0)))
        offsets.append(len(self.text.rstrip()))
        return offsets

    @cached_property
    def _line_offsets(self) -> list[int]:
        return [0, *(newline.end() for newline in re.finditer("\n", self.text))]


def statements(lines: Iterable[tuple[int, bytes]], file: str) -> Iterator[Statement]:
    """The statements in a file's numbered lines. Blank lines are skipped."""
    continued: list[str] = []
    number = 0
    for number, raw in lines:
        text = raw.decode(errors="surrogateescape").rstrip()  # a comment may be in any encoding
        if text.endswith("\\") and not text.lstrip().startswith("#"):
            continued.append(text[:-1])
        elif continued:
            yield Statement("\n".join([*continued, text]), file, number - len(continued))
            continued.clear()
        elif text:
            yield Statement(text, file, number)
    if continued:
        yield Statement("\n".join(continued), file, number + 1 - len(continued))
