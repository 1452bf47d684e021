"""The chart as a plain matrix of spans and labels, for the parsers that don't compress it."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.string import memset
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.types import CellPtr, CellPtrs


class Grid:
    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self.same_label = vector[CellPtr]()
        self.spans = vector[vector[CellPtrs]]()
        self.spans.resize(chart.columns.size() + 1)
        for start in range(self.spans.size()):
            self.spans[start].resize(self.spans.size())

    def take_open_cells(self) -> cython.int:
        """Move the cells that the search has just made into the matrix."""
        size = self.chart.label_count * sizeof(CellPtr)
        self.same_label.resize(self.chart.cell_count)
        for cell in self.chart.open_cells:
            if cell.label < self.chart.label_count:
                by_label = address(self.spans[cell.start][cell.end])
                if by_label[0] == NULL:
                    by_label[0] = cast(CellPtrs, memset(self.chart.arena.allocate(size), 0, size))
                self.same_label[cell.number] = by_label[0][cell.label]
                by_label[0][cell.label] = cell
        self.chart.open_cells.clear()
        return 0
