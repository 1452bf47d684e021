"""Expands syntax trees into rules, as the records that rules/layout.pxd describes."""

import os
import re
import struct
import zlib
from functools import partial
from typing import NamedTuple

from scfgkit.errors import RuleError
from scfgkit.files.reading import split_words
from scfgkit.log import logger
from scfgkit.rules.auxiliary import AUXILIARY, WRITTEN, FlatRule
from scfgkit.rules.declarations import Declarations
from scfgkit.rules.notation.parser import StatementParser, foreign_spelling, why_unlinked
from scfgkit.rules.notation.syntax import Alternative, Probability, Quoted, Reference, StartDirective, references
from scfgkit.rules.notation.tokens import Operator, Statement
from scfgkit.rules.notation.writer import alternative_text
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


class RuleExpander:
    """Turns a grammar's statements into records, in order, and notes its goal and its undefined labels."""

    def __init__(self) -> None:
        self.goal: str | None = None
        self.may_join = self.has_joins = False  # whether some statement has a ~, and whether one is an operator
        self.has_expansions = False
        self._parser = StatementParser()
        self._defined: set[str] = set()
        self._uses: dict[str, LabelUse] = {}
        self._has_raised_a_probability = False
        self._auxiliary: dict[tuple[FlatRule, ...], str] = {}  # Rules that have the same group share its label.
        self._prefix = ""

    @property
    def undefined(self) -> dict[str, LabelUse]:
        return {label: use for label, use in self._uses.items() if label not in self._defined}

    def declare(self, label: str) -> None:
        self._defined.add(label)

    def survey(self, statement: Statement) -> None:
        """Take note of a statement before any is expanded."""
        self.may_join = self.may_join or "~" in statement.text
        if statement.head:
            self.declare(statement.tokens[0])

    def joins(self, statement: Statement) -> bool:
        if "~" in statement.text and not statement.is_directive:
            statement.split_operators(self._defined)
        return any(type(token) is Operator and token == "~" for token in statement.tokens)

    def records(self, statement: Statement, declarations: Declarations | None, is_plain: bool) -> list[bytes]:
        """The records of the statement's alternatives. Unless `is_plain`, it has been surveyed. Raises RuleError."""
        if not is_plain and not statement.is_directive:
            statement.split_operators(self._defined)
            if error := foreign_spelling(statement, self._defined, has_failed=False):
                raise error
        elif not is_plain and not re.match(r"\s*%\s*start\b", statement.text):
            return []  # The survey has applied it.
        known = len(self._auxiliary)
        try:
            return self._records(statement, declarations)
        except RuleError as error:
            while len(self._auxiliary) > known:  # Their records are lost with the statement's, if that is skipped.
                self._auxiliary.popitem()
            raise foreign_spelling(statement, self._defined, has_failed=True) or error from None

    def _records(self, statement: Statement, declarations: Declarations | None) -> list[bytes]:
        node = self._parser.parse(statement)
        if node is None:
            return []
        if isinstance(node, StartDirective):
            self.goal = node.label
            self._uses.setdefault(node.label, LabelUse(statement.file, statement.line))
            return []
        self._defined.add(node.label)
        self.goal = self.goal or node.label
        if not (declarations or statement.has_operators):
            return [self._record(statement, node.label, alternative) for alternative in node.alternatives]
        from scfgkit.rules.notation.operators import OperatorExpander  # Importing it would slow every start.

        records: list[bytes] = []
        for alternative in node.alternatives:
            if not declarations and all(isinstance(symbol, Quoted | Reference) for symbol in alternative.source):
                records.append(self._record(statement, node.label, alternative))
                continue
            for symbol in references(alternative.source):
                self._note_use(statement, symbol)
            rules = OperatorExpander(statement, alternative, declarations).rules(
                partial(self._define, statement, records)
            )
            score = self._packed(statement, alternative.probability) if alternative.probability else PACKED_ONE
            self.has_expansions = True
            written = WRITTEN + alternative_text(alternative)
            records += [_flat_record(statement, node.label, rule, written) + score for rule in rules]
        return records

    def _define(self, statement: Statement, records: list[bytes], rules: tuple[FlatRule, ...]) -> str:
        """The auxiliary label that has these rules. If it is new, their records are appended."""
        if rules not in self._auxiliary:
            # Two grammars that are used together must not define the same auxiliary label.
            identity = f"{os.path.basename(statement.file)} {statement.text}".encode(errors="surrogateescape")
            self._prefix = self._prefix or f"{AUXILIARY}{zlib.crc32(identity):x}-"
            label = self._auxiliary[rules] = f"{self._prefix}{len(self._auxiliary)}"
            records += [_flat_record(statement, label, rule, "") + PACKED_ONE for rule in rules]
        return self._auxiliary[rules]

    def _note_use(self, statement: Statement, symbol: Reference) -> None:
        if symbol.label not in self._defined and symbol.label not in self._uses:
            line = statement.position(symbol.token).line if "\n" in statement.text else statement.line
            self._uses[symbol.label] = LabelUse(statement.file, line)

    def _record(self, statement: Statement, lhs: str, alternative: Alternative) -> bytes:
        pattern = labels = target = ""  # unless the alternative is a pair, the target repeats the source
        gaps: list[Reference] = []
        source: list[Quoted | Reference] = alternative.source  # type: ignore[assignment]
        for symbol in source:
            if isinstance(symbol, Quoted):
                words = _spaced_words(symbol.text)
                pattern += words
                target += words
                continue
            if symbol.label not in self._defined:
                self._note_use(statement, symbol)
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


def _flat_record(statement: Statement, lhs: str, rule: FlatRule, properties: str) -> bytes:
    """A record without its score."""
    if len(rule.source) > MAX_SOURCE_SYMBOLS:
        raise statement.error(0, f"the source side has more than {MAX_SOURCE_SYMBOLS} symbols")
    pattern = "".join([f"{symbol} " if isinstance(symbol, str) else _MARK for symbol in rule.source])
    labels = "".join([f"{symbol[0] or lhs}{_MARK}X " for symbol in rule.source if isinstance(symbol, tuple)])
    target = "".join([f"{symbol} " if isinstance(symbol, str) else f"{_MARK}{symbol} " for symbol in rule.target])
    text = f"{pattern}\n{labels}\n{lhs}{_MARK}X\n{target}\n\n{_MARK}{rule.chance!r}{_MARK}{properties}\n"
    return text.encode("utf-8", "surrogateescape")


def _spaced_words(text: str) -> str:
    """The words of a quoted text, each followed by one space."""
    return f"{text} " if text.isalnum() else " ".join([*split_words(text), ""])


def _linked_target(statement: Statement, symbols: list[Quoted | Reference], gaps: list[Reference]) -> str:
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
            raise statement.error(symbol.token, why_unlinked(symbol, is_ambiguous=found is not None))
    return target
