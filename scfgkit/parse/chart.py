"""The chart, with compressed columns (Sennrich 2014, section 3.3): only non-empty cells are listed."""

import cython
from cython import NULL, cast, sizeof
from cython.cimports.libc.string import memset
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.parse.chart import ColumnEntry, ColumnEntryPtr, Columns
from cython.cimports.scfgkit.parse.types import Cell, CellPtr, ProductionPtr


class Chart:
    def __init__(self, length: cython.size_t, label_count: int) -> None:
        self.arena = Arena()
        self.label_count = label_count
        self.cell_count = 0
        self.columns = vector[Columns](length, Columns(NULL, NULL))
        self.open_cells = vector[CellPtr]()
        self.goal_cells = vector[CellPtr]()

    def add_cell(
        self, start: cython.int, end: cython.int, label: cython.int, best: cython.double, content: cython.p_void
    ) -> CellPtr:
        cell = cast(CellPtr, self.arena.allocate(sizeof(Cell)))
        cell[0] = Cell(best, start, end, label, self.cell_count, content)
        self.cell_count += 1
        self.open_cells.push_back(cell)
        if cast(cython.size_t, end - start) == self.columns.size():
            self.goal_cells.push_back(cell)
        return cell

    def withdraw_cell(self) -> CellPtr:
        """Return the latest cell, and hide it from the parser."""
        cell = self.open_cells.back()
        self.open_cells.pop_back()
        if not self.goal_cells.empty() and self.goal_cells.back() == cell:
            self.goal_cells.pop_back()
        return cell

    def finish_start(self, start: cython.int) -> cython.int:
        """Sort the open cells into a column for each label."""
        entries = cast(ColumnEntryPtr, self.arena.allocate(self.open_cells.size() * sizeof(ColumnEntry)))
        offsets = cast(cython.p_int, self.arena.allocate((self.label_count + 2) * sizeof(cython.int)))
        memset(offsets, 0, (self.label_count + 2) * sizeof(cython.int))
        # A counting sort: offsets[L + 1] is where label L's next entry goes, and so ends up where L + 1 starts.
        for cell in self.open_cells:
            if cell.label < self.label_count:
                offsets[cell.label + 2] += 1
        for label in range(self.label_count):
            offsets[label + 2] += offsets[label + 1]
        for cell in self.open_cells:
            if cell.label < self.label_count:
                entries[offsets[cell.label + 1]] = ColumnEntry(cell.end, cell.best, cell)
                offsets[cell.label + 1] += 1
        self.columns[start] = Columns(entries, offsets)
        self.open_cells.clear()
        return 0


class CellFiller:
    """The interface through which a parser calls a search."""

    needs_right_to_left = False  # whether filling a span needs all spans that start later to be filled

    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        """Add the cells of a span to the chart. Its productions come best first."""
        raise NotImplementedError

    def check_count(self, count: cython.int) -> cython.int:
        """Raise an error if a span with this many productions has lost some that the search must see."""
        return 0

    def raise_thresholds(self, start: cython.int, end: cython.int, thresholds: cython.p_double) -> cython.void:
        """After filling a span, give for each later end the estimate below which `fill` would skip a production."""
