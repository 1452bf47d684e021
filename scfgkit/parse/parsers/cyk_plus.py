"""CYK+ with a dot chart (Chappelier and Rajman 1998; Sennrich 2014, figure 2 left).

Every partial production is stored, until the last span with its start is done. Spans go bottom-up, as in the figure,
unless the search needs them from right to left; CYK+ works in either order.
"""

import cython
from cython import NULL, cast, sizeof
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.interrupts import check_interrupts, poll_interrupts
from cython.cimports.scfgkit.parse.cells import CellMaker
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.parsers.base import Parser
from cython.cimports.scfgkit.parse.parsers.cyk_plus import DottedItem, DottedItemPtr
from cython.cimports.scfgkit.parse.parsers.grid import Grid
from cython.cimports.scfgkit.parse.trie import TrieNodePtr, completions_of, word_child
from cython.cimports.scfgkit.parse.types import CellPtr


class CykPlusParser(Parser):
    def parse(self, search: CellFiller) -> Chart:
        maker: CellMaker = CellMaker(self.matched, self.chart, search, self.rule_limit)
        length = self.sentence.length
        self.grid = Grid(self.chart)
        self.dot_chart = vector[DottedItemPtr]()
        self.dot_chart.resize(cast(cython.size_t, length) * len(self.matched.tries))
        arenas = [Arena() for _ in range(length)]
        if search.needs_right_to_left:
            spans = ((i, j) for i in reversed(range(length)) for j in range(i + 1, length + 1))
        else:
            spans = ((i, i + width) for width in range(1, length + 1) for i in range(length - width + 1))
        for start, end in spans:
            check_interrupts()
            self.arena = arenas[start]
            self.begin_at(start)
            self.fill_span(maker, end)
            if end == length:
                self.arena.clear()
        return self.chart

    def fill_span(self, maker: CellMaker, end: cython.int) -> cython.int:
        self.collect_span_rules(end)
        for table in range(len(self.matched.tries)):
            root = self.select_table(table)
            if end <= self.trie.last_end:
                item = self.items[0]  # new items go in front of it
                self.consume_words(cython.address(root), end)  # step 1
                while item != NULL:  # step 2
                    if item.node.word_count:
                        self.consume_words(item, end)
                    self.consume_cells(item, end)
                    item = item.next
        maker.make_cells(self.heaps, self.start, end)
        self.heaps.clear()
        self.grid.take_open_cells()
        for table in range(len(self.matched.tries)):  # step 3
            root = self.select_table(table)
            if end < self.trie.last_end:
                self.consume_cells(cython.address(root), end)
        return 0

    def select_table(self, table: cython.size_t) -> DottedItem:
        """Make a table the current one, and return its item that has matched nothing yet."""
        self.trie = self.matched.tries[table]
        self.items = self.dot_chart.data() + table * self.sentence.length + self.start
        return new_item(self.trie.root, self.start, 0, 0)

    def consume_words(self, item: DottedItemPtr, end: cython.int) -> cython.int:
        for index in range(self.sentence.first_arc[item.end], self.sentence.first_arc[item.end + 1]):
            arc = self.sentence.arcs.data() + index
            child = word_child(item.node, arc.word) if arc.end == end else NULL
            if child != NULL and end <= child.last_end:
                path = self.sentence.extend_path(item.path, index) if arc.has_features else item.path
                self.add_to_chart(item, child, NULL, end, item.score + arc.score, path)
        return 0

    def consume_cells(self, item: DottedItemPtr, end: cython.int) -> cython.int:
        poll_interrupts()
        by_label = self.grid.spans[item.end][end]
        if by_label == NULL:
            return 0
        for index in range(item.node.word_count, item.node.word_count + item.node.gap_count):
            child = item.node.children + index
            cell = by_label[child.symbol]
            while cell != NULL and end <= child.last_end:
                self.add_to_chart(item, child, cell, end, item.score + cell.best, item.path)
                cell = self.grid.same_label[cell.number]
        return 0

    def add_to_chart(
        self,
        parent: DottedItemPtr,
        node: TrieNodePtr,
        cell: CellPtr,
        end: cython.int,
        score: cython.double,
        path: cython.int,
    ) -> cython.int:
        if node.pending != NULL:
            self.trie.unfold(node)
        item: DottedItem = new_item(node, end, score, path)
        item.parent = parent if node.depth > 1 else NULL
        item.cell = cell
        item.next = self.items[0]
        is_unary: cython.bint = node.depth == 1 and node.gaps == 1  # `CellMaker` applies those
        for index in range(0 if is_unary else node.completion_count):
            rules = completions_of(node) + index
            if score + rules.best >= self.heaps.thresholds[end]:
                self.load_item(cython.address(item))
                self.collect(rules.pattern, rules.group, end, score)
        if node.word_count + node.gap_count and end < self.trie.last_end:
            self.items[0] = cast(DottedItemPtr, self.arena.allocate(sizeof(DottedItem)))
            self.items[0][0] = item
        return 0

    def load_item(self, item: DottedItemPtr) -> cython.void:
        """Make a dotted item the current production."""
        self.path = item.path
        while item != NULL:
            if item.cell != NULL:
                self.children[item.node.gaps - 1] = item.cell
            item = item.parent


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def new_item(node: TrieNodePtr, end: cython.int, score: cython.double, path: cython.int) -> DottedItem:
    return DottedItem(node, NULL, NULL, NULL, score, end, path)
