"""Expands syntax trees into rules, as the records that rules/layout.pxd describes."""

import struct
from typing import NamedTuple

from scfgkit.files.reading import split_words
from scfgkit.log import logger
from scfgkit.rules.notation.parser import StatementParser
from scfgkit.rules.notation.syntax import Alternative, Probability, Quoted, Reference, StartDirective, Symbol
from scfgkit.rules.notation.tokens import Statement
from scfgkit.rules.records import MARK
from scfgkit.rules.scores import MIN_PROBABILITY, RAISED_PROBABILITY

MAX_SOURCE_SYMBOLS = 5000  # as in layout.pxd
PACKED_ONE = struct.pack("=f", 1)  # the score of a rule that has no probability

_MARK = MARK.decode(errors="surrogateescape")
_AMBIGUOUS = -1


class LabelUse(NamedTuple):
    """Where a label first stands on a right-hand side, or is named as the goal."""

    file: str
    line: int


class NotationReader:
    """Turns a grammar's statements into records, in order, and notes its goal and its undefined labels."""

    def __init__(self) -> None:
        self.goal: str | None = None
        self._parser = StatementParser()
        self._defined: set[str] = set()
        self._uses: dict[str, LabelUse] = {}
        self._has_raised_a_probability = False

    @property
    def undefined(self) -> dict[str, LabelUse]:
        return {label: use for label, use in self._uses.items() if label not in self._defined}

    def records(self, statement: Statement) -> list[bytes]:
        """A record for each alternative of the statement. Raises RuleError."""
        node = self._parser.parse(statement)
        if node is None:
            return []
        if isinstance(node, StartDirective):
            self.goal = node.label
            self._uses.setdefault(node.label, LabelUse(statement.file, statement.line))
            return []
        self._defined.add(node.label)
        self.goal = self.goal or node.label
        return [self._record(statement, node.label, alternative) for alternative in node.alternatives]

    def _record(self, statement: Statement, lhs: str, alternative: Alternative) -> bytes:
        pattern = labels = target = ""  # unless the alternative is a pair, the target repeats the source
        gaps: list[Reference] = []
        for symbol in alternative.source:
            if isinstance(symbol, Quoted):
                words = _spaced_words(symbol.text)
                pattern += words
                target += words
                continue
            if symbol.label not in self._defined and symbol.label not in self._uses:
                line = statement.position(symbol.token).line if "\n" in statement.text else statement.line
                self._uses[symbol.label] = LabelUse(statement.file, line)
            pattern += _MARK
            labels += f"{symbol.label}{_MARK}X "
            target += f"{_MARK}{len(gaps)} "
            gaps.append(symbol)
        if target.count(" ") > MAX_SOURCE_SYMBOLS:
            raise statement.error(alternative.token, f"the source side has more than {MAX_SOURCE_SYMBOLS} symbols")
        if alternative.target is not None:
            target = _linked_target(statement, alternative.target, gaps)
        text = f"{pattern}\n{labels}\n{lhs}{_MARK}X\n{target}\n\n{_MARK}{_MARK}\n"
        score = PACKED_ONE if alternative.probability is None else self._packed(statement, alternative.probability)
        return text.encode("utf-8", "surrogateescape") + score

    def _packed(self, statement: Statement, probability: Probability) -> bytes:
        if not 0 < probability.value < MIN_PROBABILITY:
            return struct.pack("=f", probability.value)
        if not self._has_raised_a_probability:
            logger.warning("%s", statement.error(probability.token, RAISED_PROBABILITY))
            self._has_raised_a_probability = True
        return struct.pack("=f", MIN_PROBABILITY)


def _spaced_words(text: str) -> str:
    """The words of a quoted text, each followed by one space."""
    return f"{text} " if text.isalnum() else " ".join([*split_words(text), ""])


def _linked_target(statement: Statement, symbols: list[Symbol], gaps: list[Reference]) -> str:
    """A record's target side, in which each label has become the index of its gap in the source."""
    indices: dict[tuple[str, str], int] = {}
    for index, gap in enumerate(gaps):
        if indices.setdefault((gap.label, ""), index) != index:
            indices[gap.label, ""] = _AMBIGUOUS
        if gap.number and indices.setdefault((gap.label, gap.number), index) != index:
            indices[gap.label, gap.number] = _AMBIGUOUS
    target = ""
    for symbol in symbols:
        if isinstance(symbol, Quoted):
            target += _spaced_words(symbol.text)
        elif (found := indices.get((symbol.label, symbol.number))) not in (None, _AMBIGUOUS):
            target += f"{_MARK}{found} "
        else:
            raise statement.error(symbol.token, _why_unlinked(symbol, is_ambiguous=found is not None))
    return target


def _why_unlinked(gap: Reference, is_ambiguous: bool) -> str:
    label = gap.label
    written = f"{label}:{gap.number}" if gap.number else label
    if is_ambiguous:
        return f"the source has {written} more than once; tell them apart on both sides, as in {label}:1 and {label}:2"
    return f"the target has {written}, but the source does not" + "; if it is a word, quote it" * (not gap.number)
