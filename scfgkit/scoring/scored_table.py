"""A store under the model's weights: it ranks a pattern's rules when they are first needed, and caches the result."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import LmScorer
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, IdSlot, clear_ids, find_id, intern, prefetch_id
from cython.cimports.scfgkit.native.ordering import stable_sort_by
from cython.cimports.scfgkit.native.prefetch import prefetch_line
from cython.cimports.scfgkit.native.text import LENGTH_BYTES, Text, bytes_of, peek_length, text_of
from cython.cimports.scfgkit.scoring.label_pairs import LabelPair, LabelPairs
from cython.cimports.scfgkit.scoring.lexicon import Lexicon, SymbolMap
from cython.cimports.scfgkit.scoring.rule_scorer import RuleScorer
from cython.cimports.scfgkit.scoring.scored_table import (
    MIN_SHORTLISTED_RULES,
    RankedRules,
    ShortlistEntry,
    ShortlistEntryPtr,
)
from cython.cimports.scfgkit.scoring.types import (
    FeatureValuePtr,
    Pattern,
    PatternPtr,
    RankedRule,
    RankedRulePtr,
    RuleGroup,
    RuleGroupPtr,
)
from cython.cimports.scfgkit.store.coding import (
    Cursor,
    CursorPtr,
    block_of,
    count_gaps,
    in_bucket,
    offset_of,
    read_varint,
)
from cython.cimports.scfgkit.store.packed_rule import PackedRule, take_rule
from cython.cimports.scfgkit.store.unpacker import PatternReader

from scfgkit.model.model import Model
from scfgkit.scoring.shortlists import Shortlists


class ScoredTable:
    def __init__(
        self,
        model: Model,
        index: int,
        lexicon: Lexicon,
        lm: LmScorer,
        cut: set[tuple[str, str]],
        for_trees: bool,
        shortlists: Shortlists,
    ) -> None:
        """`cut` holds the unary rules to leave out. Source labels are ignored unless `for_trees` is set."""
        table = model.tables[index]
        self.index = index
        self.store = table.store
        self.max_span = min(table.max_span or 1 << 30, 1 << 30)
        self.table_limit = min(table.table_limit or 1 << 30, 1 << 30)
        self.only_start = -1 if table.only_start is None else table.only_start
        self.applies_unary = model.applies_unary
        self.for_trees = for_trees

        self.scorer = RuleScorer(model, table, lexicon, lm)
        self.pairs = LabelPairs(lexicon, model.inputs.default_label if for_trees else None)
        self.labels = SymbolMap(self.store.labels, self.pairs.add)
        self.cut = {(lexicon.label_id(lhs), lexicon.label_id(gap)) for lhs, gap in sorted(cut)}
        self.arena = Arena()
        self.pattern_ids: IdMap
        self.patterns = vector[PatternPtr]()
        self.shortlists = shortlists
        self.features_rank = bool(self.scorer.features) and table.table_limit > 0 and model.ranks_by_features
        self.computed_ids: IdMap
        self.passed_ids: IdMap
        self.computed = vector[FeatureValuePtr]()
        self.rules_read = 0
        self.shortlist = vector[ShortlistEntry]()
        self.groups = vector[RuleGroup]()
        self.gap_labels = vector[cython.int]()
        self.group_pairs = vector[cython.int]()
        self.targets = vector[RankedRule]()

    def size(self) -> cython.size_t:
        return (
            self.arena.size
            + self.patterns.size() * (4 * sizeof(IdSlot) + sizeof(PatternPtr))
            + self.pairs.items.size() * sizeof(LabelPair)
            + self.computed.size() * 4 * sizeof(IdSlot)
        )

    def forget_compact_sides(self) -> cython.void:
        for pattern in self.patterns:
            for index in range(pattern.group_count):
                pattern.groups[index].compact_count = 0

    def prefetch_slot(self, location: uint64_t) -> cython.void:
        prefetch_id(address(self.pattern_ids), location & ~in_bucket())

    def prefetch_pattern(self, location: uint64_t) -> cython.int:
        """Request what `pattern` will read after the slot: the known pattern's address, or the start of its rules."""
        known = find_id(address(self.pattern_ids), location & ~in_bucket())
        if known >= 0:
            prefetch_line(self.patterns.data() + known)
        else:
            start = self.store.blocks.block(block_of(location & ~in_bucket())).data + offset_of(location)
            prefetch_line(start)
            prefetch_line(start + 64)
        return 0

    def pattern(self, key: Text, location: uint64_t) -> PatternPtr:
        place: uint64_t = location & ~in_bucket()  # this breaks ties, so it must not depend on the store's format
        known = find_id(address(self.pattern_ids), place)
        if known >= 0:
            return self.patterns[known]
        self.patterns.push_back(self.load(bytes_of(key), location))
        self.patterns.back().location = place
        intern(address(self.pattern_ids), place, self.patterns.size() - 1)
        return self.patterns.back()

    def key_of(self, pattern: PatternPtr) -> bytes:
        stored = cast(cython.p_char, self.patterns[find_id(address(self.pattern_ids), pattern.location)] + 1)
        return bytes_of(Text(stored + LENGTH_BYTES, peek_length(Text(stored, LENGTH_BYTES))))

    def computed_values(self, packed: Cursor) -> FeatureValuePtr:
        """The computed feature values of a rule that has passed the table limit; NULL if the model computes none."""
        index = find_id(address(self.computed_ids), cast(cython.size_t, packed))
        return self.computed[index] if index >= 0 else cast(FeatureValuePtr, NULL)

    def load(self, key: bytes, location: uint64_t) -> PatternPtr:
        size: uint32_t = len(key)  # the size and then the key follow the pattern in memory
        pattern = cast(PatternPtr, self.arena.allocate(sizeof(Pattern) + LENGTH_BYTES + size))
        memcpy(pattern + 1, address(size), LENGTH_BYTES)
        memcpy(cast(cython.p_char, pattern + 1) + LENGTH_BYTES, text_of(key).data, size)
        arity: cython.int = count_gaps(text_of(key))
        pattern[0] = Pattern(NULL, NULL, 0, arity, self.index, True, location, 0, True, 0)
        self.is_unary = len(key) == 1 and arity == 1
        self.min_estimate, self.has_one_label = -INFINITY, True
        self.groups.clear()
        self.gap_labels.clear()
        self.targets.clear()
        self.shortlist.clear()
        if (shortlist := self.shortlists.lists.get((location, self.for_trees))) is not None:
            self.read_shortlist(shortlist, arity)
        else:
            self.read_records(key, location, arity)
        if self.scorer.features:
            self.compute_features(key, location, arity)

        count: cython.int = self.groups.size()
        pattern.group_count, pattern.has_one_label = count, self.has_one_label
        pattern.groups = cast(RuleGroupPtr, self.arena.allocate(count * sizeof(RuleGroup)))
        memcpy(pattern.groups, self.groups.data(), count * sizeof(RuleGroup))
        pattern.labels = cast(cython.p_int, self.arena.allocate(count * arity * sizeof(cython.int)))
        for gap in range(arity):
            for group in range(count):
                pattern.labels[gap * count + group] = self.gap_labels[group * arity + gap]
        return pattern

    def read_records(self, key: bytes, location: uint64_t, arity: cython.int) -> cython.int:
        count: cython.size_t = 0
        reader: PatternReader = PatternReader(self.store, key, location)
        while reader.cursor < reader.end or reader.next_record():
            if reader.cursor == reader.end:  # the record is empty
                continue
            estimate = self.scorer.estimate(address(reader.cursor), arity, address(reader.rule))
            if self.features_rank:
                reader.count_rule()
                estimate += self.scorer.lexicon.features.score(self.scorer.compute(reader))
            if reader.rule.gap_labels != NULL or not cast(cython.float, estimate) < self.min_estimate:
                self.add_target(reader.rule, arity, estimate)
            count += 1
        self.end_group()
        self.rules_read += count
        # Unary rules get no shortlist, since a sentence's own grammar can change which of them close a cycle.
        if count >= MIN_SHORTLISTED_RULES and not self.is_unary:
            listed = Text(cast(cython.p_char, self.shortlist.data()), self.shortlist.size() * sizeof(ShortlistEntry))
            self.shortlists.add((location, self.for_trees), bytes_of(listed), count)
        return 0

    def compute_features(self, key: bytes, location: uint64_t, arity: cython.int) -> cython.int:
        """Keep the computed values of the rules that have passed the table limit, and rank them with those."""
        passed: vector[RankedRulePtr] = vector[RankedRulePtr]()
        clear_ids(address(self.passed_ids))
        for group in self.groups:
            for rank in range(group.count):
                intern(address(self.passed_ids), cast(cython.size_t, group.rules[rank].packed), passed.size())
                passed.push_back(group.rules + rank)
        reader: PatternReader = PatternReader(self.store, key, location)
        while reader.advance():
            index = find_id(address(self.passed_ids), cast(cython.size_t, reader.rule.start))
            if index >= 0:
                score = self.scorer.lexicon.features.score(self.scorer.compute(reader))
                cursor = reader.rule.start
                passed[index].estimate = self.scorer.estimate(address(cursor), arity, address(reader.rule)) + score
                self.computed.push_back(self.scorer.computed.copy_to(self.arena))
                intern(address(self.computed_ids), cast(cython.size_t, reader.rule.start), self.computed.size() - 1)
        for number in range(self.groups.size()):
            rules = self.groups[number].rules
            stable_sort_by(rules, rules + self.groups[number].count, has_higher_estimate)
            self.groups[number].best = rules[0].estimate
        return 0

    def read_shortlist(self, shortlist: bytes, arity: cython.int) -> cython.int:
        listed = cast(ShortlistEntryPtr, text_of(shortlist).data)
        for index in range(len(shortlist) // sizeof(ShortlistEntry)):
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
        if self.targets.empty():
            self.min_estimate = -INFINITY
        if not estimate < self.min_estimate:
            self.targets.push_back(RankedRule(rule.start, estimate, self.read_label_pair(address(rule.lhs))))
        if self.targets.size() // 2 >= self.table_limit and not (self.for_trees or self.is_unary):
            self.rank_targets(address(self.targets))  # a huge group is never held whole
            self.min_estimate = self.targets.back().estimate
        return 0

    def rank_targets(self, targets: RankedRules) -> cython.int:
        """Sort and cut at the table limit. Ties keep the store's order, which is independent of the text table's."""
        if targets.size() > 1:
            stable_sort_by(targets.begin(), targets.end(), has_higher_estimate)
            targets.resize(min(targets.size(), self.table_limit))
        return 0

    def end_group(self) -> cython.int:
        """Turn `targets` into groups. Until then, each target's `label` holds the number of its label pair."""
        if self.for_trees or self.is_unary:
            self.split_group()
        elif self.targets.size():
            self.add_group(address(self.targets))
        self.targets.clear()
        return 0

    def split_group(self) -> cython.int:
        """Split a group by source label, which a tree must match, and by label if unary, since levels go by label."""
        members: dict[tuple[int, int], list[int]] = {}
        for index in range(self.targets.size()):
            pair = self.pairs.items[self.targets[index].label]
            if not (self.is_unary and (pair.label, self.pairs.items[self.group_pairs[0]].label) in self.cut):
                members.setdefault((pair.source_lhs, pair.label if self.is_unary else 0), []).append(index)
        part: vector[RankedRule] = vector[RankedRule]()
        for indices in members.values():
            part.clear()
            for index in indices:
                part.push_back(self.targets[index])
            self.add_group(address(part))
        return 0

    def add_group(self, members: RankedRules) -> cython.int:
        self.rank_targets(members)
        targets = cast(RankedRulePtr, self.arena.allocate(members.size() * sizeof(RankedRule)))
        for index in range(members.size()):
            targets[index] = members[0][index]
            targets[index].label = self.pairs.items[targets[index].label].label
            self.has_one_label &= targets[index].label == targets[0].label
            gap_labels = self.group_labels if index == 0 else NULL
            self.shortlist.push_back(ShortlistEntry(targets[index].packed, gap_labels, targets[index].estimate))
        source_lhs = self.pairs.items[members.front().label].source_lhs
        self.groups.push_back(RuleGroup(targets, members.size(), targets[0].estimate, source_lhs, 0, NULL))
        for pair in self.group_pairs:
            self.gap_labels.push_back(self.pairs.items[pair].gap_label)
        return 0

    def read_label_pair(self, cursor: CursorPtr) -> cython.int:
        return self.labels.resolve(read_varint(cursor), cursor)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def has_higher_estimate(a: RankedRule, b: RankedRule) -> cython.bint:
    return a.estimate > b.estimate
