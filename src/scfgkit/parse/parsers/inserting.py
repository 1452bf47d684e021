"""Parses with rules whose source side is empty, so that a cell may cover no word and be built from itself.

No order of spans puts every cell before its uses. So each start position is parsed again until it gains no cell, and
the filler must ignore a production that it has seen before.
"""

import cython
from cython import cast
from cython.cimports.scfgkit.parse.cells import CellMaker
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.parsers.base import ANY_END
from cython.cimports.scfgkit.parse.parsers.grid import Grid
from cython.cimports.scfgkit.parse.parsers.recursive import RecursiveParser
from cython.cimports.scfgkit.parse.trie import SentenceTrie


@cython.cclass
class InsertingParser(RecursiveParser):
    def parse(self, search: CellFiller) -> Chart:
        maker: CellMaker = CellMaker(self.matched, self.chart, search, self.rule_limit)
        self.grid = Grid(self.chart)
        self.least_gap = 0
        trie: SentenceTrie
        for trie in self.matched.tries:
            for match in trie.matcher.matches:
                self.children.resize(max(self.children.size(), cast(cython.size_t, match.length)))
        for start in range(self.sentence.length - 1, -1, -1):
            self.begin_at(start)
            known_cells: cython.int = -1
            while known_cells < self.chart.cell_count:
                known_cells = self.chart.cell_count
                self.collect_copy_rules(ANY_END)
                for trie in self.matched.tries:
                    self.trie = trie
                    if trie.may_start_at(start):
                        self.add_to_chart(trie.root, start, 0)
                for end in range(max(start, 1), self.sentence.length + 1):  # nothing goes before the start marker
                    maker.make_cells(self.heaps, start, end)
                    self.grid.take_open_cells()
                self.heaps.clear()
        return self.chart
