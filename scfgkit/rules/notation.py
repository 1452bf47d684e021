"""Reads grammars that are written by hand: NLTK's notation, in which a right-hand side may also be a pair.

S -> <NP VP, NP 'ga' VP> [0.7] | 'hello' [0.3]
"""

import re
import struct
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from scfgkit.errors import RuleError
from scfgkit.files.reading import NOT_UTF8, NUMBER, split_words
from scfgkit.log import logger

MOST_SOURCE_SYMBOLS = 5000  # as in layout.pxd
LABEL = r"""[^\s'"‘’“”|\[\],:#<>→][^\s'"‘’“”|\[\],:#→]*"""  # noqa: RUF001
CERTAIN = struct.pack("=f", 1)

_HEAD = re.compile(rf"\s*({LABEL})\s*(?:->|→)")
_START = re.compile(rf"\s*%\s*start\s+({LABEL})\s*(?:#.*\s*)?")
_TOKEN = re.compile(rf"""'[^']*'|"[^"]*"|->|{LABEL}(?::[0-9]+)?|\[[^\[\]]*\]|#.*|\S""")
_SIGNS = frozenset("'\"‘’“”|[],:#<>→")  # noqa: RUF001 - no label starts with one
_BAD_BYTE = re.compile("[\udc80-\udcff]")
_FEATURES = re.compile(r"\[\s*(?:\]|[-+?*]?[^\W\d]\w*\*?\s*=|[-+?][^\W\d])")
_MARK = "\udcfe"  # the byte MARK of layout.pxd, once encoded


class Use(NamedTuple):
    """Where a label first stands in a gap."""

    file: str
    line: int


class _Gap(NamedTuple):
    label: str
    number: str  # as written; empty if it has none
    token: int


Side = list[str | _Gap]


class Statement:
    """A line, with those that a backslash joins to it."""

    def __init__(self, text: str, file: str, line: int) -> None:
        self.text, self.file, self.line = text, file, line
        head = _HEAD.match(text)
        self.lhs: str | None = head[1] if head else None
        self._start = head.end() if head else 0
        self.tokens: list[str] = _TOKEN.findall(text, self._start)

    @cached_property
    def _places(self) -> list[tuple[int, int]]:
        places, line, done = [], self.line, 0
        starts = [token.start() for token in _TOKEN.finditer(self.text, self._start)]
        for start in [*starts, len(self.text.rstrip())]:
            line += self.text.count("\n", done, start)
            places.append((line, start - self.text.rfind("\n", 0, start)))
            done = start
        return places

    def place(self, token: int) -> tuple[int, int]:
        """Its line and column. The number after the last token's is the end of the text."""
        return self._places[token]

    def error(self, token: int, cause: str) -> RuleError:
        return RuleError(cause, self.file, *self.place(token))


def statements(lines: Iterable[tuple[int, bytes]], file: str) -> Iterator[Statement]:
    held: list[str] = []
    number = 0
    for number, raw in lines:
        text = raw.decode(errors="surrogateescape").rstrip()  # a comment may be in any encoding
        if text.endswith("\\") and not text.lstrip().startswith("#"):
            held.append(text[:-1])
        elif held or text:
            yield Statement("\n".join([*held, text]), file, number - len(held))
            held.clear()
    if held:
        yield Statement("\n".join(held), file, number + 1 - len(held))


class NotationReader:
    """Turns the statements of one grammar into records, in order."""

    def __init__(self) -> None:
        self.goal: str | None = None
        self._defined: set[str] = set()
        self._uses: dict[str, Use] = {}
        self._previous: Statement | None = None  # the latest with a left-hand side

    @property
    def undefined(self) -> dict[str, Use]:
        return {label: use for label, use in self._uses.items() if label not in self._defined}

    def records(self, statement: Statement) -> list[bytes]:
        """One for each alternative. Raises RuleError."""
        if not statement.text.isascii():
            _check_encoding(statement)
        tokens = statement.tokens
        if statement.lhs is not None and not statement.lhs.startswith("%"):
            self._previous = statement
            self._defined.add(statement.lhs)
            self.goal = self.goal or statement.lhs
            return self._alternatives(statement, statement.lhs, 0)
        if statement.lhs is None and all(token[0] == "#" for token in tokens):
            return []
        if start := _START.fullmatch(statement.text):
            self.goal = start[1]
            self._uses.setdefault(start[1], Use(statement.file, statement.line))
            return []
        previous = self._previous
        if statement.lhs or tokens[0] != "|" or previous is None or previous.file != statement.file:
            raise _no_rule(statement)
        if all(token[0] == "#" for token in previous.tokens):
            raise statement.error(0, "nothing stands before this |; put the first alternative after the ->, or ''")
        return self._alternatives(statement, str(previous.lhs), 1)

    def _alternatives(self, statement: Statement, lhs: str, first: int) -> list[bytes]:
        records = []
        sides: list[Side] = [[]]
        is_pair = is_open = False
        probability = None
        tokens = [*statement.tokens, "|"]
        for index in range(first, len(tokens)):
            token = tokens[index]
            sign = token[0]
            is_word = sign in "'\"" and len(token) > 1
            if is_word or (sign not in _SIGNS and token != "->"):
                if is_pair and not is_open:
                    raise statement.error(index, "expected | or the end of the line after a pair")
                if is_word:
                    sides[-1] += split_words(token[1:-1])
                    continue
                # As in NLTK, a label may hold < and >. A last one that has no partner closes the pair.
                closes = is_open and token[-1] == ">" and token.count(">") > token.count("<")
                label, _, number = token[: len(token) - closes].partition(":")
                sides[-1].append(_Gap(label, number, index))
                if label not in self._uses and label not in self._defined:
                    line = statement.place(index)[0] if "\n" in statement.text else statement.line
                    self._uses[label] = Use(statement.file, line)
                if not closes:
                    continue
                sign = ">"
            if sign == "|" and not is_open:
                records.append(_record(statement, lhs, sides, probability or CERTAIN))
                sides, is_pair, probability = [[]], False, None
            elif sign == "<" and not (is_pair or sides[0]):
                is_pair = is_open = True
            elif sign == "," and is_open and len(sides) == 1:
                sides.append([])
            elif sign == ">" and is_open and len(sides) == 2:
                is_open = False
            elif sign == "[" and not is_open:
                if probability:  # NLTK allows it
                    logger.warning("%s", statement.error(index, "a second probability replaces the first; add a |?"))
                probability = _probability(statement, index)
            elif sign != "#":
                raise _misplaced(statement, index, sign, len(sides) if is_open else 0)
        return records


def _record(statement: Statement, lhs: str, sides: list[Side], probability: bytes) -> bytes:
    source = sides[0]
    if len(source) > MOST_SOURCE_SYMBOLS:
        raise statement.error(0, f"the source side has more than {MOST_SOURCE_SYMBOLS} symbols")
    gaps = [symbol for symbol in source if not isinstance(symbol, str)]
    pattern = "".join([f"{symbol} " if isinstance(symbol, str) else _MARK for symbol in source])
    labels = "".join([f"{gap.label}{_MARK}X " for gap in gaps])
    index_of = gaps.index if len(sides) == 1 else lambda gap: _linked(statement, gaps, gap)
    target = "".join([f"{s} " if isinstance(s, str) else f"{_MARK}{index_of(s)} " for s in sides[-1]])
    text = f"{pattern}\n{labels}\n{lhs}{_MARK}X\n{target}\n\n{_MARK}{_MARK}\n"
    return text.encode(errors="surrogateescape") + probability


def _linked(statement: Statement, gaps: list[_Gap], gap: _Gap) -> int:
    """The index of the source gap that a target gap stands for."""
    label, number, token = gap
    found = [index for index, other in enumerate(gaps) if other.label == label and number in ("", other.number)]
    if len(found) == 1:
        return found[0]
    written = f"{label}:{number}" if number else label
    if found:
        cause = f"the source has {written} more than once; tell them apart on both sides, as in {label}:1 and {label}:2"
    else:
        cause = f"the target has {written}, but the source does not" + "; if it is a word, quote it" * (not number)
    raise statement.error(token, cause)


def _probability(statement: Statement, index: int) -> bytes:
    token = statement.tokens[index]
    if not NUMBER.fullmatch(text := token[1:-1].strip()):
        _refuse_features(statement, index)
        if re.fullmatch(r"[0-9]*,[0-9]+", text):
            raise statement.error(index, f"the probability {text} has a comma; write a decimal point")
        raise statement.error(index, f"expected a probability such as [0.5], not {token[:40]}")
    if not 0 <= float(text) <= 1:
        raise statement.error(index, f"the probability {text[:40]} is not from 0 to 1")
    return struct.pack("=f", abs(float(text)))


def _refuse_features(statement: Statement, index: int) -> None:
    if _FEATURES.match("".join(statement.tokens[index : index + 3])):
        cause = "this is a feature grammar (.fcfg), and those are not supported"
        raise statement.error(index, f"{cause}; write a label for each set of features, such as NP_sg")


def _misplaced(statement: Statement, index: int, sign: str, open_side: int) -> RuleError:
    _refuse_features(statement, index)
    if sign in "'\"":
        cause = f"this {sign} is never closed; a word that holds one kind of quote goes inside the other kind"
    elif not sign.isascii() and sign != "→":
        cause = f"{sign} is a curly quote; write ' or \""
    elif sign in "-→":
        cause = "a second arrow; each rule needs a line of its own"
    elif sign == ":":
        cause = "a colon goes between a label and a number, as in NP:1; if it is a word, quote it"
    elif open_side:
        cause = "expected a comma and the target: a pair is <source, target>"
        cause = cause if open_side == 1 else "expected the > that closes the pair"
        cause += "; if this comma is a word, quote it" * (sign == ",")
    else:
        cause = f"unexpected {sign}; a pair is <source, target> and a whole alternative, and words are quoted"
    return statement.error(index, cause)


def _no_rule(statement: Statement) -> RuleError:
    if statement.lhs:
        return RuleError("expected `% start LABEL`", statement.file, statement.line, 1)
    tokens = statement.tokens
    for index in range(len(tokens)):
        _refuse_features(statement, index)
    if tokens[0][0] == "%":
        return statement.error(0, "expected `% start LABEL`; a comment starts with #")
    if tokens[0][0] in _SIGNS or tokens[0] == "->":
        return statement.error(0, "expected a label and ->; to go on with the rule above, end its line with \\")
    return statement.error(1, f"expected -> after the label {tokens[0][:40]}")


def _check_encoding(statement: Statement) -> None:
    if _BAD_BYTE.search("".join([statement.lhs or "", *(token for token in statement.tokens if token[0] != "#")])):
        raise RuleError(NOT_UTF8, statement.file, statement.line)
