"""Recursive CYK+ without chart compression (Sennrich 2014, figure 2 right): every span is probed for every label."""

import cython
from cython import NULL
from cython.cimports.scfgkit.native.interrupts import check_interrupts, poll_interrupts
from cython.cimports.scfgkit.parse.cells import CellMaker
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.parsers.base import ANY_END, Parser
from cython.cimports.scfgkit.parse.parsers.grid import Grid
from cython.cimports.scfgkit.parse.trie import TrieNodePtr, completions_of, word_child


class RecursiveParser(Parser):
    def parse(self, search: CellFiller) -> Chart:
        maker: CellMaker = CellMaker(self.matched, self.chart, search, self.rule_limit)
        self.grid = Grid(self.chart)
        for start in range(self.sentence.length - 1, -1, -1):
            self.begin_at(start)
            self.collect_span_rules(ANY_END)
            for trie in self.matched.tries:
                self.trie = trie
                self.consume_words(self.trie.root, start, 0)
            for end in range(start + 1, self.sentence.length + 1):
                check_interrupts()
                maker.make_cells(self.heaps, start, end)
                self.grid.take_open_cells()
                for trie in self.matched.tries:
                    self.trie = trie
                    if end < self.trie.last_end:
                        self.consume_cells(self.trie.root, start, end, 0)
            self.heaps.clear()
        return self.chart

    def add_to_chart(self, node: TrieNodePtr, end: cython.int, score: cython.double) -> cython.int:
        poll_interrupts()
        if node.pending != NULL:
            self.trie.unfold(node)
        is_unary: cython.bint = node.depth == 1 and node.gaps == 1  # `CellMaker` applies those
        for index in range(0 if is_unary else node.completion_count):
            rules = completions_of(node) + index
            if score + rules.best >= self.heaps.thresholds[end]:
                self.collect(rules.pattern, rules.group, end, score)
        if node.word_count:
            self.consume_words(node, end, score)
        if node.gap_count:
            for gap_end in range(end + 1, self.trie.last_end + 1):
                self.consume_cells(node, end, gap_end, score)
        return 0

    def consume_words(self, node: TrieNodePtr, position: cython.int, score: cython.double) -> cython.int:
        path = self.path  # type: ignore[has-type]
        for index in range(self.sentence.first_arc[position], self.sentence.first_arc[position + 1]):
            arc = self.sentence.arcs.data() + index
            child = word_child(node, arc.word)
            if child != NULL and arc.end <= min(child.last_end, self.trie.last_end):
                self.path = self.sentence.extend_path(path, index) if arc.has_features else path
                self.add_to_chart(child, arc.end, score + arc.score)
        self.path = path
        return 0

    def consume_cells(self, node: TrieNodePtr, start: cython.int, end: cython.int, score: cython.double) -> cython.int:
        by_label = self.grid.spans[start][end]
        if by_label == NULL:
            return 0
        for index in range(node.word_count, node.word_count + node.gap_count):
            child = node.children + index
            cell = by_label[child.symbol]
            while cell != NULL and end <= child.last_end:
                self.children[node.gaps] = cell
                self.add_to_chart(child, end, score + cell.best)
                cell = self.grid.same_label[cell.number]
        return 0
