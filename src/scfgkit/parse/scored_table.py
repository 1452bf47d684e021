"""A store under the model's weights: it ranks a pattern's rules when a sentence first needs them, and remembers."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import logf
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.algorithm import stable_sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.fragments import FragmentScorer
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, IdSlot, find_id, intern
from cython.cimports.scfgkit.parse.lexicon import START_MARKER, Lexicon, SymbolMap
from cython.cimports.scfgkit.parse.scored_table import DoubleVectorPtr
from cython.cimports.scfgkit.parse.types import Pattern, PatternPtr, RuleGroup, RuleGroupPtr, Target, TargetPtr
from cython.cimports.scfgkit.store.coding import (
    Cursor,
    CursorPtr,
    read_common_index,
    read_rare_score,
    read_score,
    read_varint,
)
from cython.cimports.scfgkit.store.packed_rule import PackedRule, take_rule

from scfgkit.model.model import LOWEST_SCORE, Model
from scfgkit.rules.records import MARK, split_label_pair

FLOOR = cython.declare(cython.float, LOWEST_SCORE)


class ScoredTable:
    def __init__(self, model: Model, index: int, lexicon: Lexicon, lm: FragmentScorer) -> None:
        table = model.tables[index]
        self.index = index
        self.store = table.store
        self.max_span = min(table.max_span or 1 << 30, 1 << 30)
        self.table_limit = min(table.table_limit or 1 << 30, 1 << 30)
        self.scores_are_probabilities = table.scores_are_probabilities
        self.weights = cast(vector[cython.double], [model.weight(slot) for slot in table.slots])
        self.positions = [model.position(slot) for slot in table.slots]
        self.common_values = vector[cython.float]()
        for score in self.store.common_scores:
            self.common_values.push_back(self.value_of(score))
        self.lm_weight = model.lm_weight
        self.rule_score = model.weight(model.rule_penalty)
        self.model = model
        self.sparse_prefix = table.sparse_prefix
        self.sparse_names = cast(list, [])
        self.sparse_weights = vector[cython.double]()

        self.lexicon = lexicon
        self.lm = lm
        self.words = SymbolMap(self.store.words, lexicon.rule_word_id)
        self.labels = SymbolMap(self.store.labels, lambda pair: lexicon.label_id(split_label_pair(pair)[0]))
        self.features = SymbolMap(self.store.feature_names, self.add_sparse_feature)
        self.arena = Arena()
        self.pattern_ids: IdMap
        self.patterns = vector[PatternPtr]()
        self.groups = vector[RuleGroup]()
        self.gap_labels = vector[cython.int]()
        self.targets = vector[Target]()

    def size(self) -> cython.size_t:
        return self.arena.size + self.patterns.size() * 4 * sizeof(IdSlot) + self.sparse_weights.size() * 200

    def pattern(self, key: bytes, location: uint64_t) -> PatternPtr:
        known = find_id(address(self.pattern_ids), location)
        if known >= 0:
            return self.patterns[known]
        self.patterns.push_back(self.load(key, location))
        intern(address(self.pattern_ids), location, self.patterns.size() - 1)
        return self.patterns.back()

    def load(self, key: bytes, location: uint64_t) -> PatternPtr:
        pattern = cast(PatternPtr, self.arena.allocate(sizeof(Pattern)))
        arity: cython.int = key.count(MARK)
        pattern[0] = Pattern(NULL, NULL, 0, arity, self.index, 0, location)
        self.groups.clear()
        self.gap_labels.clear()
        self.targets.clear()
        while location:
            record = self.store.record(key, location)
            while record.start < record.end:
                rule = take_rule(address(record.start), arity, self.store.score_count)
                if rule.gap_labels != NULL:
                    self.end_group()
                    for _ in range(arity):
                        self.gap_labels.push_back(self.read_label(address(rule.gap_labels)))
                label = self.read_label(address(rule.lhs))
                self.targets.push_back(Target(rule.start, self.estimate(rule, arity), label))
            if self.targets.size() > 1024 + 2 * self.table_limit:  # a huge group is never held whole
                self.rank_targets()
            location = record.next_location
        self.end_group()

        count: cython.int = self.groups.size()
        pattern.group_count = count
        for kept in self.groups:
            pattern.target_count += kept.count
        pattern.groups = cast(RuleGroupPtr, self.arena.allocate(count * sizeof(RuleGroup)))
        memcpy(pattern.groups, self.groups.data(), count * sizeof(RuleGroup))
        pattern.labels = cast(cython.p_int, self.arena.allocate(count * arity * sizeof(cython.int)))
        for gap in range(arity):
            for group in range(count):
                pattern.labels[gap * count + group] = self.gap_labels[group * arity + gap]
        return pattern

    def rank_targets(self) -> cython.int:
        """Ties keep the store's order, which does not depend on the order of the table."""
        if self.targets.size() > 1:
            stable_sort(self.targets.begin(), self.targets.end(), is_better)
            self.targets.resize(min(self.targets.size(), self.table_limit))
        return 0

    def end_group(self) -> cython.int:
        if self.targets.empty():
            return 0
        self.rank_targets()
        targets = cast(TargetPtr, self.arena.allocate(self.targets.size() * sizeof(Target)))
        memcpy(targets, self.targets.data(), self.targets.size() * sizeof(Target))
        self.groups.push_back(RuleGroup(targets, self.targets.size(), targets[0].estimate))
        self.targets.clear()
        return 0

    def estimate(self, rule: PackedRule, arity: cython.int) -> cython.double:
        score = self.weighted_score(rule)
        log10: cython.double = 0
        context: uint32_t = 0
        for position in range(rule.target_length):
            symbol = self.read_symbol(address(rule.target), arity)
            if symbol < 0:
                context = 0
                continue
            score += self.lexicon.words[symbol].score
            if symbol == START_MARKER and position == 0:
                context = self.lm.sentence_start.right
            else:
                log10 += self.lm.advance(address(context), self.lexicon.words[symbol].lm_id)
        return score + self.lm_weight * log10

    def weighted_score(self, rule: PackedRule) -> cython.double:
        """Of all features that don't look at the target's words."""
        score = self.rule_score
        for weight in self.weights:
            score += weight * self.read_value(address(rule.scores))
        for _ in range(rule.sparse_count):
            feature = self.features.resolve(read_varint(address(rule.sparse)), address(rule.sparse))
            score += self.sparse_weights[feature] * read_score(address(rule.sparse), self.store.common_scores.data())
        return score

    def read_value(self, cursor: CursorPtr) -> cython.float:
        index = read_common_index(cursor)
        return self.common_values[index] if index >= 0 else self.value_of(read_rare_score(cursor))

    def value_of(self, score: cython.float) -> cython.float:
        return max(logf(score), FLOOR) if self.scores_are_probabilities else score

    def read_label(self, cursor: CursorPtr) -> cython.int:
        return self.labels.resolve(read_varint(cursor), cursor)

    def read_symbol(self, cursor: CursorPtr, arity: cython.int) -> cython.int:
        """A word's id in the lexicon, or -1 - index for a gap."""
        code: cython.int = read_varint(cursor)
        return -1 - code if code < arity else self.words.resolve(code - arity, cursor)

    def add_sparse_feature(self, name: bytes) -> int:
        self.sparse_names.append(self.sparse_prefix + name.decode())
        self.sparse_weights.push_back(self.model.weights.get(self.sparse_names[-1], (0,))[0])
        return len(self.sparse_names) - 1

    def add_features(
        self,
        packed: Cursor,
        arity: cython.int,
        dense: DoubleVectorPtr,
        sparse: dict,  # type: ignore[type-arg]
    ) -> cython.int:
        """Add a rule's own feature values to the totals of a derivation."""
        rule = take_rule(address(packed), arity, self.store.score_count)
        for position in self.positions:
            dense[0][position] += self.read_value(address(rule.scores))
        for _ in range(rule.sparse_count):
            feature = self.features.resolve(read_varint(address(rule.sparse)), address(rule.sparse))
            name = self.sparse_names[feature]
            sparse[name] = sparse.get(name, 0.0) + read_score(address(rule.sparse), self.store.common_scores.data())
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_better(a: Target, b: Target) -> cython.bint:
    return a.estimate > b.estimate
