"""Times a search apart from the parser that calls it, for tools/repeat_recursive_cyk.py."""

from time import perf_counter

import cython
from cython.cimports.scfgkit.parse.chart import CellFiller, Chart
from cython.cimports.scfgkit.parse.types import ProductionPtr


@cython.cclass
class TimedFiller(CellFiller):
    search: CellFiller
    seconds = cython.declare(cython.double, visibility="readonly")

    def __init__(self, search: CellFiller) -> None:
        self.search = search

    @property
    def needs_right_to_left(self) -> bool:
        return self.search.needs_right_to_left

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        started = perf_counter()
        self.search.fill(chart, start, end, productions, count)
        self.seconds += perf_counter() - started
        return 0
