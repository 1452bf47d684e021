"""The step that all parsers share: give a span's productions to the search, and then apply the unary rules."""

import cython
from cython import NULL, address, cast
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.heaps import ProductionHeaps
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.trie import SentenceTrie, completions_of
from cython.cimports.scfgkit.parse.types import CellPtr


class CellMaker:
    """A label can get two cells in a span: one from unary rules, and one from the rest."""

    def __init__(self, matched: MatchedSentence, chart: Chart, search: CellFiller, rule_limit: int) -> None:
        self.matched = matched
        self.chart = chart
        self.search = search
        self.top_level = matched.rules.unary.depth
        self.unary = ProductionHeaps(self.top_level, rule_limit)
        self.unary_ignores_span = matched.rules.model.unary_ignores_span

    def make_cells(self, heaps: ProductionHeaps, start: cython.int, end: cython.int) -> cython.int:
        if self.fill(heaps, end, start, end) and self.top_level:
            # A rule's left-hand side has a higher level than its gap, so each level finds the ones below it finished.
            for level in range(1, self.top_level + 1):
                self.fill(self.unary, level, start, end)
            self.unary.clear()
        return 0

    def fill(self, heaps: ProductionHeaps, slot: cython.int, start: cython.int, end: cython.int) -> cython.int:
        """Rank the productions in one slot of `heaps`, give them to the search, and return their number."""
        productions = address(heaps.by_end[slot])
        if productions.empty():
            return 0
        heaps.rank(slot)
        for index in range(productions.size()):
            production = productions.data() + index
            if production.path:
                production.path = cast(uint32_t, production.path)
                production.pattern = self.matched.rules.on_path(production.pattern, production.group, production.path)
                production.group = production.pattern.groups
        if self.matched.word_order is not None:
            self.matched.word_order.restrict(productions, start, end)
            if productions.empty():
                return 0
        first_cell = self.chart.open_cells.size()
        self.search.fill(self.chart, start, end, productions.data(), productions.size())
        if self.matched.sentence.tree_labels is not None:
            self.matched.add_tree_cells(self.chart, first_cell)
        if self.top_level:
            for index in range(first_cell, self.chart.open_cells.size()):
                self.collect_unary(self.chart.open_cells[index])
        return productions.size()

    def collect_unary(self, cell: CellPtr) -> cython.int:
        trie: SentenceTrie
        for trie in self.matched.tries:
            is_within_span: cython.bint = self.matched.sentence.widths[cell.end] <= trie.max_span
            if not (trie.may_start_at(cell.start) and (is_within_span or self.unary_ignores_span)):
                continue
            node = trie.follow_gap(trie.root, cell.label)
            if node == NULL:
                continue
            for index in range(node.completion_count):
                rules = completions_of(node)[index]
                if self.matched.fits_tree(rules.group, cell.start, cell.end):
                    level = self.matched.rules.lexicon.unary_levels[rules.group.rules.label]
                    self.unary.add(level, cell.best + rules.best, rules.pattern, rules.group, address(cell), 0)
        return 0
