"""A sentence with the rules that may apply to it: what a parser and a search start from."""

import cython
from cython import NULL
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.interrupts import check_interrupts
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.trie import SentenceTrie, completions_of
from cython.cimports.scfgkit.parse.types import GAP, Match
from cython.cimports.scfgkit.parse.word_order import WordOrder
from cython.cimports.scfgkit.scoring.rule_cache import RuleCache
from cython.cimports.scfgkit.scoring.sentence import Sentence
from cython.cimports.scfgkit.scoring.sentence_rules import SentenceRules
from cython.cimports.scfgkit.scoring.span_rules import BoundPattern, copy_rules_for, span_rules_for
from cython.cimports.scfgkit.scoring.types import ANY_SPAN, RuleGroupPtr

from scfgkit.errors import InputError
from scfgkit.inputs.lattice import Lattice
from scfgkit.model.model import MAX_DERIVATION_DEPTH
from scfgkit.model.tables import with_sentence_grammars

# The special values of `max_loop_iterations`.
NO_LOOPS = 0  # Any loop that applies is an error.
UNTIL_NO_NEW_LABEL = -1  # A loop is left, without an error, once an iteration adds no label to the span.


class MatchedSentence:
    """It must be parsed before the same RuleCache is given another sentence, which may empty the cache."""

    def __init__(self, cache: RuleCache, lattice: Lattice) -> None:
        if lattice.grammars:
            cache = RuleCache(with_sentence_grammars(cache.model, lattice.grammars), shortlists=cache.shortlists)
        if cache.unary.depth and (cache.unary.depth + 1) * (lattice.last_node + 2) > MAX_DERIVATION_DEPTH:
            raise InputError(f"the sentence is too long for a grammar whose unary rules chain {cache.unary.depth} deep")
        self.sentence = Sentence(lattice, cache.model)
        self.rules = SentenceRules(cache, self.sentence)
        self.last_node = lattice.last_node
        self.inserts = cache.model.inserts or bool(cache.unary.loops)
        self.tries = [SentenceTrie(table, self.sentence, cache.model.inserts) for table in self.rules.tables]
        self.max_loop_iterations = UNTIL_NO_NEW_LABEL
        self.max_arity = 0
        trie: SentenceTrie
        for trie in self.tries:
            for match in trie.matcher.matches:
                self.max_arity = max(self.max_arity, match.pattern.arity)
        self.max_gaps = max(self.sentence.length, self.max_arity if self.inserts else 0)
        self.span_rules = vector[vector[BoundPattern]]()
        self.span_rules.resize(self.sentence.length + 1)
        policy = cache.model.copy_rules
        for index, word in enumerate(self.sentence.arc_words if policy.values else ()):
            arc = self.sentence.arcs[index]
            is_free = word is not None and arc.start not in self.sentence.reserved
            if is_free and (policy.for_every_word or not self.has_rule_for(index)):
                self.span_rules[arc.start].push_back(BoundPattern(copy_rules_for(self.rules, index), arc.end))
        for rule in lattice.rules:
            check_interrupts()
            self.span_rules[rule.start + 1].push_back(BoundPattern(span_rules_for(self.rules, rule), rule.end + 1))
        self.spanned = {position + 1 for rule in lattice.rules for position in range(rule.start, rule.end)}
        self.word_order = WordOrder(self.rules, lattice) if len(lattice.ordered) > 1 else None
        self.shares_prefixes, self.max_repeats, self.has_long_rules = False, -1, False
        # Scope 3 makes parsing cubic only if gaps read words, and words repeat as seldom as in real text.
        is_unbounded: cython.bint = cache.model.inserts or not cache.model.cuts_cycles
        for trie in self.tries if self.word_order is None else ():  # a WordOrder needs the cell of every gap
            for match in trie.matcher.matches:
                if match.pattern.arity > 2 and not self.has_long_rules:
                    self.has_long_rules = is_unbounded or scope_of_match(match) > 3

    def unknown_words(self) -> list[str]:
        """The words that no matching rule has, other than one that copies a single word."""
        is_known: vector[cython.int] = vector[cython.int](len(self.sentence.keys))
        trie: SentenceTrie
        for trie in self.tries:
            for match in trie.matcher.matches:
                for depth in range(match.length):
                    if match.symbols[depth] != GAP:
                        is_known[match.symbols[depth]] = True
        unknown = []
        for arc, word in enumerate(self.sentence.arc_words):
            if word is not None and not is_known[self.sentence.arcs[arc].word] and arc not in self.spanned:
                unknown.append(word.decode())
        return unknown

    def has_rule_for(self, arc: cython.int) -> cython.bint:
        """Whether a rule covers exactly this word."""
        word = self.sentence.arcs[arc]
        trie: SentenceTrie
        for trie in self.tries:
            node = trie.follow_word(trie.root, word.word)
            if node != NULL and trie.may_start_at(word.start):
                for index in range(node.completion_count):
                    if self.fits_tree(completions_of(node)[index].group, word.start, word.end):
                        return True
        return False

    def fits_tree(self, group: RuleGroupPtr, start: cython.int, end: cython.int) -> cython.bint:
        """Whether the input tree gives the span the source label that a group's rules have on their left-hand side."""
        if group.source_lhs == ANY_SPAN:
            return True
        return self.rules.lexicon.source_labels[group.source_lhs] in self.sentence.tree_labels.get((start, end), ())

    def add_tree_cells(self, chart: Chart, first_cell: cython.size_t) -> cython.int:
        """Also list a span's new cells under (label, source label) pairs, which gaps with a source label look for."""
        for index in range(first_cell, chart.open_cells.size()):
            cell = chart.open_cells[index]
            for source_label in sorted(self.sentence.tree_labels.get((cell.start, cell.end), ())):
                label = self.rules.lexicon.label_ids.get((cell.label, source_label))
                if label is not None:
                    chart.add_cell(cell.start, cell.end, label, cell.best, cell.content)
        return 0


@cython.cfunc
@cython.exceptval(check=False)
def scope_of_match(match: Match) -> cython.int:
    """The number of places between or around the symbols that no word fixes (Hopkins and Langmead 2010)."""
    scope: cython.int = 0
    for place in range(match.length + 1):
        is_open: cython.bint = place == 0 or match.symbols[place - 1] == GAP
        scope += is_open and (place == match.length or match.symbols[place] == GAP)
    return scope
