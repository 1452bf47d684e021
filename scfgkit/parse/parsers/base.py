"""The base class of the parsers. Each finds every production once, so all give the search the same productions."""

import cython
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.heaps import ProductionHeaps
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.parsers.base import ANY_END
from cython.cimports.scfgkit.parse.prefixes import DotChart
from cython.cimports.scfgkit.parse.trie import SentenceTrie, symbol_bit
from cython.cimports.scfgkit.parse.types import GAP, CellPtr
from cython.cimports.scfgkit.parse.viterbi import ViterbiScores
from cython.cimports.scfgkit.scoring.types import ANY_SPAN, PatternPtr, RuleGroupPtr


class Parser:
    """A production's score is summed from left to right, so that it rounds alike in every parser."""

    def __init__(self, matched: MatchedSentence, rule_limit: int, only_best: bool = False) -> None:
        self.matched = matched
        self.sentence = matched.sentence
        self.chart = Chart(self.sentence.length, len(matched.rules.lexicon.label_ids))
        self.rule_limit = rule_limit
        self.heaps = ProductionHeaps(self.sentence.length, rule_limit)
        self.viterbi = ViterbiScores() if only_best else None
        has_dots = matched.shares_prefixes or matched.max_repeats >= 0
        self.dots = DotChart(matched.shares_prefixes, matched.max_repeats) if has_dots else None
        self.children = vector[CellPtr]()
        self.children.resize(matched.max_gaps)
        self.next_symbols = vector[uint64_t](self.sentence.length + 1, symbol_bit(GAP))
        for arc in self.sentence.arcs:
            self.next_symbols[arc.start] |= symbol_bit(arc.word)
        self.trie: SentenceTrie
        self.path: cython.int = 0

    def parse(self, search: CellFiller) -> Chart:
        """Have the search fill each span, after all spans inside it."""
        raise NotImplementedError

    def begin_at(self, start: cython.int) -> cython.int:
        self.start = start
        self.sentence.measure_from(start)
        if self.viterbi is not None:
            self.viterbi.clear()
        if self.dots is not None:
            self.dots.begin_at(start)
        trie: SentenceTrie
        for trie in self.matched.tries:
            trie.last_end = self.sentence.last_end(start, trie.max_span * trie.may_start_at(start))
        return 0

    def collect(self, pattern: PatternPtr, group: RuleGroupPtr, end: cython.int, score: cython.double) -> cython.int:
        """Offer the current production, now complete, to its span's heap. Its cells and arcs sum to `score`."""
        if self.sentence.widths[end] > self.trie.max_span:
            return 0
        if group.source_lhs != ANY_SPAN and not self.matched.fits_tree(group, self.start, end):
            return 0
        if self.viterbi is not None and not self.viterbi.improves_label(group, end, score):
            return 0
        path = self.sentence.paths[self.path].key
        return self.heaps.add(end, score + group.best, pattern, group, self.children.data(), path)

    def collect_span_rules(self, only_end: cython.int) -> cython.int:
        for rules in self.matched.span_rules[self.start]:
            if only_end in (ANY_END, rules.end):
                for index in range(rules.pattern.group_count):
                    group = rules.pattern.groups + index
                    self.heaps.add(rules.end, group.best, rules.pattern, group, self.children.data(), 0)
        return 0
