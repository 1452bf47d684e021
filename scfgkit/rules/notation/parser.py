"""Parses statements into syntax trees, by recursive descent.

statement   = "% start" LABEL | (LABEL "->" | "|") alternative {"|" alternative}
alternative = ({symbol} | "<" {symbol} "," {symbol} ">") [PROBABILITY]
symbol      = QUOTED | LABEL [":" NUMBER]
"""

import math
import re
from collections.abc import Iterator

from scfgkit.errors import RuleError
from scfgkit.files.reading import NOT_UTF8, NUMBER, split_words
from scfgkit.log import logger
from scfgkit.rules.notation.syntax import (
    Alternative,
    Definition,
    Probability,
    Quoted,
    Reference,
    StartDirective,
    Symbol,
)
from scfgkit.rules.notation.tokens import LABEL, PUNCTUATION, Statement

_START = re.compile(rf"\s*%\s*start\s+({LABEL})\s*(?:#.*+\s*)?")
_BAD_BYTE = re.compile("[\udc80-\udcff]")
_FEATURES = re.compile(r"\[\s*(?:\]|[-+?*]?[^\W\d]\w*\*?\s*=|[-+?][^\W\d])")
_NOT_ZERO = re.compile(r"[+0.]*[1-9]")


class StatementParser:
    """Parses a grammar's statements in order, since a line that starts with | continues an earlier one."""

    def __init__(self) -> None:
        self._latest: Statement | None = None  # the latest statement with a left-hand side

    def parse(self, statement: Statement) -> Definition | StartDirective | None:
        """Returns None for a comment. Raises RuleError, and so does reading a definition's alternatives."""
        tokens = statement.tokens
        if not statement.text.isascii() and any(_BAD_BYTE.search(token) for token in tokens if token[0] != "#"):
            raise RuleError(NOT_UTF8, statement.file, statement.line)
        if statement.head and tokens[0][0] != "%":
            self._latest = statement
            return Definition(0, tokens[0], _alternatives(statement, 2))
        if all(token[0] == "#" for token in tokens):
            return None
        if start := _START.fullmatch(statement.text):
            return StartDirective(0, start[1])
        latest = self._latest
        if tokens[0] != "|" or latest is None or latest.file != statement.file:
            raise _not_a_statement(statement)
        if all(latest.tokens[index][0] == "#" for index in range(2, len(latest.tokens))):
            raise statement.error(0, "nothing stands before this |; put the first alternative after the ->, or ''")
        return Definition(0, latest.tokens[0], _alternatives(statement, 1))


def _alternatives(statement: Statement, start: int) -> Iterator[Alternative]:
    tokens = [*statement.tokens, "|"]  # so that every alternative ends with a bar
    while start < len(tokens):
        source: list[Symbol] = []
        target: list[Symbol] | None = None
        probability = None
        index = _read_symbols(tokens, start, source)
        while (token := tokens[index]) != "|":
            if token[0] == "[":
                if probability:  # NLTK allows a probability anywhere in an alternative, and keeps the last
                    logger.warning("%s", statement.error(index, "a second probability replaces the first; add a |?"))
                probability = _probability(statement, index)
            elif token == "<" and target is None and (not source or all(map(_is_empty, source))):
                target = []
                index = _read_pair(statement, tokens, index, source, target)
            else:
                raise _misplaced(statement, index)
            index += 1
            if tokens[index] != "|":
                following: list[Symbol] = []
                index = _read_symbols(tokens, index, following)
                if following and target is not None:
                    raise statement.error(following[0].token, "expected | or the end of the line after a pair")
                source += following
        yield Alternative(start, index, source, target, probability)
        start = index + 1


def _read_pair(statement: Statement, tokens: list[str], index: int, source: list[Symbol], target: list[Symbol]) -> int:
    """Fill both sides of the pair that opens at `index`. Returns the index of the token that closes it."""
    index = _read_symbols(tokens, index + 1, source, True)
    if tokens[index] != ",":
        raise _misplaced(statement, index, "a comma and the target: a pair is <source, target>")
    index = _read_symbols(tokens, index + 1, target, True)
    if tokens[index][-1] != ">" or tokens[index] == "->":
        raise _misplaced(statement, index, "the > that closes the pair")
    return index


def _read_symbols(tokens: list[str], index: int, symbols: list[Symbol], is_in_pair: bool = False) -> int:
    """Append the symbols that start at `index`. Returns the index of the token that ends them."""
    while True:
        token = tokens[index]
        first = token[0]
        if first in "'\"" and len(token) > 1:
            symbols.append(Quoted(index, token[1:-1]))
        elif first not in PUNCTUATION and token != "->":
            # As in NLTK, a label may contain < and >. A final > that matches no < closes the pair.
            if is_in_pair and token[-1] == ">" and token.count(">") > token.count("<"):
                symbols.append(Reference(index, token[:-1], ""))
                return index
            label, _, number = token.partition(":")
            symbols.append(Reference(index, label, number))
        elif first != "#":
            return index
        index += 1


def _probability(statement: Statement, index: int) -> Probability:
    token = statement.tokens[index]
    if not NUMBER.fullmatch(text := token[1:-1].strip()):
        _refuse_features(statement, index)
        if re.fullmatch(r"[0-9]*,[0-9]+", text):
            raise statement.error(index, f"the probability {text[:40]} has a comma; write a decimal point")
        raise statement.error(index, f"expected a probability such as [0.5], not {token[:40]}")
    if not 0 <= (value := float(text)) <= 1:
        raise statement.error(index, f"the probability {text[:40]} is not from 0 to 1")
    if not value:  # a number such as 1e-400 is too small even for a double, but must not become 0
        value = math.ulp(0) if _NOT_ZERO.match(text) else 0.0
    return Probability(index, value)


def _is_empty(symbol: Symbol) -> bool:
    return isinstance(symbol, Quoted) and not split_words(symbol.text)


def _refuse_features(statement: Statement, index: int) -> None:
    if _FEATURES.match("".join(statement.tokens[index : index + 3])):
        cause = "this is a feature grammar (.fcfg), and those are not supported"
        raise statement.error(index, f"{cause}; write a label for each set of features, such as NP_sg")


def _misplaced(statement: Statement, index: int, expected: str | None = None) -> RuleError:
    """The error for a token that can't stand at `index`. `expected` is given inside a pair."""
    _refuse_features(statement, index)
    token = statement.tokens[index] if index < len(statement.tokens) else "|"
    if token in ("'", '"'):
        cause = f"this {token} is never closed; a word that holds one kind of quote goes inside the other kind"
    elif token in ("->", "→"):
        cause = "a second arrow; each rule needs a line of its own"
    elif token in PUNCTUATION and not token.isascii():
        cause = f"{token} is a curly quote; write ' or \""
    elif token == ":":
        cause = "a colon goes between a label and a number, as in NP:1; if it is a word, quote it"
    elif expected:
        cause = f"expected {expected}" + "; if this comma is a word, quote it" * (token == ",")
    else:
        cause = f"unexpected {token}; a pair is <source, target> and a whole alternative, and words are quoted"
    return statement.error(index, cause)


def _not_a_statement(statement: Statement) -> RuleError:
    tokens = statement.tokens
    for index in range(len(tokens)):
        _refuse_features(statement, index)
    if tokens[0][0] == "%":
        return statement.error(0, "expected `% start LABEL`; a comment starts with #")
    if tokens[0][0] in PUNCTUATION or tokens[0] == "->":
        return statement.error(0, "expected a label and ->; to go on with the rule above, end its line with \\")
    return statement.error(1, f"expected -> after the label {tokens[0][:40]}")
