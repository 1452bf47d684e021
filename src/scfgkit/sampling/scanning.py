"""One pass over a store, which scores every rule and notes its labels and its address."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import cython
import numpy as np
from cython import NULL, address, cast
from cython.cimports.libc.math import log
from cython.cimports.libc.stdint import int64_t, uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern, pair_key
from cython.cimports.scfgkit.parse.lexicon import SymbolMap
from cython.cimports.scfgkit.store.coding import Cursor, read_score, read_varint
from cython.cimports.scfgkit.store.packed_rule import PackedRule, take_rule
from cython.cimports.scfgkit.store.reader import Store
from numpy.typing import NDArray

from scfgkit.model.model import Model, Table
from scfgkit.rules.dialects import LOWEST_SCORE
from scfgkit.rules.records import MARK, split_label_pair

FLOOR = cython.declare(cython.double, LOWEST_SCORE)


class Scan(NamedTuple):
    """A stretch of the store. Its rules with the same left-hand side and the same gap labels are one family."""

    scores: NDArray[Any]  # by rule, as are the next three
    patterns: NDArray[Any]
    ranks: NDArray[Any]
    families: NDArray[Any]
    lhs: NDArray[Any]  # by family
    gap_labels: NDArray[Any]  # of all families in a row
    gap_families: NDArray[Any]  # the family of each of those


@cython.final
@cython.cclass
class Scanner:
    store: Store
    weights: vector[cython.double]
    are_probabilities: cython.bint
    labels: SymbolMap
    features: SymbolMap
    feature_weights: list[float]
    # The stretch in hand.
    scores: vector[cython.double]
    patterns: vector[int64_t]
    ranks: vector[int64_t]
    families: vector[cython.int]
    lhs: vector[cython.int]
    gap_labels: vector[cython.int]
    gap_families: vector[cython.int]
    sequences: IdMap  # of labels: from a sequence and one more label to the longer sequence
    family_ids: IdMap
    gaps: vector[cython.int]  # of the latest rule

    def __init__(self, model: Model, table: Table, label_ids: dict[str, int]) -> None:
        """Labels are numbered in `label_ids` as they are met."""
        self.store = table.store
        self.are_probabilities = table.store.manifest.layout == "moses"
        sign = 1 if self.are_probabilities else table.naming.sign
        self.weights = [sign * model.weight(slot) for slot in table.slots]
        self.labels = SymbolMap(
            self.store.labels, lambda pair: label_ids.setdefault(split_label_pair(pair)[0], len(label_ids))
        )
        # Positions in a list of the distinct weights, which stays short however many features there are.
        weights = self.feature_weights = sorted({0.0, *[s * w[0] for w in model.weights.values() for s in (1, -1)]})
        positions = {weight: position for position, weight in enumerate(weights)}

        def position_of(stored_name: bytes) -> int:
            name, factor = table.sparse_feature(stored_name.decode())
            return positions[factor * model.sparse_weight(name)]

        self.features = SymbolMap(self.store.feature_names, position_of)

    def scans(self, rule_count: cython.size_t) -> Iterator[Scan]:
        """Of about `rule_count` rules each."""
        location: uint64_t
        rank: int64_t
        for number, pattern, location in self.store.sources.numbered_patterns():
            rank = 0
            while location:
                before: cython.size_t = self.scores.size()
                location = self.add_record(pattern, location, number, rank)
                rank += self.scores.size() - before
                if self.scores.size() >= rule_count:
                    yield self.take()
        if self.scores.size():
            yield self.take()

    @cython.cfunc
    def add_record(self, pattern: bytes, location: uint64_t, number: int64_t, rank: int64_t) -> uint64_t:
        """Returns where the pattern goes on."""
        arity: cython.int = pattern.count(MARK)
        record = self.store.blocks.record(pattern, location)
        while record.start < record.end:
            rule: PackedRule = take_rule(address(record.start), arity, self.store.coding)
            if rule.gap_labels != NULL or arity == 0:
                self.gaps.clear()
                for _ in range(arity):
                    self.gaps.push_back(self.read_label(address(rule.gap_labels)))
            self.families.push_back(self.family(self.read_label(address(rule.lhs))))
            self.scores.push_back(self.score(rule))
            self.patterns.push_back(number)
            self.ranks.push_back(rank)
            rank += 1
        return record.next_location

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def read_label(self, cursor: cython.pointer[Cursor]) -> cython.int:
        return self.labels.resolve(read_varint(cursor), cursor)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def family(self, lhs: cython.int) -> cython.int:
        sequence: cython.int = 0
        for label in self.gaps:
            sequence = intern(address(self.sequences), pair_key(sequence, label), self.sequences.count + 1)
        family: cython.int = intern(address(self.family_ids), pair_key(sequence, lhs), self.lhs.size())
        if family == cast(cython.int, self.lhs.size()):
            self.lhs.push_back(lhs)
            for label in self.gaps:
                self.gap_labels.push_back(label)
                self.gap_families.push_back(family)
        return family

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def score(self, rule: PackedRule) -> cython.double:
        common = self.store.common_scores.data()
        total: cython.double = 0
        for weight in self.weights:
            value: cython.double = read_score(address(rule.scores), common)
            total += weight * (max(log(value), FLOOR) if self.are_probabilities else value)
        for _ in range(rule.sparse_count):
            weight = self.feature_weights[
                self.features.resolve(read_varint(address(rule.sparse)), address(rule.sparse))
            ]
            total += weight * read_score(address(rule.sparse), common)
        return total

    @cython.cfunc
    def take(self) -> Scan:
        scan = Scan(
            np.array(self.scores, np.float64),
            np.array(self.patterns, np.int64),
            np.array(self.ranks, np.int64),
            *[np.array(each, np.int32) for each in (self.families, self.lhs, self.gap_labels, self.gap_families)],
        )
        self.scores.clear()
        self.patterns.clear()
        self.ranks.clear()
        self.families.clear()
        self.lhs.clear()
        self.gap_labels.clear()
        self.gap_families.clear()
        clear_ids(address(self.sequences))
        clear_ids(address(self.family_ids))
        return scan
