"""The one place where a table's rule gets its features and its score."""

from functools import partial

import cython
from cython import address, cast
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import LmScorer, cache_key, slot_of
from cython.cimports.scfgkit.rules.scores import floored_log
from cython.cimports.scfgkit.scoring.feature_vector import FeatureIndex, FeatureList, FeatureVector
from cython.cimports.scfgkit.scoring.lexicon import START_MARKER, Lexicon, SymbolMap
from cython.cimports.scfgkit.scoring.rule_feature import RuleFeature, RuleView
from cython.cimports.scfgkit.scoring.types import NO_FEATURE, FeatureValuePtr
from cython.cimports.scfgkit.store.coding import CursorPtr, read_common_index, read_rare_score, read_score, read_varint
from cython.cimports.scfgkit.store.packed_rule import PackedRule, PackedRulePtr, take_head, take_tail
from cython.cimports.scfgkit.store.unpacker import PatternReader

from scfgkit.model.model import WHOLE, Model, Table
from scfgkit.rules.records import MARK
from scfgkit.scoring.features.python_functions import PythonFunctions
from scfgkit.scoring.rule_feature import rule_feature_types


class RuleScorer:
    def __init__(self, model: Model, table: Table, lexicon: Lexicon, lm: LmScorer) -> None:
        index = lexicon.features
        self.store = table.store
        self.lexicon = lexicon
        self.lm = lm
        self.lm_weight = model.lm_weight
        self.words = SymbolMap(self.store.words, lexicon.rule_word_id)
        self.labels = SymbolMap(self.store.labels, lexicon.target_label_id)

        self.scores_are_probabilities = table.store.manifest.layout != "hiero"
        self.sign = table.naming.sign
        self.score_features = cast(vector[cython.int], [index.id_of(slot) for slot in table.slots])
        self.common_values = vector[cython.float]()
        for score in self.store.common_scores:
            self.common_values.push_back(self.value_of(score))
        self.sparse_features = SymbolMap(self.store.feature_names, partial(signed_feature_id, index, table))
        self.rule_penalty = index.id_of(table.rule_penalty) if table.rule_penalty else NO_FEATURE
        self.penalty_score = index.weights[self.rule_penalty] if table.rule_penalty else 0
        self.score_weights = cast(vector[cython.double], [index.weights[feature] for feature in self.score_features])

        self.features = rule_features_of(model)
        self.view = RuleView(lexicon)
        self.computed = FeatureList(index)

    def score(self, reader: PatternReader) -> cython.double:
        """The weighted score of the reader's current rule, without the language model and the word penalty."""
        score = self.stored_score(reader.rule, None)
        return score + self.lexicon.features.score(self.compute(reader)) if self.features else score

    def estimate(self, position: CursorPtr, arity: cython.int, rule: PackedRulePtr) -> cython.double:
        """The stored score with the word penalty, and the language model's score of each run of words on its own.

        It also takes the rule as `take_rule` does, so that a pattern's bytes are decoded only once.
        """
        cursor = position[0]
        take_head(address(cursor), self.store.coding, rule)
        score: cython.double = 0
        log10: cython.double = 0
        context: uint32_t = 0
        for index in range(rule.target_length):
            symbol = self.read_symbol(address(cursor), arity)
            if symbol < 0:
                context = 0
                continue
            word = self.lexicon.words[symbol]
            score += word.score
            if symbol == START_MARKER and index == 0:
                context = self.lm.sentence_start.right
            elif self.lm.model is not None:  # as `lm.advance`, which the compiler can't inline into this extension
                key = cache_key(context, word.lm_id)
                transition = self.lm.transitions.data() + slot_of(key)
                if transition.key != key:
                    transition = self.lm.transition(context, word.lm_id)
                log10 += transition.log10
                context = transition.result >> 1
        rule.scores = cursor
        score += self.dense_score(address(cursor))
        take_tail(address(cursor), arity, rule)
        position[0] = cursor
        if rule.sparse_count:
            score += self.sparse_score(rule[0], None)
        return score + self.lm_weight * log10

    def stored_score(self, rule: PackedRule, totals: FeatureVector | None) -> cython.double:
        """The weighted sum of the rule penalty and the stored values, which are also added to `totals` if given."""
        if totals is not None:
            cursor = rule.scores
            if self.rule_penalty != NO_FEATURE:
                totals.add(self.rule_penalty, 1)
            for feature in self.score_features:
                totals.add(feature, self.read_value(address(cursor)))
        score = self.dense_score(address(rule.scores))
        return score + self.sparse_score(rule, totals) if rule.sparse_count else score

    def dense_score(self, cursor: CursorPtr) -> cython.double:
        score = self.penalty_score
        for weight in self.score_weights:
            score += weight * self.read_value(cursor)
        return score

    def sparse_score(self, rule: PackedRule, totals: FeatureVector | None) -> cython.double:
        score: cython.double = 0
        for _ in range(rule.sparse_count):
            signed = self.sparse_features.resolve(read_varint(address(rule.sparse)), address(rule.sparse))
            value = read_score(address(rule.sparse), self.store.common_scores.data())
            if totals is not None:
                totals.add(signed >> 1, -value if signed & 1 else value)
            score += self.lexicon.features.weights[signed >> 1] * (-value if signed & 1 else value)
        return score

    def read_value(self, cursor: CursorPtr) -> cython.float:
        index = read_common_index(cursor)
        return self.common_values[index] if index >= 0 else self.value_of(read_rare_score(cursor))

    def value_of(self, score: cython.float) -> cython.float:
        return floored_log(score) if self.scores_are_probabilities else self.sign * score

    def read_symbol(self, cursor: CursorPtr, arity: cython.int) -> cython.int:
        """A word's id in the lexicon, or -1 - index for a gap."""
        code: cython.int = read_varint(cursor)
        return -1 - code if code < arity else self.words.resolve(code - arity, cursor)

    def read_label(self, cursor: CursorPtr) -> cython.int:
        return self.labels.resolve(read_varint(cursor), cursor)

    def view_source(self, key: bytes) -> cython.int:
        view = self.view
        view.source.clear()
        view.gap_labels.clear()
        for symbol in key.replace(MARK, MARK + b" ").split(b" ")[:-1]:
            if symbol == MARK:
                view.source.push_back(-1 - cast(cython.int, view.gap_labels.size()))
                view.gap_labels.push_back(0)
            else:
                view.source.push_back(self.lexicon.rule_word_id(symbol))
        return 0

    def compute(self, reader: PatternReader) -> FeatureValuePtr:
        """The values of `features` for the reader's rule. Valid until the next call."""
        view, rule, gap_labels = self.view, reader.rule, reader.gap_labels
        if view.reader is not reader:
            view.reader = reader
            self.view_source(reader.pattern)
        view.lhs = self.read_label(address(rule.lhs))
        for gap in range(view.gap_labels.size()):
            view.gap_labels[gap] = self.read_label(address(gap_labels))
        view.target.clear()
        for _ in range(rule.target_length):
            view.target.push_back(self.read_symbol(address(rule.target), view.gap_labels.size()))
        self.computed.values.clear()
        apply_features(self.features, view, self.computed)
        return self.computed.finish()


def rule_features_of(model: Model) -> list[RuleFeature]:
    features = [rule_feature_types()[feature.name](feature.argument) for feature in model.rule_features]
    return [*features, PythonFunctions(model)] if model.own_features else features


def apply_features(features: list, rule: RuleView, values: FeatureList) -> cython.int:  # type: ignore[type-arg]
    feature: RuleFeature
    for feature in features:
        if rule.label(rule.lhs) != WHOLE or isinstance(feature, PythonFunctions):  # in cdec none fires on the goal rule
            feature.add(rule, values)
    return 0


def signed_feature_id(index: FeatureIndex, table: Table, stored_name: bytes) -> int:
    name, sign = table.sparse_feature(stored_name.decode())
    return 2 * index.id_of(name) + (sign < 0)
