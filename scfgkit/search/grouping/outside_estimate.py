"""An outside estimate that needs no extra pass: the best cover of the rest of the sentence by glued cells.

The parser goes from right to left, so for every position after a span's start this cover is already known. A span
that, followed by the best cover from its end, falls far below the best cover from its start is rarely of use.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.trie import SentenceTrie, completions_of


class OutsideEstimate:
    def __init__(self, matched: MatchedSentence) -> None:
        self.length = matched.sentence.length
        label_count: cython.size_t = len(matched.rules.lexicon.labels)
        self.glue_scores = vector[cython.double](label_count, -INFINITY)
        self.best_from = vector[cython.double](self.length + 1, -INFINITY)
        self.glue_start = max([table.only_start or 0 for table in matched.rules.model.tables])
        self.find_glue(matched)
        costs = [fabs(score) for score in self.glue_scores if score > -INFINITY]
        self.glued_labels = len(costs)
        self.glue_cost = max(costs, default=INFINITY) if self.takes_most_labels(matched) else INFINITY

    def find_glue(self, matched: MatchedSentence) -> cython.int:
        """Set `glue_scores` from the rules of two gaps in the glue tables whose span limit covers the sentence."""
        trie: SentenceTrie
        for trie, table in zip(matched.tries, matched.rules.model.tables, strict=True):
            if trie.max_span < self.length or not table.starts_sentences:
                continue
            for first_index in range(trie.root.gap_count):
                first = trie.gap_child(trie.root, first_index)
                for second_index in range(first.gap_count):
                    second = trie.gap_child(first, second_index)
                    for index in range(second.completion_count):
                        score: cython.double = completions_of(second)[index].best
                        self.glue_scores[second.symbol] = max(self.glue_scores[second.symbol], score)
        return 0

    def takes_most_labels(self, matched: MatchedSentence) -> cython.bint:
        """Whether glue takes at least half of the labels that other rules start with, and so can replace such rules."""
        balance: cython.int = 0
        trie: SentenceTrie
        for trie, table in zip(matched.tries, matched.rules.model.tables, strict=True):
            for index in range(0 if table.starts_sentences else trie.root.gap_count):
                balance += 1 if self.glue_scores[trie.gap_child(trie.root, index).symbol] > -INFINITY else -1
        return balance >= 0

    def remainder(self, end: cython.int) -> cython.double:
        return 0 if end == self.length - 1 else self.best_from[end]

    def break_even(self, start: cython.int, end: cython.int) -> cython.double:
        """The priority at which a span would tie with the best cover; -INFINITY if that is unknown."""
        remainder = self.remainder(end)
        return self.best_from[start] - remainder + self.glue_cost if remainder > -INFINITY else -INFINITY

    def add(self, start: cython.int, end: cython.int, label: cython.int, priority: cython.double) -> cython.void:
        if start > self.glue_start:
            self.best_from[start] = max(self.best_from[start], priority + self.glue_scores[label] + self.remainder(end))
