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
from cython.cimports.scfgkit.native.text import Text, bytes_of, text_of
from cython.cimports.scfgkit.parse.lexicon import START_MARKER, Lexicon, SymbolMap
from cython.cimports.scfgkit.parse.meanings import LabelPair, LabelPairs, SparseFeatures
from cython.cimports.scfgkit.parse.scored_table import MANY_RULES, DoubleVectorPtr, Listed, ListedPtr, TargetsPtr
from cython.cimports.scfgkit.parse.types import (
    Pattern,
    PatternPtr,
    RuleGroup,
    RuleGroupPtr,
    Target,
    TargetPtr,
)
from cython.cimports.scfgkit.store.coding import (
    Cursor,
    CursorPtr,
    in_twig,
    read_common_index,
    read_rare_score,
    read_score,
    read_varint,
)
from cython.cimports.scfgkit.store.packed_rule import PackedRule, take_rule

from scfgkit.model.model import Model
from scfgkit.parse.own_features import OwnFeatures
from scfgkit.parse.shortlists import Shortlists
from scfgkit.rules.dialects import LOWEST_SCORE
from scfgkit.rules.records import MARK

FLOOR = cython.declare(cython.float, LOWEST_SCORE)
KEY_BYTES = cython.declare(cython.size_t, 72)  # of a typical pattern, as a Python object in a list


class ScoredTable:
    def __init__(
        self,
        model: Model,
        index: int,
        lexicon: Lexicon,
        lm: FragmentScorer,
        cut: set[tuple[str, str]],
        for_trees: bool,
        shortlists: Shortlists,
        own: OwnFeatures | None,
    ) -> None:
        """`cut` holds the unary rules to leave out. Source labels count only `for_trees`."""
        table = model.tables[index]
        self.index = index
        self.store = table.store
        self.max_span = min(table.max_span or 1 << 30, 1 << 30)
        self.table_limit = min(table.table_limit or 1 << 30, 1 << 30)
        self.only_start = -1 if table.only_start is None else table.only_start
        self.applies_unary = model.applies_unary
        self.for_trees = for_trees
        self.scores_are_probabilities = table.store.manifest.layout == "moses"
        self.sign = table.naming.sign
        self.weights = cast(vector[cython.double], [model.weight(slot) for slot in table.slots])
        self.positions = [model.position(slot) for slot in table.slots]
        self.common_values = vector[cython.float]()
        for score in self.store.common_scores:
            self.common_values.push_back(self.value_of(score))
        self.lm_weight = model.lm_weight
        self.rule_score = model.weight(table.rule_penalty)
        self.rule_position = model.position(table.rule_penalty) if table.rule_penalty else -1

        self.lexicon = lexicon
        self.lm = lm
        self.words = SymbolMap(self.store.words, lexicon.rule_word_id)
        self.pairs = LabelPairs(lexicon, model.inputs.default_label if for_trees else None)
        self.labels = SymbolMap(self.store.labels, self.pairs.add)
        self.sparse = SparseFeatures(model, table)
        self.cut = {(lexicon.label_id(lhs), lexicon.label_id(gap)) for lhs, gap in sorted(cut)}
        self.features = SymbolMap(self.store.feature_names, self.sparse.add)
        self.arena = Arena()
        self.pattern_ids: IdMap
        self.patterns = vector[PatternPtr]()
        self.keys = cast(list, [])
        self.shortlists = shortlists
        self.own = own
        self.rules_read = 0
        self.shortlist = vector[Listed]()
        self.groups = vector[RuleGroup]()
        self.gap_labels = vector[cython.int]()
        self.group_pairs = vector[cython.int]()
        self.targets = vector[Target]()

    def size(self) -> cython.size_t:
        return (
            self.arena.size
            + self.patterns.size() * (4 * sizeof(IdSlot) + KEY_BYTES)
            + self.sparse.weights.size() * 200
            + self.pairs.items.size() * sizeof(LabelPair)
            + (0 if self.own is None else cast(cython.size_t, self.own.size))
        )

    def pattern(self, key: bytes, location: uint64_t) -> PatternPtr:
        place: uint64_t = location & ~in_twig()  # it breaks ties, so it must not depend on the shape of the store
        known = find_id(address(self.pattern_ids), place)
        if known >= 0:
            return self.patterns[known]
        self.patterns.push_back(self.load(key, location))
        self.patterns.back().location = place
        self.keys.append(key)
        intern(address(self.pattern_ids), place, self.patterns.size() - 1)
        return self.patterns.back()

    def address_of(self, pattern: PatternPtr, packed: Cursor) -> tuple:  # type: ignore[type-arg]
        """What `rule_at` needs to find a rule again, in any process."""
        return self.keys[find_id(address(self.pattern_ids), pattern.location)], self.store.place_of(packed)

    def load(self, key: bytes, location: uint64_t) -> PatternPtr:
        pattern = cast(PatternPtr, self.arena.allocate(sizeof(Pattern)))
        arity: cython.int = key.count(MARK)
        pattern[0] = Pattern(NULL, NULL, 0, arity, self.index, 0, location, 0, 0)
        self.is_unary = key == MARK
        self.groups.clear()
        self.gap_labels.clear()
        self.targets.clear()
        self.shortlist.clear()
        if (shortlist := self.shortlists.get((location, self.for_trees))) is not None:
            self.read_shortlist(shortlist, arity)
        else:
            self.read_records(key, location, arity)
        if self.own is not None:
            self.own.expect(key, [self.store.place_of(listed.packed) for listed in self.shortlist])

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

    def read_records(self, key: bytes, location: uint64_t, arity: cython.int) -> cython.int:
        count: cython.size_t = 0
        own_scores = None if self.own is None else self.own.scores_of(key)
        part = location
        while part:
            record = self.store.blocks.record(key, part)
            while record.start < record.end:
                rule = take_rule(address(record.start), arity, self.store.coding)
                estimate = self.estimate(rule, arity)
                if own_scores is not None:
                    estimate += cast(cython.double, next(own_scores))
                self.add_target(rule, arity, estimate)
                count += 1
            if self.targets.size() > 1024 + 2 * self.table_limit and not (self.for_trees or self.is_unary):
                self.rank_targets(address(self.targets))  # a huge group is never held whole
            part = record.next_location
        self.end_group()
        self.rules_read += count
        if count >= MANY_RULES and not self.is_unary:  # a sentence's own grammar can change which of those are cut
            listed = Text(cast(cython.p_char, self.shortlist.data()), self.shortlist.size() * sizeof(Listed))
            self.shortlists.add((location, self.for_trees), bytes_of(listed), count)
        return 0

    def read_shortlist(self, shortlist: bytes, arity: cython.int) -> cython.int:
        listed = cast(ListedPtr, text_of(shortlist).data)
        for index in range(len(shortlist) // sizeof(Listed)):
            cursor = listed[index].packed
            rule = take_rule(address(cursor), arity, self.store.coding)
            rule.gap_labels = listed[index].gap_labels
            self.add_target(rule, arity, listed[index].estimate)
        return self.end_group()

    def add_target(self, rule: PackedRule, arity: cython.int, estimate: cython.float) -> cython.int:
        if rule.gap_labels != NULL:
            self.end_group()
            self.group_labels = rule.gap_labels
            self.group_pairs.clear()
            for _ in range(arity):
                self.group_pairs.push_back(self.read_label_pair(address(rule.gap_labels)))
        self.targets.push_back(Target(rule.start, estimate, self.read_label_pair(address(rule.lhs))))
        return 0

    def rank_targets(self, targets: TargetsPtr) -> cython.int:
        """Ties keep the store's order, which does not depend on the order of the table."""
        if targets.size() > 1:
            stable_sort(targets.begin(), targets.end(), is_better)
            targets.resize(min(targets.size(), self.table_limit))
        return 0

    def end_group(self) -> cython.int:
        """Until here, a target's label is the number of its label pair."""
        if self.for_trees or self.is_unary:
            self.split_group()
        elif self.targets.size():
            self.add_group(address(self.targets))
        self.targets.clear()
        return 0

    def split_group(self) -> cython.int:
        """A tree picks rules by their source label, and unary rules apply by their target label's level."""
        members: dict[tuple[int, int], list[int]] = {}
        for index in range(self.targets.size()):
            pair = self.pairs.items[self.targets[index].label]
            if not (self.is_unary and (pair.label, self.pairs.items[self.group_pairs[0]].label) in self.cut):
                members.setdefault((pair.source_lhs, pair.label if self.is_unary else 0), []).append(index)
        part: vector[Target] = vector[Target]()
        for indices in members.values():
            part.clear()
            for index in indices:
                part.push_back(self.targets[index])
            self.add_group(address(part))
        return 0

    def add_group(self, members: TargetsPtr) -> cython.int:
        self.rank_targets(members)
        targets = cast(TargetPtr, self.arena.allocate(members.size() * sizeof(Target)))
        for index in range(members.size()):
            targets[index] = members[0][index]
            targets[index].label = self.pairs.items[targets[index].label].label
            gap_labels = self.group_labels if index == 0 else NULL
            self.shortlist.push_back(Listed(targets[index].packed, gap_labels, targets[index].estimate))
        source_lhs = self.pairs.items[members.front().label].source_lhs
        self.groups.push_back(RuleGroup(targets, members.size(), targets[0].estimate, source_lhs))
        for pair in self.group_pairs:
            self.gap_labels.push_back(self.pairs.items[pair].gap_label)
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
        """Of the features that the store holds, and the rule penalty."""
        score = self.rule_score
        for weight in self.weights:
            score += weight * self.read_value(address(rule.scores))
        for _ in range(rule.sparse_count):
            feature = self.features.resolve(read_varint(address(rule.sparse)), address(rule.sparse))
            score += self.sparse.weights[feature] * read_score(address(rule.sparse), self.store.common_scores.data())
        return score

    def own_score(self, packed: Cursor) -> cython.double:
        """Of the user's features, for a rule that has passed the table limit."""
        return 0 if self.own is None else cast(cython.double, self.own.score_at(self.store.place_of(packed)))

    def read_value(self, cursor: CursorPtr) -> cython.float:
        index = read_common_index(cursor)
        return self.common_values[index] if index >= 0 else self.value_of(read_rare_score(cursor))

    def value_of(self, score: cython.float) -> cython.float:
        return max(logf(score), FLOOR) if self.scores_are_probabilities else self.sign * score

    def read_label_pair(self, cursor: CursorPtr) -> cython.int:
        return self.labels.resolve(read_varint(cursor), cursor)

    def read_symbol(self, cursor: CursorPtr, arity: cython.int) -> cython.int:
        """A word's id in the lexicon, or -1 - index for a gap."""
        code: cython.int = read_varint(cursor)
        return -1 - code if code < arity else self.words.resolve(code - arity, cursor)

    def add_features(
        self,
        packed: Cursor,
        arity: cython.int,
        dense: DoubleVectorPtr,
        sparse: dict,  # type: ignore[type-arg]
    ) -> cython.int:
        """Add a rule's own feature values to the totals of a derivation."""
        if self.own is not None:
            for own_position, own_value in zip(
                self.own.positions, self.own.at(self.store.place_of(packed)), strict=True
            ):
                dense[0][cast(cython.int, own_position)] += cast(cython.double, own_value)
        rule = take_rule(address(packed), arity, self.store.coding)
        for position in self.positions:
            dense[0][position] += self.read_value(address(rule.scores))
        for _ in range(rule.sparse_count):
            feature = self.features.resolve(read_varint(address(rule.sparse)), address(rule.sparse))
            name, sign = self.sparse.names[feature]
            value = read_score(address(rule.sparse), self.store.common_scores.data())
            sparse[name] = sparse.get(name, 0.0) + sign * value
        if self.rule_position >= 0:
            dense[0][self.rule_position] += 1
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_better(a: Target, b: Target) -> cython.bint:
    return a.estimate > b.estimate
