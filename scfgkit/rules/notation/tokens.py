"""Splits a grammar's text into statements and tokens, and finds each token's line and column."""

import re
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from scfgkit.errors import RuleError

LABEL = r"""[^\s'"‘’“”|\[\],:#<>→][^\s'"‘’“”|\[\],:#→]*"""  # noqa: RUF001
PUNCTUATION = frozenset("'\"‘’“”|[],:#<>→")  # noqa: RUF001 - no label starts with one of these

# As in NLTK, a label may contain "->", so the start of a statement is matched apart from its other tokens.
_HEAD = re.compile(rf"\s*({LABEL})\s*(->|→)")
_TOKEN = re.compile(rf"""'[^']*'|"[^"]*"|->|{LABEL}(?::[0-9]+)?|\[[^\[\]]*\]|#.*|\S""")

OPERATORS = "?*+()~"
_OPERATOR = re.compile(f"[{OPERATORS}]")
_NAME = re.compile(rf"(?:[^{OPERATORS}]|(?<=\w)\+(?=\w))+")  # NLTK joins the labels of a unary chain with +.
MAX_SPELLING = 200  # of a defined label that holds an operator's sign and stands next to an operator


class Operator(str):
    """A token that is an operator, and not a label with that spelling."""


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
        self.has_operators = False

    @property
    def is_directive(self) -> bool:
        return bool(self.tokens) and self.tokens[0][0] == "%"

    def split_operators(self, labels: set[str]) -> None:
        """Make each operator a token of its own. A spelling that is among the defined `labels` stays whole.

        So does every spelling, unless one of them is only operators, or has a known label in it. Without that, `W+`
        may well be a label that another grammar defines.
        """
        first = 2 if self.head else 0
        pieces = [[token] if index < first else _pieces(token, labels) for index, token in enumerate(self.tokens)]
        names = [[_label_in(piece) for piece in each if type(piece) is not Operator] for each in pieces]
        whole = {_label_in(token) for token in self.tokens}
        for each, own in zip(pieces, names, strict=True):
            self.has_operators |= len(own) < len(each) and all(n in labels or n in whole or not n for n in own[:1])
        if self.has_operators:
            offsets = array("q")
            for offset, each in zip(self._token_offsets, pieces, strict=False):
                offsets.extend(accumulate(map(len, each[:-1]), initial=offset))
            self._token_offsets = offsets + self._token_offsets[-1:]
            self.tokens = [piece for each in pieces for piece in each]

    def touches_next(self, token: int) -> bool:
        return self._token_offsets[token] + len(self.tokens[token]) == self._token_offsets[token + 1]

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


def _label_in(token: str) -> str:
    """A label's token without its number, and without the > that may close a pair."""
    label = token.partition(":")[0]
    return label[:-1] if label.endswith(">") and label.count(">") > label.count("<") else label


def _pieces(token: str, labels: set[str]) -> list[str]:
    if token[0] in PUNCTUATION or not _OPERATOR.search(token) or token in labels or _label_in(token) in labels:
        return [token]
    text, pieces, start = _label_in(token), list[str](), 0
    while start < len(text):
        ends = [*(each.start() for each in _OPERATOR.finditer(text, start + 1, start + MAX_SPELLING)), len(text)]
        spellings = (text[start:end] for end in reversed(ends) if end - start <= MAX_SPELLING)
        label = next((each for each in spellings if each in labels and each.strip(OPERATORS)), None)
        pieces.append(label or (name[0] if (name := _NAME.match(text, start)) else Operator(text[start])))
        start += len(pieces[-1])
    if ending := token[len(text) :]:
        pieces[-1:] = [pieces[-1], ending[0]] if type(pieces[-1]) is Operator else [pieces[-1] + ending]
    return pieces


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
