"""Recursive CYK+ over compressed chart columns (Sennrich 2014, figure 2 right and section 3.3).

Spans go from right to left, so every cell that can continue a partial production is finished before the production
starts. It is extended at once and never stored: there is no dot chart, unless the sentence needs the one in
parse/prefixes.py. Recursion is as deep as a rule is long.
"""

import cython
from cython import NULL, cast
from cython.cimports.scfgkit.native.interrupts import check_interrupts, poll_interrupts
from cython.cimports.scfgkit.parse.cells import CellMaker
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.parsers.base import ANY_END, Parser
from cython.cimports.scfgkit.parse.prefixes import OpenItem, SharedPrefixPtr
from cython.cimports.scfgkit.parse.trie import SentenceTrie, TrieNodePtr, completions_of, word_child
from cython.cimports.scfgkit.parse.types import CellPtr


class CompressedParser(Parser):
    def parse(self, search: CellFiller) -> Chart:
        maker: CellMaker = CellMaker(self.matched, self.chart, search, self.rule_limit)
        for start in range(self.sentence.length - 1, -1, -1):
            self.begin_at(start)
            self.start_with_words()
            for end in range(start + 1, self.sentence.length + 1):
                check_interrupts()
                self.extend_shared(end)
                first_cell = self.chart.open_cells.size()
                maker.make_cells(self.heaps, start, end)
                if first_cell < self.chart.open_cells.size():
                    search.raise_thresholds(start, end, self.heaps.thresholds.data())
                for index in range(first_cell, self.chart.open_cells.size()):
                    self.start_with_cell(self.chart.open_cells[index])
            self.chart.finish_start(start)
            self.heaps.clear()
        return self.chart

    def start_with_words(self) -> cython.int:
        for trie in self.matched.tries:
            self.trie = trie
            self.last_end = self.trie.last_end
            self.consume_words(self.trie.root, self.start, 0)
        self.collect_span_rules(ANY_END)
        return 0

    def start_with_cell(self, cell: CellPtr) -> cython.int:
        """Find the productions whose first symbol is this cell, but for unary rules, which `CellMaker` applies."""
        self.children[0] = cell
        for trie in self.matched.tries:
            self.trie = trie
            self.last_end = self.trie.last_end
            node = self.trie.follow_gap(self.trie.root, cell.label) if cell.end < self.last_end else NULL
            if node != NULL:
                self.consume_words(node, cell.end, cell.best)
                self.consume_cells(node, cell.end, cell.best)
        return 0

    def add_to_chart(self, node: TrieNodePtr, end: cython.int, score: cython.double) -> cython.int:
        """The symbols on the way to `node` match up to `end`, with cells and arcs whose scores sum to `score`."""
        if self.viterbi is not None and node.gaps > 1 and not self.viterbi.improves_prefix(node, end, score):
            return 0
        if node.pending != NULL:
            self.trie.unfold(node)
        for index in range(node.completion_count):
            rules = completions_of(node) + index
            if score + rules.best >= self.heaps.thresholds[end]:
                self.collect(rules.pattern, rules.group, end, score)
        if end < self.last_end and (self.dots is None or not self.is_held_back(node, end, score)):
            if node.word_count:
                self.consume_words(node, end, score)
            if node.gap_count:
                self.consume_cells(node, end, score)
        return 0

    def is_held_back(self, node: TrieNodePtr, end: cython.int, score: cython.double) -> cython.bint:
        """Offer the current partial production to the dot chart. Returns whether it is kept there, to go on later."""
        item = OpenItem(node, end, self.path, cast(cython.p_void, self.trie), self.last_end)
        return self.dots.holds_back(item, self.children.data(), score)

    def load_shared(self, end: cython.int) -> SharedPrefixPtr:
        """Make the dot chart's next prefix with this end the current partial production. Returns it, or NULL."""
        if self.dots is None:
            return NULL
        prefix = self.dots.take(end, self.children.data())
        if prefix != NULL:
            self.trie = cast(SentenceTrie, prefix.item.trie)
            self.last_end = prefix.item.last_end
        return prefix

    def extend_shared(self, end: cython.int) -> cython.int:
        """Extend the dot chart's prefixes that have this end."""
        prefix = self.load_shared(end)
        while prefix != NULL:
            self.path = prefix.item.path
            self.consume_words(prefix.item.node, end, prefix.cell.best)
            self.consume_cells(prefix.item.node, end, prefix.cell.best)
            self.path = 0
            prefix = self.load_shared(end)
        return 0

    def consume_words(self, node: TrieNodePtr, position: cython.int, score: cython.double) -> cython.int:
        """Extend a partial production by each word that starts at `position`."""
        for index in range(self.sentence.first_arc[position], self.sentence.first_arc[position + 1]):
            arc = self.sentence.arcs.data() + index
            child = word_child(node, arc.word)
            if child != NULL and arc.end <= min(child.last_end, self.last_end):
                path = self.path
                if arc.has_features:
                    self.path = self.sentence.extend_path(path, index)
                self.add_to_chart(child, arc.end, score + arc.score)
                self.path = path
        return 0

    def consume_cells(self, node: TrieNodePtr, position: cython.int, score: cython.double) -> cython.int:
        """Extend a partial production by each cell that starts at `position`."""
        poll_interrupts()
        columns = self.chart.columns[position]
        thresholds, next_symbols = self.heaps.thresholds.data(), self.next_symbols.data()
        for index in range(node.word_count, node.word_count + node.gap_count):
            child = node.children + index
            last_end = min(child.last_end, self.last_end)
            for row in range(columns.offsets[child.symbol], columns.offsets[child.symbol + 1]):
                entry = columns.entries + row
                if entry.end > last_end:
                    break
                may_complete: cython.bint = score + entry.best + child.best_completion >= thresholds[entry.end]
                if may_complete or child.followers & next_symbols[entry.end]:
                    self.children[node.gaps] = entry.cell
                    self.add_to_chart(child, entry.end, score + entry.best)
        return 0
