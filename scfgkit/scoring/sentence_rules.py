"""The rules that one sentence uses, with their target sides unpacked as a search asks for them."""

from itertools import product

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import LmState, LmStatePtr
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, intern, scramble
from cython.cimports.scfgkit.native.prefetch import prefetch_line
from cython.cimports.scfgkit.scoring.feature_vector import FeatureVector
from cython.cimports.scfgkit.scoring.lexicon import START_MARKER
from cython.cimports.scfgkit.scoring.rule_cache import RuleCache
from cython.cimports.scfgkit.scoring.scored_table import ScoredTable
from cython.cimports.scfgkit.scoring.sentence import Sentence
from cython.cimports.scfgkit.scoring.types import (
    NO_FEATURE,
    NO_TABLE,
    Pattern,
    PatternPtr,
    RankedRulePtr,
    RuleGroup,
    RuleGroupPtr,
    TargetSide,
    TargetSidePtr,
)
from cython.cimports.scfgkit.store.packed_rule import take_rule

from scfgkit.model.model import WHOLE
from scfgkit.rules.declarations import Declarations
from scfgkit.rules.rule import Rule


class SentenceRules:
    """A search must end before the cache starts another sentence. The unpacked rules stay readable after that."""

    def __init__(self, cache: RuleCache, sentence: Sentence) -> None:
        self.tables = cache.start_sentence(sentence.length, sentence.tree_labels is not None)
        self.model, self.unary, self.lexicon, self.lm = cache.model, cache.unary, cache.lexicon, cache.lm
        self.lm_weight = cache.model.lm_weight
        self.sentence = sentence
        self.span_sources = cast(list, [])
        self.arena = Arena()
        self.compact_sides = cache.compact_sides
        self.side_ids: IdMap
        self.compact_ids: IdMap
        self.variant_ids: IdMap
        self.symbols = vector[cython.int]()
        self.sides = vector[TargetSidePtr]()
        self.variants = vector[PatternPtr]()

    def is_goal(self, label: int) -> bool:
        return self.model.goal is None or self.lexicon.labels[label] in (self.model.goal, WHOLE)

    def target_side(
        self, pattern: PatternPtr, group: RuleGroupPtr, rank: cython.int, earlier: TargetSidePtr
    ) -> TargetSidePtr:
        """The target side with this rank in a group. The scan starts from `earlier`, a better one, if not NULL."""
        side = self.best_side(pattern, group) if earlier == NULL else earlier
        while side.rank < rank:
            if side.next == NULL:
                side.next = self.unpack(pattern, group, side.rank + 1)
            side = side.next
        return side

    def best_side(self, pattern: PatternPtr, group: RuleGroupPtr) -> TargetSidePtr:
        if pattern.table == NO_TABLE:
            return cast(TargetSidePtr, group.rules.packed)
        index: cython.size_t = intern(address(self.side_ids), cast(cython.size_t, group), self.sides.size())
        if index == self.sides.size():
            self.sides.push_back(self.unpack(pattern, group, 0))
        return self.sides[index]

    def unpack(self, pattern: PatternPtr, group: RuleGroupPtr, rank: cython.int) -> TargetSidePtr:
        prefetch_line(group.rules[min(rank + 2, group.count - 1)].packed)
        prefetch_line(group.rules[min(rank + 1, group.count - 1)].packed)
        side = self.unpack_rule(pattern, group.rules + rank)
        side.rank = rank
        return side

    def unpack_rule(self, pattern: PatternPtr, rule: RankedRulePtr) -> TargetSidePtr:
        score = self.read_rule(pattern, rule)
        side = self.new_side(self.symbols.size(), pattern.arity)
        memcpy(side.symbols, self.symbols.data(), side.length * sizeof(cython.int))
        side.rule, side.pattern, side.packed = side, pattern, rule.packed
        side.score, side.label, side.path = score, rule.label, pattern.path
        side.computed = cast(ScoredTable, self.tables[pattern.table]).computed_values(rule.packed)
        self.score_words(side)
        return side

    def read_rule(self, pattern: PatternPtr, rule: RankedRulePtr) -> cython.double:
        """Put a table's rule's target into `symbols`, and return the rule's score without that of its words."""
        table: ScoredTable = self.tables[pattern.table]
        cursor = rule.packed
        packed = take_rule(address(cursor), pattern.arity, table.store.coding)
        self.symbols.resize(packed.target_length)
        for position in range(packed.target_length):
            self.symbols[position] = table.scorer.read_symbol(address(packed.target), pattern.arity)
        computed = self.lexicon.features.score(table.computed_values(packed.start))
        return table.scorer.stored_score(packed, None) + computed + pattern.path_score

    def on_path(self, pattern: PatternPtr, group: RuleGroupPtr, path: cython.int) -> PatternPtr:
        """A copy of one group whose scores include a path's lattice arcs, so that searches can ignore lattices."""
        key = scramble(cast(cython.size_t, group)) + path
        index: cython.size_t = intern(address(self.variant_ids), key, self.variants.size())
        if index == self.variants.size():
            variant = self.copy_of(pattern, group)
            variant.path, variant.path_score = path, self.sentence.paths[path].score
            self.variants.push_back(variant)
        return self.variants[index]

    def copy_of(self, pattern: PatternPtr, group: RuleGroupPtr) -> PatternPtr:
        """A pattern for this sentence alone, whose only group has the same rules as `group`."""
        variant = cast(PatternPtr, self.arena.allocate(sizeof(Pattern)))
        variant[0] = pattern[0]
        variant.groups, variant.is_cached = cast(RuleGroupPtr, self.arena.allocate(sizeof(RuleGroup))), False
        variant.groups[0] = RuleGroup(group.rules, group.count, group.best, group.source_lhs, 0, NULL)
        return variant

    def new_side(self, length: cython.int, arity: cython.int) -> TargetSidePtr:
        side = cast(TargetSidePtr, memset(self.arena.allocate(sizeof(TargetSide)), 0, sizeof(TargetSide)))
        side.symbols = cast(cython.p_int, self.arena.allocate(length * sizeof(cython.int)))
        side.length, side.arity = length, arity
        return side

    def gaps_alone(self, arity: cython.int) -> TargetSidePtr:
        """A target side that belongs to no rule, and only concatenates its gaps."""
        side = self.new_side(arity, arity)
        for gap in range(arity):
            side.symbols[gap] = -1 - gap
        self.score_words(side)
        return side

    def score_words(self, side: TargetSidePtr) -> cython.int:
        """Cut a side into pieces at its gaps, and add the score of their words."""
        side.target_gaps = 0
        for position in range(side.length):
            side.target_gaps += side.symbols[position] < 0
        side.pieces = cast(LmStatePtr, self.arena.allocate((side.target_gaps + 1) * sizeof(LmState)))
        side.gap_order = cast(cython.p_int, self.arena.allocate(side.target_gaps * sizeof(cython.int)))
        side.score = self.add_words(side.score, side.symbols, side.length, side.pieces, side.gap_order)
        return 0

    def add_words(
        self, score: cython.double, symbols: cython.p_int, length: cython.int, pieces: LmStatePtr, gaps: cython.p_int
    ) -> cython.double:
        """Return `score` plus that of a target's words. Write the states of its pieces, and the order of its gaps."""
        log10: cython.double = 0
        pieces[0] = LmState(0, 0)
        for position in range(length):
            symbol = symbols[position]
            if symbol < 0:
                gaps[0], pieces[1] = -1 - symbol, LmState(0, 0)
                gaps, pieces = gaps + 1, pieces + 1
                continue
            score += self.lexicon.words[symbol].score
            if symbol == START_MARKER and position == 0:
                pieces[0] = self.lm.sentence_start
            else:
                log10 += self.lm.append(pieces, self.lexicon.words[symbol].lm_id)
        return score + self.lm_weight * log10

    def score_of_words(self, rule: TargetSidePtr) -> cython.double:
        """The share of a side's score that `score_words` added."""
        words: TargetSide = rule[0]
        words.score = 0
        self.score_words(address(words))
        return words.score

    def add_features(self, rule: TargetSidePtr, totals: FeatureVector) -> cython.int:
        """Add the features of a rule and of the lattice arcs that it reads, without the LM and the word penalty."""
        self.sentence.add_features(rule.path, totals)
        if rule.pattern.table != NO_TABLE:
            table: ScoredTable = self.tables[rule.pattern.table]
            cursor = rule.packed
            table.scorer.stored_score(take_rule(address(cursor), rule.arity, table.store.coding), totals)
        computed = rule.computed
        while computed != NULL and computed.feature != NO_FEATURE:
            totals.add(computed.feature, computed.value)
            computed += 1
        return 0

    def address_of(self, rule: TargetSidePtr) -> object:
        """A key that finds the rule again in any process: see `Address` in derivations/references.py."""
        if rule.pattern.table != NO_TABLE:
            table: ScoredTable = self.tables[rule.pattern.table]
            return table.index, table.key_of(rule.pattern), table.store.place_of(rule.packed)
        words, is_copy, is_open_class = self.span_sources[rule.pattern.location]
        source = tuple([word.decode() for word in words])
        target = tuple([self.lexicon.spellings[rule.symbols[position]] for position in range(rule.length)])
        if is_open_class:
            spelling = Declarations(is_exact=self.model.inputs.declared.declarations.is_exact)
            return Rule(self.lexicon.labels[rule.label], source, target, layout="scfg", declarations=spelling)
        links = [(j, j) for j in range(len(target))] if is_copy else product(range(len(source)), range(len(target)))
        return Rule(self.lexicon.labels[rule.label], source, target, alignment=tuple(links))
