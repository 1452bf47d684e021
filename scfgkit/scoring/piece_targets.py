"""The target sides of a rule that is binarised from the left of its source side.

The piece for the first k gaps writes those gaps, and the words that stand between two of them. Unless the target keeps
them together, that is several separate parts, as in a linear context-free rewriting system. For the source A B C D and
the target `x A y C B D`, with P for the piece before:

    A B          writes  A | B
    A B C        writes  P y C P
    whole rule   writes  x P D
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.id_map import IdMap, find_id, intern, pair_key, scramble
from cython.cimports.scfgkit.scoring.piece_targets import WHOLE_RULE
from cython.cimports.scfgkit.scoring.sentence_rules import SentenceRules
from cython.cimports.scfgkit.scoring.types import (
    ANY_SPAN,
    NO_TABLE,
    PART_BREAK,
    Pattern,
    PatternPtr,
    RankedRule,
    RankedRulePtr,
    RuleGroup,
    RuleGroupPtr,
    TargetSidePtr,
)
from cython.cimports.scfgkit.store.coding import Cursor


class PieceTargets:
    def __init__(self, rules: SentenceRules) -> None:
        self.rules = rules
        self.ids_by_rule: IdMap
        self.ids_by_symbols: IdMap
        self.patterns = vector[PatternPtr]()
        self.symbols = vector[cython.int]()

    def pattern(self, rule: TargetSidePtr, shared: cython.int, gaps: cython.int) -> PatternPtr:
        """A pattern with one side, which extends the piece for a rule's first `shared` gaps to its first `gaps`.

        There is no piece to extend if `shared` is 0. Rules with one label share their equal pieces.
        """
        key = scramble(cast(cython.size_t, rule)) + pair_key(shared, gaps)
        number: cython.int = find_id(address(self.ids_by_rule), key)
        if number < 0:
            self.find_symbols(rule, shared, gaps)
            content = key if gaps == WHOLE_RULE else scramble(pair_key(shared, gaps)) + rule.label
            for symbol in self.symbols:
                content = scramble(content) + symbol
            number = intern(address(self.ids_by_symbols), content, self.patterns.size())
            if number == cast(cython.int, self.patterns.size()):
                self.patterns.push_back(self.new_pattern(rule, shared, gaps))
            intern(address(self.ids_by_rule), key, number)
        return self.patterns[number]

    def find_symbols(self, rule: TargetSidePtr, shared: cython.int, gaps: cython.int) -> cython.int:
        self.symbols.clear()
        gaps_passed: cython.int = 0
        before: cython.int = WHOLE_RULE
        for position in range(rule.length):
            symbol = rule.symbols[position]
            needed: cython.int = WHOLE_RULE  # the fewest gaps of a piece that writes this symbol
            if symbol < 0:
                needed = -symbol
                gaps_passed += 1
            elif 0 < gaps_passed < rule.target_gaps:
                needed = 1 + max(rule.gap_order[gaps_passed - 1], rule.gap_order[gaps_passed])
            if needed <= gaps < before and not self.symbols.empty():
                self.symbols.push_back(PART_BREAK)
            if needed <= shared < before:
                self.symbols.push_back(-1)
            elif shared < needed <= gaps:
                self.symbols.push_back(symbol if symbol >= 0 else symbol + max(shared - 1, 0))
            before = needed
        return 0

    def new_pattern(self, rule: TargetSidePtr, shared: cython.int, gaps: cython.int) -> PatternPtr:
        side = self.rules.new_side(self.symbols.size(), min(gaps, rule.arity) - max(shared - 1, 0))
        memcpy(side.symbols, self.symbols.data(), side.length * sizeof(cython.int))
        side.label, side.extends_piece = rule.label, shared > 0
        for symbol in self.symbols:
            side.breaks += symbol == PART_BREAK
        if gaps == WHOLE_RULE:  # each side scores its own words, and the last one adds the rule's features
            side.rule, side.score = rule, rule.score - self.rules.score_of_words(rule)
        self.rules.score_words(side)

        arena = self.rules.arena
        ranked = cast(RankedRulePtr, arena.allocate(sizeof(RankedRule)))
        ranked[0] = RankedRule(cast(Cursor, side), side.score, side.label)
        group = cast(RuleGroupPtr, arena.allocate(sizeof(RuleGroup)))
        group[0] = RuleGroup(ranked, 1, ranked.estimate, ANY_SPAN, 0, NULL)
        pattern = cast(PatternPtr, arena.allocate(sizeof(Pattern)))
        pattern[0] = Pattern(group, NULL, 1, side.arity, NO_TABLE, True, 0, 0, False, 0)
        return pattern
