"""Recursive CYK+ over compressed chart columns (Sennrich 2014, figure 2 right and section 3.3).

Spans go from right to left, so every cell that can continue a partial production is finished before the production
starts. It is extended at once and never stored: there is no dot chart. Recursion is as deep as a rule is long.
"""

import cython
from cython import NULL, address
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.collection import Collections
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.trie import NodePtr, word_child
from cython.cimports.scfgkit.parse.types import CellPtr


class CompressedParser:
    def __init__(self, matched: MatchedSentence, rule_limit: int) -> None:
        self.matched = matched
        self.sentence = matched.sentence
        self.chart = Chart(self.sentence.length, len(matched.book.lexicon.label_ids))
        self.collections = Collections(self.sentence.length, rule_limit)
        self.children = vector[CellPtr]()
        self.children.resize(self.sentence.length)

    def parse(self, search: CellFiller) -> Chart:
        length = self.sentence.length
        for start in range(length - 1, -1, -1):
            self.start_with_word(start)
            for end in range(start + 1, length + 1):
                PyErr_CheckSignals()
                first_cell = self.chart.open_cells.size()
                self.collections.rank(end)
                productions = address(self.collections.by_end[end])
                if productions.size():
                    search.fill(self.chart, start, end, productions.data(), productions.size())
                for index in range(first_cell, self.chart.open_cells.size()):
                    self.start_with_cell(self.chart.open_cells[index])
            self.chart.finish_start(start)
            self.collections.clear()
        return self.chart

    def start_with_word(self, start: cython.int) -> cython.int:
        for trie in self.matched.tries:
            self.trie = trie
            self.last_end = min(self.sentence.length, start + self.trie.max_span)
            node = word_child(self.trie.root, self.sentence.word_ids[start])
            if node != NULL and start < node.last_end:
                self.add_to_chart(node, start + 1, 0)
        copies = self.matched.copy_rules[start]
        if copies != NULL:
            for index in range(copies.group_count):
                group = copies.groups + index
                self.collections.add(start + 1, group.best, copies, group, self.children.data())
        return 0

    def start_with_cell(self, cell: CellPtr) -> cython.int:
        self.children[0] = cell
        for trie in self.matched.tries:
            self.trie = trie
            self.last_end = min(self.sentence.length, cell.start + self.trie.max_span)
            root = self.trie.root
            for index in range(root.word_count, root.word_count + root.gap_count):
                node = root.children + index
                if node.symbol == cell.label and cell.end <= min(node.last_end, self.last_end):
                    self.add_to_chart(node, cell.end, cell.best)
        return 0

    def add_to_chart(self, node: NodePtr, end: cython.int, score: cython.double) -> cython.int:
        """The symbols on the way to `node` match up to `end`, with cells whose best scores sum to `score`."""
        if node.strands != NULL:
            self.trie.unfold(node)
        for index in range(node.completion_count):
            rules = node.completions + index
            if score + rules.best >= self.collections.thresholds[end]:
                self.collections.add(end, score + rules.best, rules.pattern, rules.group, self.children.data())
        if end < self.last_end:
            self.consume(node, end, score)
        return 0

    def consume(self, node: NodePtr, position: cython.int, score: cython.double) -> cython.int:
        """Extend a partial production by the word at `position`, and by each cell that starts there."""
        child = word_child(node, self.sentence.word_ids[position])
        if child != NULL and position < child.last_end:
            self.add_to_chart(child, position + 1, score)
        columns = self.chart.columns[position]
        for index in range(node.word_count, node.word_count + node.gap_count):
            child = node.children + index
            last_end = min(child.last_end, self.last_end)
            for row in range(columns.offsets[child.symbol], columns.offsets[child.symbol + 1]):
                entry = columns.entries + row
                if entry.end > last_end:
                    break
                self.children[node.gaps] = entry.cell
                self.add_to_chart(child, entry.end, score + entry.best)
        return 0
