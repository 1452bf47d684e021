"""Keeps certain words of a sentence, such as the placeholders of printf, in their order in every translation.

A production's symbols that hold such words are those words themselves, and the gaps whose cells cover one. The order is
kept exactly if every rule has these symbols in the same order on both sides, so all other rules are taken out.

An element is a start tag, an end tag and the words between them. No word may move into or out of it. So a production
that has one of its tags must have the whole element in one gap, or be just the element, or move and add nothing.
"""

import cython
from cython import NULL, cast, sizeof
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.parse.types import Production, ProductionPtr
from cython.cimports.scfgkit.parse.word_order import ALL_SYMBOLS, NO_SYMBOLS, OUTER_SYMBOLS
from cython.cimports.scfgkit.scoring.lexicon import END_MARKER
from cython.cimports.scfgkit.scoring.sentence_rules import SentenceRules
from cython.cimports.scfgkit.scoring.types import (
    NO_TABLE,
    PatternPtr,
    RankedRule,
    RankedRulePtr,
    TargetSidePtr,
)

from scfgkit.inputs.lattice import Lattice

UNWRITTEN = 1 << 30


class WordOrder:
    def __init__(self, rules: SentenceRules, lattice: Lattice) -> None:
        self.rules = rules
        spellings = [(position + 1, lattice.arcs[position].word.encode()) for position in lattice.ordered]
        self.words = [(position, rules.lexicon.word_id(word, word)) for position, word in spellings]
        self.word_ids = {word for _, word in self.words}
        pairs = lattice.sentence.elements if lattice.sentence else []
        self.elements = [(i + 1, j + 1) for i, j in pairs if i in lattice.ordered and j in lattice.ordered]
        self.variants = cast(dict, {})

    def restrict(
        self, productions: cython.pointer[vector[Production]], start: cython.int, end: cython.int
    ) -> cython.int:
        """Leave each production of a span only the rules that keep the order, and remove those that have none."""
        words = [word for word in self.words if start <= word[0] < end]
        if not words or end - start == 1:
            return 0
        kept: cython.size_t = 0
        for index in range(productions.size()):
            production = productions.data() + index
            fixed = self.fixed_part(production, start, end)
            order = self.source_order(production, self.all_words(start, end) if fixed == ALL_SYMBOLS else words)
            if (len(order) > 1 or fixed != NO_SYMBOLS) and production.pattern.table != NO_TABLE:
                key = (cast(cython.size_t, production.group), order, fixed)
                if key not in self.variants:
                    self.variants[key] = cast(cython.size_t, self.restricted(production, order, fixed))
                variant = cast(PatternPtr, cast(cython.size_t, self.variants[key]))
                if variant == NULL:
                    continue
                if variant != production.pattern:
                    production.pattern, production.group = variant, variant.groups
            productions.data()[kept] = production[0]
            kept += 1
        productions.resize(kept)
        return 0

    def fixed_part(self, production: ProductionPtr, start: cython.int, end: cython.int) -> cython.int:
        """Which symbols of a production must stay in their places, so that its elements keep their words."""
        fixed: cython.int = NO_SYMBOLS
        for first, last in self.elements:
            is_whole = not (start <= first < end or start <= last < end)
            for gap in range(production.pattern.arity):
                is_whole |= production.children[gap].start <= first and last < production.children[gap].end
            if not is_whole:
                if (first, last + 1) != (start, end):
                    return ALL_SYMBOLS
                fixed = OUTER_SYMBOLS
        return fixed

    def all_words(self, start: cython.int, end: cython.int) -> list:  # type: ignore[type-arg]
        """The positions of a span without the markers. A word that is not ordered gets an id that no target has."""
        ordered = dict(self.words)
        return [(i, ordered.get(i, UNWRITTEN)) for i in range(max(start, 1), min(end, self.rules.sentence.length - 1))]

    def source_order(self, production: ProductionPtr, words: list) -> tuple:  # type: ignore[type-arg]
        """The symbols that hold the `words`, numbered as in a TargetSide."""
        order: list[int] = []
        for position, symbol in words:
            for gap in range(production.pattern.arity):
                if production.children[gap].start <= position < production.children[gap].end:
                    symbol = -1 - gap
            if symbol >= 0 or symbol not in order:
                order.append(symbol)
        return tuple(order)

    def restricted(self, production: ProductionPtr, order: tuple, fixed: cython.int) -> PatternPtr:  # type: ignore[type-arg]
        """The production's own pattern if all its rules keep the order, NULL if none does, and else a new one."""
        group, arena = production.group, self.rules.arena
        kept: vector[RankedRule] = vector[RankedRule]()
        side: TargetSidePtr = NULL
        for rank in range(group.count):
            side = self.rules.target_side(production.pattern, group, rank, side)
            symbols = [side.symbols[position] for position in range(side.length)]
            if fixed == ALL_SYMBOLS:
                written = [symbol for symbol in symbols if symbol > END_MARKER or symbol in order]
            else:
                written = [symbol for symbol in symbols if symbol in order or symbol in self.word_ids]
            if tuple(written) == order and (
                fixed != OUTER_SYMBOLS or (symbols[0], symbols[-1]) == (order[0], order[-1])
            ):
                kept.push_back(group.rules[rank])
        if kept.empty():
            return NULL
        if cast(cython.int, kept.size()) == group.count:
            return production.pattern
        size = kept.size() * sizeof(RankedRule)
        variant = self.rules.copy_of(production.pattern, group)
        variant.groups.rules = cast(RankedRulePtr, memcpy(arena.allocate(size), kept.data(), size))
        variant.groups.count = kept.size()
        return variant
