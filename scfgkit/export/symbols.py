"""A grammar of characters. Its symbols are labels, literal texts, which are Words, and the classes below."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from scfgkit.cfg.plain_grammar import START, Word, reachable


@dataclass(frozen=True)
class Characters:
    """One of some characters, or with `repeats` one or more. `mask` has a bit for each one's code point."""

    mask: int
    repeats: bool = False


@dataclass(frozen=True)
class Escape:
    """A literal that a lexer takes whole, so that its last letter is no part of the word after it."""

    text: str


@dataclass(frozen=True)
class Star:
    """Any number of matches of a label."""

    label: str


Symbol = str | Word | Characters | Escape | Star
Row = tuple[Symbol, ...]
Rules = dict[str, list[Row]]  # A label that is made from another has that one's name, a space and a suffix.

OPTIONAL_SPACE = "#space"
SIMPLIFYING_ROUNDS = 5  # Each round can make more labels alike. What is left only makes the output longer.


def mask_of(characters: Iterable[str]) -> int:
    return sum(1 << code for code in set(map(ord, characters)))


def mask_between(first: int, last: int) -> int:
    return (2 << last) - (1 << first)


ALL_CHARACTERS = mask_between(0, 0xD7FF) | mask_between(0xE000, 0x10FFFF)  # UTF-8 has no surrogates.


def labels_in(rows: Iterable[Row]) -> Iterator[str]:
    symbols = (symbol.label if isinstance(symbol, Star) else symbol for row in rows for symbol in row)
    return (symbol for symbol in symbols if isinstance(symbol, str))


def is_terminal(row: Row) -> bool:
    """Whether a right-hand side is one terminal."""
    return len(row) == 1 and not isinstance(row[0], str | Star)


def tidied(rules: Rules) -> Rules:
    """The labels that START leads to, in that order, without repeated right-hand sides."""
    return {label: list(dict.fromkeys(rules[label])) for label in reachable([START], lambda x: labels_in(rules[x]))}


def replaced(rules: Rules, same: Mapping[str, Symbol]) -> Rules:
    """The rules, with some labels on their right-hand sides replaced."""
    return {
        label: [tuple([same.get(each, each) if isinstance(each, str) else each for each in row]) for row in rows]
        for label, rows in rules.items()
    }


def simplified(rules: Rules) -> Rules:
    """Without the labels that only stand for one symbol, or that have another's rules."""
    for _ in range(SIMPLIFYING_ROUNDS):
        first: dict[frozenset[Row], str] = {}
        same: dict[str, Symbol] = {}
        for label, rows in list(rules.items())[1:]:
            is_alias = len(rows) == len(rows[0]) == 1
            same[label] = rows[0][0] if is_alias else first.setdefault(frozenset(rows), label)
        if all(label == symbol for label, symbol in same.items()):
            break
        rules = tidied(replaced(rules, same))
    return rules


def with_literals_joined(row: Iterable[Symbol]) -> Row:
    joined: list[Symbol] = []
    for symbol in row:
        if isinstance(symbol, Word) and joined and isinstance(joined[-1], Word):
            joined[-1] = Word(joined[-1].text + symbol.text)
        else:
            joined.append(symbol)
    return tuple(joined)
