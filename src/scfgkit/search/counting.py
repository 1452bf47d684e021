"""Counts derivations in place of searching them."""

import cython
from cython import cast
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.types import ProductionPtr


@cython.cclass
class DerivationCounter(CellFiller):
    """A cell's content is its place in `counts`."""

    matched: MatchedSentence
    counts: list[int]

    def __init__(self, matched: MatchedSentence) -> None:
        self.matched = matched
        self.counts = []

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        by_label: dict[int, int] = {}
        for index in range(count):
            production = productions[index]
            ways: int = 1
            for gap in range(production.pattern.arity):
                ways *= self.counts[cast(cython.size_t, production.children[gap].content)]
            for rank in range(production.group.count):
                label = production.group.targets[rank].label
                by_label[label] = by_label.get(label, 0) + ways
        for label, total in by_label.items():
            chart.add_cell(start, end, label, 0, cast(cython.p_void, cast(cython.size_t, len(self.counts))))
            self.counts.append(total)
        return 0

    def total(self, chart: Chart) -> int:
        total: int = 0
        for cell in chart.goal_cells:
            if self.matched.book.is_goal(cell.label):
                total += self.counts[cast(cython.size_t, cell.content)]
        return total
