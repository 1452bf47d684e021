"""A model's rules, ready for the parser and the search: those of its tables, and the copy rules."""

import re
from collections.abc import Sequence

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.fragments import Fragment, FragmentPtr, FragmentScorer
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern
from cython.cimports.scfgkit.parse.lexicon import START_MARKER, Lexicon
from cython.cimports.scfgkit.parse.scored_table import ScoredTable
from cython.cimports.scfgkit.parse.types import (
    ANY_SPAN,
    NO_TABLE,
    Pattern,
    PatternPtr,
    ProductionPtr,
    RuleGroup,
    RuleGroupPtr,
    Target,
    TargetPtr,
    Template,
    TemplatePtr,
)
from cython.cimports.scfgkit.store.coding import Cursor
from cython.cimports.scfgkit.store.packed_rule import take_rule

from scfgkit.lm.combined import CombinedModel
from scfgkit.model.model import Model
from scfgkit.model.unary import UnaryOrder, unary_order
from scfgkit.parse.own_features import OwnFeatures
from scfgkit.parse.shortlists import Shortlists
from scfgkit.rules.dialects import LOWEST_SCORE

RULE_CACHE_BYTES = 48 << 20
LM_CACHE_BYTES = 8 << 20


class RuleBook:
    """Its caches are emptied between sentences once they pass their limits. They never change a result."""

    def __init__(
        self,
        model: Model,
        rule_bytes: int = RULE_CACHE_BYTES,
        lm_bytes: int = LM_CACHE_BYTES,
        unary: UnaryOrder | None = None,
        shortlists: Sequence[Shortlists] = (),
    ) -> None:
        """`shortlists` are those of a book whose model differs from this one only in having fewer tables."""
        self.model = model
        self.unary = unary or unary_order(model)
        self.shortlists = [*shortlists, *[Shortlists() for _ in model.tables[len(shortlists) :]]]
        self.lm = FragmentScorer(as_one(model))
        self.lm_weight = model.lm_weight
        self.rule_bytes = rule_bytes
        self.lm_bytes = lm_bytes
        self.arena = Arena()
        self.template_ids: IdMap
        self.templates = vector[TemplatePtr]()
        self.tables = cast(list, [])
        self.forget_rules()

    def forget_rules(self) -> None:
        self.lexicon = Lexicon(self.model, self.lm.model, self.unary)
        self.own = [OwnFeatures(self.model, table) if self.model.own_features else None for table in self.model.tables]
        self.tables = self.new_tables(False)
        self.tree_tables = cast(list, [])

    def new_tables(self, for_trees: bool) -> list[ScoredTable]:
        return [
            ScoredTable(
                self.model, index, self.lexicon, self.lm, self.unary.cut, for_trees, shortlists, self.own[index]
            )
            for index, shortlists in enumerate(self.shortlists)
        ]

    def rules_read(self) -> int:
        """How many have been ranked since the cache was last emptied."""
        return sum([table.rules_read for table in self.tables + self.tree_tables])

    def tables_for(self, is_tree: bool) -> list[ScoredTable]:
        if is_tree and not self.tree_tables:
            self.tree_tables = self.new_tables(True)
        return self.tree_tables if is_tree else self.tables

    def is_goal(self, label: int) -> bool:
        return self.model.goal is None or label == self.lexicon.label_ids.get(self.model.goal)

    def start_sentence(self) -> cython.int:
        self.arena.clear()
        self.templates.clear()
        clear_ids(address(self.template_ids))
        if self.lm.size() > self.lm_bytes:
            self.lm.reset()
        size = self.lexicon.size()
        table: ScoredTable
        for table in self.tables + self.tree_tables:
            size += table.size()
        if size > self.rule_bytes:
            self.forget_rules()
        return 0

    def template_at(self, production: ProductionPtr, rank: cython.int, earlier: TemplatePtr) -> TemplatePtr:
        """The target with this rank in a production's group. `earlier`, unless NULL, is one that ranks before it."""
        rule = self.best_template(production) if earlier == NULL else earlier
        while rule.rank < rank:
            if rule.next == NULL:
                rule.next = self.unpack(production, rule.rank + 1)
            rule = rule.next
        return rule

    def best_template(self, production: ProductionPtr) -> TemplatePtr:
        if production.pattern.table == NO_TABLE:
            return cast(TemplatePtr, production.group.targets.packed)
        key = cast(cython.size_t, production.group)
        index: cython.size_t = intern(address(self.template_ids), key, self.templates.size())
        if index == self.templates.size():
            self.templates.push_back(self.unpack(production, 0))
        return self.templates[index]

    def unpack(self, production: ProductionPtr, rank: cython.int) -> TemplatePtr:
        table: ScoredTable = self.tables[production.pattern.table]
        cursor = production.group.targets[rank].packed
        packed = take_rule(address(cursor), production.pattern.arity, table.store.coding)
        rule = self.new_template(packed.target_length, production.pattern.arity)
        rule.rank = rank
        rule.table = table.index
        rule.pattern = production.pattern
        rule.packed = packed.start
        rule.label = production.group.targets[rank].label
        rule.path = production.pattern.path
        scorer = table.scorer
        rule.score = scorer.weighted_score(packed) + scorer.own_score(packed.start) + production.pattern.path_score
        for position in range(rule.length):
            rule.symbols[position] = scorer.read_symbol(address(packed.target), rule.arity)
        self.score_words(rule)
        return rule

    def copy_rules(self, word: bytes, path: cython.int, path_score: cython.double) -> PatternPtr:
        """A group of one rule for each label that an unknown word may take."""
        policy = self.model.copy_rules
        is_dropped: cython.bint = policy.drops and not re.search(rb"[0-9]", word)
        count: cython.int = len(policy.values)
        pattern = cast(PatternPtr, self.arena.allocate(sizeof(Pattern)))
        groups = cast(RuleGroupPtr, self.arena.allocate(count * sizeof(RuleGroup)))
        pattern[0] = Pattern(groups, NULL, count, 0, NO_TABLE, count, 0, 0, 0)
        marked = policy.prefix.encode() + word + policy.suffix.encode()
        for index, (label, value) in enumerate(policy.values):
            rule = self.new_template(0 if is_dropped else 1, 0)
            if not is_dropped:
                rule.symbols[0] = self.lexicon.word_id(marked, marked if policy.lm_sees_mark else word)
            rule.table = NO_TABLE
            rule.pattern = pattern
            rule.label = self.lexicon.label_id(label)
            rule.copy_value = LOWEST_SCORE if is_dropped else value
            rule.path = path
            rule.score = (
                self.model.weight(policy.rule_penalty) + self.model.weight(policy.slot) * rule.copy_value + path_score
            )
            self.score_words(rule)
            target = cast(TargetPtr, self.arena.allocate(sizeof(Target)))
            target[0] = Target(cast(Cursor, rule), rule.score, rule.label)  # no store holds it: point at the template
            pattern.groups[cast(cython.int, index)] = RuleGroup(target, 1, target.estimate, ANY_SPAN)
        return pattern

    def new_template(self, length: cython.int, arity: cython.int) -> TemplatePtr:
        rule = cast(TemplatePtr, self.arena.allocate(sizeof(Template)))
        rule.symbols = cast(cython.p_int, self.arena.allocate(length * sizeof(cython.int)))
        rule.next = NULL
        rule.pattern = NULL
        rule.rank = 0
        rule.length = length
        rule.arity = arity
        return rule

    def score_words(self, rule: TemplatePtr) -> cython.int:
        """Cut the target into pieces at its gaps, and add the score of their words."""
        rule.target_gaps = 0
        for position in range(rule.length):
            rule.target_gaps += rule.symbols[position] < 0
        rule.pieces = cast(FragmentPtr, self.arena.allocate((rule.target_gaps + 1) * sizeof(Fragment)))
        rule.gap_order = cast(cython.p_int, self.arena.allocate(rule.target_gaps * sizeof(cython.int)))
        gaps: cython.int = 0
        log10: cython.double = 0
        rule.pieces[0] = Fragment(0, 0)
        for position in range(rule.length):
            symbol = rule.symbols[position]
            if symbol < 0:
                rule.gap_order[gaps] = -1 - symbol
                gaps += 1
                rule.pieces[gaps] = Fragment(0, 0)
                continue
            rule.score += self.lexicon.words[symbol].score
            if symbol == START_MARKER and position == 0:
                rule.pieces[0] = self.lm.sentence_start
            else:
                log10 += self.lm.append(rule.pieces + gaps, self.lexicon.words[symbol].lm_id)
        rule.score += self.lm_weight * log10
        return 0


def as_one(model: Model) -> object:
    """The language model that the search asks, or None."""
    models = [lm.ngrams for lm in model.language_models]
    if len(models) < 2:
        return models[0] if models else None
    return CombinedModel(models, [weight / (model.lm_weight or 1) for weight in model.lm_weights])
