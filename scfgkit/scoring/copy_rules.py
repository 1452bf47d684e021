"""The rules that pass a word through untranslated. No store holds them."""

import re

import cython
from cython import NULL, cast, sizeof
from cython.cimports.scfgkit.scoring.feature_vector import FeatureList
from cython.cimports.scfgkit.scoring.rule_feature import RuleView
from cython.cimports.scfgkit.scoring.rule_scorer import apply_features
from cython.cimports.scfgkit.scoring.sentence_rules import SentenceRules
from cython.cimports.scfgkit.scoring.types import (
    ANY_SPAN,
    NO_TABLE,
    Pattern,
    PatternPtr,
    RankedRule,
    RankedRulePtr,
    RuleGroup,
    RuleGroupPtr,
)
from cython.cimports.scfgkit.store.coding import Cursor

from scfgkit.rules.scores import MIN_LOG_PROBABILITY
from scfgkit.scoring.rule_scorer import rule_features_of


def copy_rules_for(rules: SentenceRules, arc: cython.int) -> PatternPtr:
    """A pattern with a rule for each label that an arc's word may take. Each `packed` points at a TargetSide."""
    policy, lexicon, sentence = rules.model.copy_rules, rules.lexicon, rules.sentence
    word = sentence.arc_words[arc]
    path = sentence.extend_path(0, arc) if sentence.arcs[arc].has_features else 0
    is_dropped: cython.bint = policy.drops and not re.search(rb"[0-9]", word)
    view: RuleView = RuleView(lexicon)
    if not is_dropped:
        marked = policy.prefix.encode() + word + policy.suffix.encode()
        view.target.push_back(lexicon.word_id(marked, marked if policy.lm_sees_mark else word))
    if features := rule_features_of(rules.model):
        view.source.push_back(lexicon.word_id(word, word))
    values: FeatureList = FeatureList(lexicon.features)

    count: cython.int = len(policy.values)
    pattern = cast(PatternPtr, rules.arena.allocate(sizeof(Pattern)))
    groups = cast(RuleGroupPtr, rules.arena.allocate(count * sizeof(RuleGroup)))
    pattern[0] = Pattern(groups, NULL, count, 0, NO_TABLE, arc, 0, 0)
    for index in range(count):
        label, value = policy.values[index]
        view.lhs = lexicon.label_id(label)
        values.values.clear()
        values.add(policy.rule_penalty, 1)
        values.add(policy.slot, MIN_LOG_PROBABILITY if is_dropped else value)
        apply_features(features, view, values)
        values.finish()

        side = rules.new_side(view.target.size(), 0)
        if not is_dropped:
            side.symbols[0] = view.target[0]
        side.rule, side.pattern, side.label, side.path = side, pattern, view.lhs, path
        side.computed = values.copy_to(rules.arena)
        side.score = lexicon.features.score(side.computed) + sentence.paths[path].score
        rules.score_words(side)
        ranked = cast(RankedRulePtr, rules.arena.allocate(sizeof(RankedRule)))
        ranked[0] = RankedRule(cast(Cursor, side), side.score, side.label)
        groups[index] = RuleGroup(ranked, 1, ranked.estimate, ANY_SPAN)
    return pattern
