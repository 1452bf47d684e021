"""Keeps certain words of a sentence, such as the placeholders of printf, in their order in every translation.

A production's symbols that hold such words are those words themselves, and the gaps whose cells cover one. The order is
kept exactly if every rule has these symbols in the same order on both sides, so all other rules are taken out.
"""

import cython
from cython import NULL, cast, sizeof
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.parse.types import Production, ProductionPtr
from cython.cimports.scfgkit.scoring.sentence_rules import SentenceRules
from cython.cimports.scfgkit.scoring.types import (
    NO_TABLE,
    Pattern,
    PatternPtr,
    RankedRule,
    RankedRulePtr,
    RuleGroup,
    RuleGroupPtr,
    TargetSidePtr,
)

from scfgkit.inputs.lattice import Lattice


class WordOrder:
    def __init__(self, rules: SentenceRules, lattice: Lattice) -> None:
        self.rules = rules
        spellings = [(position + 1, lattice.arcs[position].word.encode()) for position in lattice.ordered]
        self.words = [(position, rules.lexicon.word_id(word, word)) for position, word in spellings]
        self.word_ids = {word for _, word in self.words}
        self.variants = cast(dict, {})

    def restrict(
        self, productions: cython.pointer[vector[Production]], start: cython.int, end: cython.int
    ) -> cython.int:
        """Leave each production of a span only the rules that keep the order, and remove those that have none."""
        words = [word for word in self.words if start <= word[0] < end]
        if len(words) < 2:
            return 0
        kept: cython.size_t = 0
        for index in range(productions.size()):
            production = productions.data() + index
            order = self.source_order(production, words)
            if len(order) > 1 and production.pattern.table != NO_TABLE:
                key = (cast(cython.size_t, production.group), order)
                if key not in self.variants:
                    self.variants[key] = cast(cython.size_t, self.restricted(production, order))
                variant = cast(PatternPtr, cast(cython.size_t, self.variants[key]))
                if variant == NULL:
                    continue
                if variant != production.pattern:
                    production.pattern, production.group = variant, variant.groups
            productions.data()[kept] = production[0]
            kept += 1
        productions.resize(kept)
        return 0

    def source_order(self, production: ProductionPtr, words: list) -> tuple:  # type: ignore[type-arg]
        """The symbols that hold the ordered words, numbered as in a TargetSide."""
        order: list[int] = []
        for position, symbol in words:
            for gap in range(production.pattern.arity):
                if production.children[gap].start <= position < production.children[gap].end:
                    symbol = -1 - gap
            if symbol >= 0 or symbol not in order:
                order.append(symbol)
        return tuple(order)

    def restricted(self, production: ProductionPtr, order: tuple) -> PatternPtr:  # type: ignore[type-arg]
        """The production's own pattern if all its rules keep the order, NULL if none does, and else a new one."""
        group, arena = production.group, self.rules.arena
        kept: vector[RankedRule] = vector[RankedRule]()
        side: TargetSidePtr = NULL
        for rank in range(group.count):
            side = self.rules.target_side(production.pattern, group, rank, side)
            symbols = [side.symbols[position] for position in range(side.length)]
            if tuple([symbol for symbol in symbols if symbol in order or symbol in self.word_ids]) == order:
                kept.push_back(group.rules[rank])
        if kept.empty():
            return NULL
        if cast(cython.int, kept.size()) == group.count:
            return production.pattern
        size = kept.size() * sizeof(RankedRule)
        variant = cast(PatternPtr, memcpy(arena.allocate(sizeof(Pattern)), production.pattern, sizeof(Pattern)))
        variant.groups = cast(RuleGroupPtr, memcpy(arena.allocate(sizeof(RuleGroup)), group, sizeof(RuleGroup)))
        variant.groups.rules = cast(RankedRulePtr, memcpy(arena.allocate(size), kept.data(), size))
        variant.groups.count = kept.size()
        return variant
