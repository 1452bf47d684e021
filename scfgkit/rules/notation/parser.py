"""Parses statements into syntax trees, by recursive descent.

statement   = "% start" LABEL | (LABEL "->" | "|") alternative {"|" alternative}
alternative = ({symbol} | "<" {symbol} "," {plain} ">") [PROBABILITY]
symbol      = (plain | "~" | "(" {symbol} {"|" {symbol}} ")") {"?" | "*" | "+"}
plain       = QUOTED | LABEL [":" NUMBER]

directives.py parses the other statements that start with %.
"""

import math
import re
from collections.abc import Iterator
from typing import Any

from scfgkit.errors import RuleError
from scfgkit.files.reading import NOT_UTF8, NUMBER, split_words
from scfgkit.log import logger
from scfgkit.rules.notation.syntax import (
    Alternative,
    Definition,
    Group,
    InWord,
    Probability,
    Quoted,
    Reference,
    Repeat,
    StartDirective,
    Symbol,
)
from scfgkit.rules.notation.tokens import LABEL, OPERATORS, PUNCTUATION, Operator, Statement

MAX_NESTING = 50
HOW_TO_WEIGH = "a probability stands in square brackets, as in [0.5]"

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
        target: list[Any] | None = None
        probability = None
        index = _read_symbols(statement, tokens, start, source)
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
                index = _read_symbols(statement, tokens, index, following)
                if following and target is not None:
                    advice = f"; {HOW_TO_WEIGH}" * any(map(is_bare_probability, tokens[following[0].token : index]))
                    raise statement.error(following[0].token, f"expected | or the end of the line after a pair{advice}")
                source += following
        yield Alternative(start, index, source, target, probability)
        start = index + 1


def _read_pair(statement: Statement, tokens: list[str], index: int, source: list[Symbol], target: list[Symbol]) -> int:
    """Fill both sides of the pair that opens at `index`. Returns the index of the token that closes it."""
    index = _read_symbols(statement, tokens, index + 1, source, True)
    if tokens[index] != ",":
        raise _misplaced(statement, index, "a comma and the target: a pair is <source, target>")
    index = _read_symbols(statement, tokens, index + 1, target, True)
    if statement.has_operators and (stray := next((s for s in target if not isinstance(s, Quoted | Reference)), None)):
        raise statement.error(stray.token, "a target has no operators; a plain label there writes each of its matches")
    if tokens[index][-1] != ">" or tokens[index] == "->":
        raise _misplaced(statement, index, "the > that closes the pair")
    return index


def _read_symbols(
    statement: Statement, tokens: list[str], index: int, symbols: list[Symbol], is_in_pair: bool = False, depth: int = 0
) -> int:
    """Append the symbols that start at `index`. Returns the index of the token that ends them."""
    while True:
        token = tokens[index]
        first = token[0]
        if first in "'\"" and len(token) > 1:
            symbols.append(Quoted(index, token[1:-1]))
        elif first in OPERATORS and type(token) is Operator:
            if token == ")":
                return index
            if token == "(":
                symbols.append(Group(index, []))
                index = _read_branches(statement, tokens, symbols[-1], is_in_pair, depth + 1)  # type: ignore[arg-type]
            elif token == "~":
                symbols.append(InWord(index))
            elif not symbols:
                raise statement.error(index, f"nothing stands before this {token}; if it is a word, quote it")
            elif isinstance(last := symbols[-1], Repeat):
                last.operator = token if token == last.operator else "*"
            else:
                symbols[-1] = Repeat(last.token, last, str(token))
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


def _read_branches(statement: Statement, tokens: list[str], group: Group, is_in_pair: bool, depth: int) -> int:
    """Fill a group. Returns the index of the token that closes it."""
    if depth > MAX_NESTING:
        raise statement.error(group.token, f"groups are nested more than {MAX_NESTING} deep")
    index = group.token
    while not group.branches or (tokens[index] == "|" and index < len(statement.tokens)):
        group.branches.append([])
        index = _read_symbols(statement, tokens, index + 1, group.branches[-1], is_in_pair, depth)
    if tokens[index] == ")":
        return index
    if tokens[index] == "<" or tokens[index][0] == "[":
        raise statement.error(index, "a group holds no pair or probability; give that a rule of its own")
    if tokens[index] in ("|", ",") or tokens[index][-1] == ">":
        raise statement.error(group.token, "this ( is never closed; if it is a word, quote it")
    raise _misplaced(statement, index)


def is_bare_probability(label: str) -> bool:
    """Whether a label looks like a probability in another notation, such as `0.5`, `(1.0)` or `p=.5`."""
    return bool(re.fullmatch(r"[({/=@]?(?:\w+=)?(?:[01]?\.[0-9]+(?:e-[0-9]+)?|[0-9]+%)[)}/]?|[({]1[)}]", label))


def foreign_spelling(statement: Statement, labels: set[str], has_failed: bool) -> RuleError | None:
    """The error for a backslash before a quote, or for a label that only NLTK's own trees can hold."""
    tokens = statement.tokens
    for index, token in enumerate(tokens):
        if token[0] in "'\"" and token[-2:-1] == "\\":
            # Without an error, the sign of it is an undefined label that touches a quote: "say \"hi\"" has `hi\`.
            later = [i for i in range(index + 1, len(tokens) - 1) if tokens[i][0] not in PUNCTUATION]
            is_cut = any(tokens[i][-1] == "\\" and tokens[i] not in labels and statement.touches_next(i) for i in later)
            if is_cut or (has_failed and token.count("\\") % 2):
                cause = "a backslash does not escape a quote; a text that holds one kind goes inside the other kind"
                return statement.error(index, cause)
            break
    for index, token in enumerate(tokens[1:-1] if has_failed else (), 1):
        if (
            token == "|"
            and tokens[index + 1] == "<"
            and statement.touches_next(index - 1)
            and tokens[index - 1][0].isalpha()
        ):
            label = "".join(tokens[index - 1 : index + 3])[:40]
            if index + 2 < len(tokens) and tokens[index + 2][0] not in "'\"":
                cause = f"a label can't hold a |, as {label} of a binarised grammar does; replace |< in all such labels"
                return statement.error(index - 1, cause)
    if has_failed and tokens[1:2] == ["->"] and not statement.head and tokens[0] != "|":
        return statement.error(0, f"{tokens[0][:40]} can't be a label; rename it, for example to PUNCT")
    return None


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
    elif token == ")":
        cause = "this ) closes no group; if it is a word, quote it"
    elif token == "<" and is_bare_probability("".join(statement.tokens[index + 1 : index + 2]).rstrip(">")):
        cause = HOW_TO_WEIGH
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


def why_unlinked(gap: Reference, is_ambiguous: bool) -> str:
    label = gap.label
    written = f"{label}:{gap.number}" if gap.number else label
    if is_ambiguous:
        return f"the source has {written} more than once; tell them apart on both sides, as in {label}:1 and {label}:2"
    return f"the target has {written}, but the source does not" + "; if it is a word, quote it" * (not gap.number)
