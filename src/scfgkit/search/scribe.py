"""Writes a derivation out as a Translation: its text, its features, and a trace of its rules."""

from typing import Any

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.id_map import IdMap, intern
from cython.cimports.scfgkit.parse.lexicon import END_MARKER
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.scored_table import ScoredTable
from cython.cimports.scfgkit.parse.types import NO_TABLE, TemplatePtr
from cython.cimports.scfgkit.search.forest import HypothesisPtr, children_of
from cython.cimports.scfgkit.search.kbest import DerivationPtr, KBest
from cython.cimports.scfgkit.search.tally import Tally

from scfgkit.derivations.notebook import Notebook
from scfgkit.derivations.translation import Translation
from scfgkit.errors import InputError
from scfgkit.model.model import Model
from scfgkit.rules.rule import Rule

MAX_SYMBOLS = 1_000_000  # targets that repeat a gap can double the text with each rule


class Scribe:
    """Valid until the rule book starts its next sentence."""

    def __init__(self, matched: MatchedSentence, model: Model, scores_text: bool) -> None:
        """Unless it `scores_text`, no language model counts, and the word penalty counts each rule's words once."""
        self.matched = matched
        self.scores_text = scores_text
        self.notebook = Notebook(model.tables)
        self.entry_ids: IdMap
        self.rule_tally = Tally(matched, model)
        self.tally = Tally(matched, model)
        self.words = vector[cython.int]()
        self.trace = vector[cython.int]()

    def translation(self, kbest: KBest, goal: HypothesisPtr, rank: cython.size_t) -> object:
        """The translation with this rank, or None. The goal's arcs have the rule that `new_identity` makes."""
        derivation = kbest.derivation(goal, rank)
        if derivation == NULL:
            return None
        self.kbest = kbest
        self.tally.clear()
        self.words.clear()
        self.trace.clear()
        self.symbols_left = MAX_SYMBOLS
        whole = self.child(derivation, 0)
        self.add_rules(whole)
        self.add_words(whole)
        if self.scores_text:
            self.tally.add_text(address(self.words))
        spellings = self.matched.book.lexicon.spellings
        text = " ".join([spellings[word] for word in self.words if word > END_MARKER])
        trace: bytes = cast(cython.p_char, self.trace.data())[: self.trace.size() * sizeof(cython.int)]
        return Translation(text, derivation.score, self.tally.features(), _trace=(self.notebook, trace))

    def add_rules(self, derivation: DerivationPtr) -> cython.int:
        """A rule counts once, however often the text that it makes is used."""
        rule = derivation.arc.rule
        self.tally.add_rule(rule)
        if not self.scores_text:
            self.tally.add_word_penalty(rule.symbols, rule.length)
        self.trace.push_back(self.entry(rule))
        for gap in range(rule.arity):
            self.add_rules(self.child(derivation, gap))
        return 0

    def add_words(self, derivation: DerivationPtr) -> cython.int:
        rule = derivation.arc.rule
        self.symbols_left -= rule.length
        if self.symbols_left < 0:
            raise InputError(f"a translation has more than {MAX_SYMBOLS:,} words and gaps")
        for position in range(rule.length):
            if rule.symbols[position] >= 0:
                self.words.push_back(rule.symbols[position])
            else:
                self.add_words(self.child(derivation, -1 - rule.symbols[position]))
        return 0

    def child(self, derivation: DerivationPtr, gap: cython.int) -> DerivationPtr:
        return self.kbest.derivation(children_of(derivation.arc)[gap], derivation.ranks[gap])

    def entry(self, rule: TemplatePtr) -> cython.int:
        """A rule's number in the notebook."""
        count: cython.int = self.entry_ids.count
        number = intern(address(self.entry_ids), cast(cython.size_t, rule), count)
        if number == count:
            self.rule_tally.clear()
            self.rule_tally.add_rule(rule)
            where: Any = address_of(self.matched, rule)
            self.notebook.entries.append((where, self.rule_tally.score()))
        return number


def address_of(matched: MatchedSentence, rule: TemplatePtr) -> object:
    """See `Address` in derivations/notebook.py."""
    if rule.table != NO_TABLE:
        table: ScoredTable = matched.book.tables_for(matched.sentence.tree_labels is not None)[rule.table]
        pattern, place = table.address_of(rule.pattern, rule.packed)
        return rule.table, pattern, place
    arc: cython.size_t = 0
    while matched.copy_rules[arc] != rule.pattern:
        arc += 1
    lexicon = matched.book.lexicon
    for label, _ in matched.book.model.copy_rules.values:
        if lexicon.label_id(label) == rule.label:
            break
    source = (matched.sentence.arc_words[arc].decode(),)
    if rule.length == 0:
        return Rule(label, source, ())
    return Rule(label, source, (lexicon.spellings[rule.symbols[0]],), alignment=((0, 0),))


def new_identity(matched: MatchedSentence) -> TemplatePtr:
    identity = matched.book.new_template(1, 1)
    identity.symbols[0] = -1
    return identity
