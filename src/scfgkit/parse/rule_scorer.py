"""The words, feature values and score of a table's packed rules, in the model's terms."""

import cython
from cython import address, cast
from cython.cimports.libc.math import logf
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.fragments import FragmentScorer
from cython.cimports.scfgkit.parse.lexicon import START_MARKER, Lexicon, SymbolMap
from cython.cimports.scfgkit.parse.meanings import SparseFeatures
from cython.cimports.scfgkit.parse.rule_scorer import DoubleVectorPtr
from cython.cimports.scfgkit.store.coding import (
    Cursor,
    CursorPtr,
    read_common_index,
    read_rare_score,
    read_score,
    read_varint,
)
from cython.cimports.scfgkit.store.packed_rule import PackedRule, take_rule

from scfgkit.model.model import Model, Table
from scfgkit.parse.own_features import OwnFeatures
from scfgkit.rules.dialects import LOWEST_SCORE

FLOOR = cython.declare(cython.float, LOWEST_SCORE)


class RuleScorer:
    def __init__(
        self, model: Model, table: Table, lexicon: Lexicon, lm: FragmentScorer, own: OwnFeatures | None
    ) -> None:
        self.store = table.store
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
        self.sparse = SparseFeatures(model, table)
        self.features = SymbolMap(self.store.feature_names, self.sparse.add)
        self.own = own

    def estimate(self, rule: PackedRule, arity: cython.int) -> cython.double:
        """What the table limit ranks by: the score with the language model's for each run of words on its own."""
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
