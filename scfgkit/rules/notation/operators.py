"""Turns a right-hand side with operators into an expression, and its target into words and links."""

import math
import re
from collections.abc import Callable, Iterator

from scfgkit.files.reading import split_words
from scfgkit.rules.auxiliary import FlatRule
from scfgkit.rules.declarations import JOIN, MARKERS, Declarations
from scfgkit.rules.notation.expressions import Expression, ExpressionBuilder, TooComplexError
from scfgkit.rules.notation.parser import why_unlinked
from scfgkit.rules.notation.syntax import Alternative, Group, InWord, Quoted, Reference, Repeat, Symbol, references
from scfgkit.rules.notation.tokens import Statement
from scfgkit.rules.notation.variants import CrossingRepeatError, Nonterminal, Terminal, VariantExpander

_WORD_WITH_SPACES = re.compile(r"[ \t\r\n]*+[^ \t\r\n]+[ \t\r\n]*|[ \t\r\n]+")


class OperatorExpander:
    """Expands one alternative. Without `declarations`, its words are spelled as in any table."""

    def __init__(self, statement: Statement, alternative: Alternative, declarations: Declarations | None) -> None:
        self._statement, self._alternative, self._declarations = statement, alternative, declarations
        self._builder = ExpressionBuilder()
        self._links: dict[int, int] = {}  # by the token of a label in the source

    def rules(self, define: Callable[[tuple[FlatRule, ...]], str]) -> tuple[FlatRule, ...]:
        """The rules for the alternative's own label. `define` is given those of each auxiliary one."""
        target = self._alternative.target
        linked = None if target is None else [each for symbol in target for each in self._written(symbol)]
        try:
            expander = VariantExpander(self._builder, linked, define, self._is_one_word)
            return expander.rules(self._sequence(self._alternative.source))
        except CrossingRepeatError:
            cause = "a repeat can hold only one of the target's labels; give what it repeats a rule of its own"
        except (RecursionError, TooComplexError):
            cause = "the options of this rule overlap in too many ways; give some of them rules of their own"
        raise self._statement.error(self._alternative.token, cause)

    def _written(self, symbol: Quoted | Reference) -> list[str] | list[int]:
        if isinstance(symbol, Quoted):
            return self._target_words(symbol.text)
        source = self._alternative.source
        found = {r.token for r in references(source) if r.label == symbol.label and symbol.number in ("", r.number)}
        link = min(found, default=0)
        earlier = {token for token, each in self._links.items() if each == link} or found & self._links.keys()
        if not found or 1 < _max_matches(source, found) < math.inf or (earlier and earlier != found):
            raise self._statement.error(symbol.token, why_unlinked(symbol, is_ambiguous=bool(found)))
        self._links |= dict.fromkeys(found, link)
        return [link]

    def _sequence(self, symbols: list[Symbol]) -> Expression:
        return self._builder.sequence([part for symbol in symbols for part in self._expressions(symbol)])

    def _expressions(self, symbol: Symbol) -> list[Expression]:
        builder = self._builder
        match symbol:
            case Quoted():
                return list(map(builder.atom, self._terminals(symbol.text)))
            case Reference():
                links = frozenset([self._links[symbol.token]] if symbol.token in self._links else [])
                return [builder.atom(Nonterminal(symbol.label, links))]
            case Group():
                return [builder.choice(list(map(self._sequence, symbol.branches)))]
            case Repeat():
                part = self._sequence([symbol.symbol])
                part = part if symbol.operator == "?" else builder.repeat(part)
                return [part if symbol.operator == "+" else builder.option(part)]
            case InWord():
                assert self._declarations
                writes = self._alternative.target is None and not self._declarations.is_exact
                return (
                    [] if self._declarations.input == "characters" else [builder.atom(Terminal(JOIN, (JOIN,) * writes))]
                )

    def _terminals(self, text: str) -> Iterator[Terminal]:
        """In a rule with one side, the first token of each word writes that word as it is typed."""
        declarations = self._declarations
        for word in _WORD_WITH_SPACES.findall(text):
            is_plain = not declarations or (word.strip() in MARKERS and declarations.input != "characters")
            keys = declarations.tokens(word).keys if declarations and not is_plain else split_words(word)
            written = tuple(self._target_words(word)) if self._alternative.target is None else ()
            yield from [Terminal(keys[0] if keys else "", written)] if keys or written else []
            yield from map(Terminal, keys[1:])

    def _target_words(self, text: str) -> list[str]:
        return self._declarations.target_words(text) if self._declarations else split_words(text)

    def _is_one_word(self, text: str) -> bool:
        return bool(self._declarations and self._declarations.tokens(text).keys == [text])


def _max_matches(symbols: list[Symbol], tokens: set[int]) -> float:
    """How often one match of the symbols can hold the labels at these tokens."""
    count = 0.0
    for symbol in symbols:
        if isinstance(symbol, Group):
            count += max(_max_matches(branch, tokens) for branch in symbol.branches)
        elif isinstance(symbol, Repeat):
            once = _max_matches([symbol.symbol], tokens)
            count += math.inf if once and symbol.operator != "?" else once
        else:
            count += symbol.token in tokens
    return count
