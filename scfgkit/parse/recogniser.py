"""Finds which labels cover which spans, and keeps no derivation."""

import cython
from cython import NULL
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.types import CellPtr, ProductionPtr

from scfgkit.rules.auxiliary import is_auxiliary


@cython.cclass
class Recogniser(CellFiller):
    matched: MatchedSentence
    names: list  # type: ignore[type-arg]
    latest: vector[CellPtr]  # by label
    # By span, the label that was made last, which is at the top of any unary rules. The start marker is (-1, 0).
    top_labels = cython.declare(dict, visibility="readonly")
    has_parse = cython.declare(cython.bint, visibility="readonly")

    def __init__(self, matched: MatchedSentence) -> None:
        self.matched = matched
        self.names = matched.rules.lexicon.labels
        self.latest.resize(len(self.names))
        self.top_labels = {}

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        for index in range(count):
            for rank in range(productions[index].group.count):
                label = productions[index].group.rules[rank].label
                cell = self.latest[label]
                if cell == NULL or cell.start != start or cell.end != end:
                    self.latest[label] = chart.add_cell(start, end, label, 0, NULL)
                    if not is_auxiliary(self.names[label]):
                        self.top_labels[start - 1, end - 1] = self.names[label]
                    if end - start == self.matched.sentence.length and self.matched.rules.is_goal(label):
                        self.has_parse = True
        return 0
