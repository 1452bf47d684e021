"""A store under the model's weights: it ranks a pattern's rules when a sentence first needs them, and remembers."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.algorithm import stable_sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.fragments import FragmentScorer
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, IdSlot, find_id, intern
from cython.cimports.scfgkit.native.text import Text, bytes_of, text_of
from cython.cimports.scfgkit.parse.lexicon import Lexicon, SymbolMap
from cython.cimports.scfgkit.parse.meanings import LabelPair, LabelPairs
from cython.cimports.scfgkit.parse.rule_scorer import RuleScorer
from cython.cimports.scfgkit.parse.scored_table import MANY_RULES, Listed, ListedPtr, TargetsPtr
from cython.cimports.scfgkit.parse.types import (
    Pattern,
    PatternPtr,
    RuleGroup,
    RuleGroupPtr,
    Target,
    TargetPtr,
)
from cython.cimports.scfgkit.store.coding import Cursor, CursorPtr, in_twig, read_varint
from cython.cimports.scfgkit.store.packed_rule import PackedRule, take_rule

from scfgkit.model.model import Model
from scfgkit.parse.own_features import OwnFeatures
from scfgkit.parse.shortlists import Shortlists
from scfgkit.rules.records import MARK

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

        self.scorer = RuleScorer(model, table, lexicon, lm, own)
        self.pairs = LabelPairs(lexicon, model.inputs.default_label if for_trees else None)
        self.labels = SymbolMap(self.store.labels, self.pairs.add)
        self.cut = {(lexicon.label_id(lhs), lexicon.label_id(gap)) for lhs, gap in sorted(cut)}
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
            + self.scorer.sparse.weights.size() * 200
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
                estimate = self.scorer.estimate(rule, arity)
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

    def read_label_pair(self, cursor: CursorPtr) -> cython.int:
        return self.labels.resolve(read_varint(cursor), cursor)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_better(a: Target, b: Target) -> cython.bint:
    return a.estimate > b.estimate
