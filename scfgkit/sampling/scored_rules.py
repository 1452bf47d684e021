"""One pass over a store, which scores every rule and notes its labels and its address."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import cython
import numpy as np
from cython import NULL, address, cast
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import LmScorer
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern, pair_key
from cython.cimports.scfgkit.scoring.lexicon import Lexicon, SymbolMap
from cython.cimports.scfgkit.scoring.rule_scorer import RuleScorer
from cython.cimports.scfgkit.store.coding import Cursor, read_varint
from cython.cimports.scfgkit.store.unpacker import PatternReader
from numpy.typing import NDArray

from scfgkit.model.model import Model, Table
from scfgkit.rules.records import split_label_pair


class Scan(NamedTuple):
    """Consecutive rules of the store. Those with the same left-hand side and gap labels are one family."""

    scores: NDArray[Any]  # this and the next three have an entry for each rule
    patterns: NDArray[Any]
    ranks: NDArray[Any]
    families: NDArray[Any]
    lhs: NDArray[Any]  # for each family, its left-hand side
    gap_labels: NDArray[Any]  # the gap labels of all families, one family after another
    gap_families: NDArray[Any]  # the family of each of those gaps


@cython.final
@cython.cclass
class Scanner:
    model: Any
    table: Any
    scorer: RuleScorer
    labels: SymbolMap
    # The fields of the current Scan.
    scores: vector[cython.double]
    patterns: vector[int64_t]
    ranks: vector[int64_t]
    families: vector[cython.int]
    lhs: vector[cython.int]
    gap_labels: vector[cython.int]
    gap_families: vector[cython.int]
    sequences: IdMap  # a trie of gap labels: it maps a sequence's id and a label to the longer sequence's id
    family_ids: IdMap
    gaps: vector[cython.int]  # the gap labels of the latest rule

    def __init__(self, model: Model, table: Table, label_ids: dict[str, int]) -> None:
        """Scanning adds each new label to `label_ids`."""
        self.model, self.table = model, table
        self.labels = SymbolMap(
            table.store.labels, lambda pair: label_ids.setdefault(split_label_pair(pair)[0], len(label_ids))
        )
        self.renew_scorer()

    def renew_scorer(self) -> None:
        """Start a new scorer, since a scorer keeps every sparse feature's name, and a store may have millions."""
        self.scorer = RuleScorer(self.model, self.table, Lexicon(self.model, None, {}), LmScorer(None))

    def scans(self, rule_count: cython.size_t) -> Iterator[Scan]:
        """The whole store, in scans of about `rule_count` rules."""
        number: int64_t
        rank: int64_t
        for number, pattern, location in self.table.store.sources.numbered_patterns():
            reader: PatternReader = PatternReader(self.table.store, pattern, location)
            rank = 0
            while reader.advance():
                self.add_rule(reader, number, rank)
                rank += 1
                if self.scores.size() >= rule_count and reader.cursor >= reader.end:
                    yield self.take()
        if self.scores.size():
            yield self.take()

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_rule(self, reader: PatternReader, number: int64_t, rank: int64_t) -> cython.int:
        rule = reader.rule
        if rule.gap_labels != NULL or reader.arity == 0:
            self.gaps.clear()
            for _ in range(reader.arity):
                self.gaps.push_back(self.read_label(address(rule.gap_labels)))
        self.families.push_back(self.family(self.read_label(address(rule.lhs))))
        self.scores.push_back(self.scorer.score(reader))
        self.patterns.push_back(number)
        self.ranks.push_back(rank)
        return 0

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
        self.renew_scorer()
        return scan
