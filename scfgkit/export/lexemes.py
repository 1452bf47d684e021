"""Cuts the terminals so that a greedy lexer, such as llguidance's or Lark's, loses no text.

Such a lexer goes on while any expected terminal can, so `"new" " jersey" | "new york"` refuses "new jersey". Single
characters would be safe, but a wildcard would then run the parser for each letter of each token of a vocabulary.

So every terminal becomes a maximal run of letters, or one other character. Then all derivations of a text cut it alike.
A letter that can stand where two symbols meet, with another letter across from it, does not count as one.
"""

import re
import string
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from scfgkit.cfg.plain_grammar import Word
from scfgkit.export.symbols import (
    ALL_CHARACTERS,
    OPTIONAL_SPACE,
    Characters,
    Row,
    Rules,
    Symbol,
    mask_between,
    mask_of,
    tidied,
)

LETTERS = mask_of(string.ascii_letters + string.digits) | ALL_CHARACTERS & ~mask_between(0, 0x7F)
# llguidance allows 2,000 items in a row of its chart. If more rules than these start with a word, the first one or two
# letters of every word are cut off, so that factoring can share them.
MAX_FIRST_WORDS = (500, 10_000)


def with_safe_lexemes(rules: Rules) -> Rules:
    letters = _letters(rules)
    cut = _Cutter(letters, 0).cut(rules)
    firsts = {(label, row[0]) for label, rows in cut.items() for row in rows if row[1:] and isinstance(row[0], Word)}
    singles = sum(len(firsts) > limit for limit in MAX_FIRST_WORDS)
    return _Cutter(letters, singles).cut(rules) if singles else cut


class _Cutter:
    """The first `singles` letters of each run are terminals of their own."""

    def __init__(self, letters: int, singles: int) -> None:
        self._letters, self._singles = letters, singles
        self._is_letter = f"{letters:0{ALL_CHARACTERS.bit_length()}b}"[::-1]  # by code point
        self._run = re.compile("1+|0")
        self._added: Rules = {}
        self._label_of_run = cache(self._new_run)

    def cut(self, rules: Rules) -> Rules:
        cut = {
            label: [tuple(piece for symbol in row for piece in self._pieces(symbol)) for row in rows]
            for label, rows in rules.items()
        }
        return tidied(cut | self._added)

    def _pieces(self, symbol: Symbol) -> Iterator[Symbol]:
        if isinstance(symbol, Word):
            for run in self._run.finditer(symbol.text.translate(self._is_letter)):
                text = symbol.text[run.start() : run.end()]
                yield from map(Word, filter(None, [*text[: self._singles], text[self._singles :]]))
        else:
            yield self._label_of_run(symbol.mask) if isinstance(symbol, Characters) and symbol.repeats else symbol

    def _new_run(self, mask: int) -> str:
        label, letters = f"#text {len(self._added)}", mask & self._letters
        one, several = Characters(letters), f"#letters {len(self._added)}"
        parts: list[Row] = [(Characters(mask ^ letters),)] * (mask != letters)
        if letters:
            self._added[several] = [(Characters(letters, True),)]
            parts += [*((one,) * n for n in range(1, self._singles + 1)), (*[one] * self._singles, several)]
        self._added[label] = parts if mask == letters else [*parts, *((label, *row) for row in parts)]
        return label


def _letters(rules: Rules) -> int:
    first, last = _edges(rules, 0), _edges(rules, -1)
    rows = ([symbol for symbol in row if symbol != OPTIONAL_SPACE] for own in rules.values() for row in own)
    letters = LETTERS
    for left, right in dict.fromkeys(pair for row in rows for pair in pairwise(row)):
        if (before := _edge(left, -1, last) & letters) and (after := _edge(right, 0, first) & letters):
            letters ^= min(before, after, key=int.bit_count)
    return letters


def _edge(symbol: Symbol, end: int, of_labels: dict[str, int]) -> int:
    """The characters that a symbol can have at the index `end`, which is 0 or -1."""
    if isinstance(symbol, str):
        return of_labels[symbol]
    if isinstance(symbol, Word):
        return 1 << ord(symbol.text[end])
    return symbol.mask if isinstance(symbol, Characters) else 0


def _edges(rules: Rules, end: int) -> dict[str, int]:
    """`_edge` of each label."""
    masks, users, shared = dict.fromkeys(rules, 0), defaultdict(set), dict[int, int]()
    agenda = list({(label, row[end]) for label, rows in rules.items() for row in rows if row})
    for label, symbol in agenda:
        users[symbol].add(label)
    while agenda:
        label, symbol = agenda.pop()
        if (mask := masks[label] | _edge(symbol, end, masks)) != masks[label]:
            masks[label] = shared.setdefault(mask, mask)  # A wildcard's mask takes 140 KB.
            agenda += [(user, label) for user in users[label]]
    return masks
