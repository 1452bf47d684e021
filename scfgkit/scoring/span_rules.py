"""Rules for one span of one sentence, which are in no store: those that copy a word, and the input's own."""

import re
from collections.abc import Sequence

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

from scfgkit.inputs.lattice import SpanRule
from scfgkit.rules.scores import MIN_LOG_PROBABILITY
from scfgkit.scoring.rule_scorer import rule_features_of


def copy_rules_for(rules: SentenceRules, arc: cython.int) -> PatternPtr:
    """The rules that pass an arc's word through untranslated, one for each label that it may take."""
    policy, word = rules.model.copy_rules, rules.sentence.arc_copies[arc]
    if policy.drops and not re.search(rb"[0-9]", word):
        dropping = [(label, [(policy.slot, MIN_LOG_PROBABILITY)]) for label, _ in policy.values]
        return make_span_rules(rules, [arc], [], dropping, True, ())
    marked = policy.prefix.encode() + word + policy.suffix.encode()
    target = [rules.lexicon.input_word_id(marked, marked if policy.lm_sees_mark else word)]
    return make_span_rules(
        rules, [arc], target, [(label, [(policy.slot, value)]) for label, value in policy.values], True, ()
    )


def span_rules_for(rules: SentenceRules, rule: SpanRule) -> PatternPtr:
    """The rules for a SpanRule of the input, one for each of its labels. Arc i + 1 has the word at position i."""
    slots = rules.model.tables[0].slots
    values = [(slot, rule.log_probability / len(slots)) for slot in slots if rule.log_probability]
    target = [rules.lexicon.input_word_id(spelling, spelling) for spelling in [word.encode() for word in rule.target]]
    arcs = () if rule.source else range(rule.start + 1, rule.end + 1)
    features = [(label, values) for label in rule.labels]
    return make_span_rules(rules, arcs, target, features, rule.is_copy, rule.source)


def make_span_rules(
    rules: SentenceRules,
    arcs: Sequence[int],
    target: list,  # type: ignore[type-arg]
    features: list,  # type: ignore[type-arg]
    is_copy: cython.bint,
    typed: Sequence[str],
) -> PatternPtr:
    """A pattern whose rules read `arcs` and write the words `target`. `features` has each rule's label and values.

    An open class has the `typed` words in place of arcs.
    Each rule is a group of its own, and its `packed` points at its TargetSide.
    """
    lexicon, sentence = rules.lexicon, rules.sentence
    source = [sentence.arc_words[arc] for arc in arcs] or [word.encode() for word in typed]
    path: cython.int = 0
    for arc in arcs:
        if sentence.arcs[arc].has_features:
            path = sentence.extend_path(path, arc)
    view: RuleView = RuleView(lexicon)
    view.target = target
    if rule_features := rule_features_of(rules.model):
        view.source = [lexicon.input_word_id(word, word) for word in source]
    values: FeatureList = FeatureList(lexicon.features)

    count: cython.int = len(features)
    pattern = cast(PatternPtr, rules.arena.allocate(sizeof(Pattern)))
    groups = cast(RuleGroupPtr, rules.arena.allocate(count * sizeof(RuleGroup)))
    pattern[0] = Pattern(groups, NULL, count, 0, NO_TABLE, True, len(rules.span_sources), 0, False, 0)
    rules.span_sources.append((source, is_copy, bool(typed)))
    for index in range(count):
        label, own_values = features[index]
        view.lhs = lexicon.label_id(label)
        values.values.clear()
        values.add(rules.model.copy_rules.rule_penalty, 1)
        for slot, value in own_values:
            values.add(slot, value)
        apply_features(rule_features, view, values)
        values.finish()

        side = rules.new_side(view.target.size(), 0)
        for position in range(side.length):
            side.symbols[position] = view.target[position]
        side.rule, side.pattern, side.label, side.path = side, pattern, view.lhs, path
        side.computed = values.copy_to(rules.arena)
        side.score = lexicon.features.score(side.computed) + sentence.paths[path].score
        rules.score_words(side)
        ranked = cast(RankedRulePtr, rules.arena.allocate(sizeof(RankedRule)))
        ranked[0] = RankedRule(cast(Cursor, side), side.score, side.label)
        groups[index] = RuleGroup(ranked, 1, ranked.estimate, ANY_SPAN, 0, NULL)
    return pattern
