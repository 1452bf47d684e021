"""Adds up the features of rules and of texts."""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.parse.lexicon import END_MARKER
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.scored_table import ScoredTable
from cython.cimports.scfgkit.parse.types import NO_TABLE, TemplatePtr
from cython.cimports.scfgkit.search.tally import Words

from scfgkit.model.model import Model


class Tally:
    def __init__(self, matched: MatchedSentence, model: Model) -> None:
        """`model` is the rule book's, or differs from it in the features of texts."""
        self.matched = matched
        self.model = model
        slots = [(name, index) for name in model.dense for index in range(len(model.weights[name]))]
        self.positions = {slot: position for position, slot in enumerate(slots)}
        self.weights = cast(vector[cython.double], [model.weight(slot) for slot in slots])
        self.dense = vector[cython.double](self.weights.size())
        self.sparse = cast(dict, {})

    def clear(self) -> cython.int:
        self.dense.assign(self.weights.size(), 0)
        self.sparse.clear()
        return 0

    def add_rule(self, rule: TemplatePtr) -> cython.int:
        """Its own features, and those of the lattice arcs under its words."""
        self.matched.sentence.add_features(rule.path, self.sparse)
        if rule.table == NO_TABLE:
            self.add(self.model.copy_rules.rule_penalty, 1)
            return self.add(self.model.copy_rules.slot, rule.copy_value)
        table: ScoredTable = self.matched.book.tables[rule.table]
        return table.scorer.add_features(rule.packed, rule.arity, address(self.dense), self.sparse)

    def add_word_penalty(self, symbols: cython.p_int, length: cython.size_t) -> cython.int:
        """Of the words among a target's symbols."""
        if penalty := self.model.word_penalty:
            lowest: cython.int = 0 if penalty.counts_markers else END_MARKER + 1
            count: cython.int = 0
            for position in range(length):
                count += symbols[position] >= lowest
            self.add(penalty.slot, penalty.per_word * count)
        return 0

    def add_text(self, words: Words) -> cython.int:
        """The language models' features and the word penalty."""
        spellings = self.matched.book.lexicon.lm_spellings
        for lm in self.model.language_models:
            log10, unknown = lm.ngrams.score_text([spellings[word] for word in words[0]])
            self.add(lm.slot, lm.scale * log10)
            self.add(lm.unknown_slot, unknown)
        return self.add_word_penalty(words.data(), words.size())

    def add_tally(self, other: Tally, times: cython.double) -> cython.int:
        for position in range(self.dense.size()):
            self.dense[position] += times * other.dense[position]
        for name, value in other.sparse.items():
            self.sparse[name] = self.sparse.get(name, 0.0) + times * value
        return 0

    def add(self, slot: object, value: cython.double) -> cython.int:
        if slot is not None:
            self.dense[self.positions[slot]] += value  # type: ignore[index]
        return 0

    def score(self) -> cython.double:
        total: cython.double = 0
        for position in range(self.dense.size()):
            total += self.weights[position] * self.dense[position]
        for name, value in self.sparse.items():
            total += self.model.sparse_weight(name) * value
        return total

    def features(self) -> dict:  # type: ignore[type-arg]
        features = {}
        values = iter(self.dense)
        for name in self.model.dense:
            features[name] = tuple([next(values) for _ in self.model.weights[name]])
        for name, value in sorted(self.sparse.items()):  # a rule or an arc may name a dense feature too
            first, *others = features.get(name, (0.0,))
            features[name] = (first + value, *others)
        return features
