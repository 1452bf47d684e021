"""The priority that a hypothesis needs to be worth building. It rises as a span fills."""

import cython
from cython import cast
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.algorithm import make_heap, pop_heap, push_heap
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.search.grouping.outside_estimate import OutsideEstimate
from cython.cimports.scfgkit.search.hypothesis import StackPtr
from cython.cimports.scfgkit.search.stacks import Stacks

from scfgkit.search.pruning import Pruning

TIE = cython.declare(cython.double, 1e-7)


class Beam:
    def __init__(self, stacks: Stacks, cover: OutsideEstimate, pruning: Pruning) -> None:
        self.stacks = stacks
        self.cover = cover
        self.crowded_width = min(pruning.beams.crowded_label, pruning.stack_beam)
        self.narrowing = pruning.beams.narrowing
        # Dropping a label or a span can force a derivation to use glue, so dearer glue widens these two.
        # Without glue they are infinite.
        self.span_width = pruning.beams.span + 2 * cover.glue_cost
        self.cover_width = pruning.beams.cover + 4 * cover.glue_cost
        self.pop_limit = pruning.pop_limit
        self.priorities = vector[cython.double]()

    def start_span(self, start: cython.int, end: cython.int) -> cython.int:
        self.start, self.end = start, end
        self.priorities.clear()
        self.floor = -INFINITY
        if self.cover_width < INFINITY:
            self.floor = self.cover.break_even(start, end) - self.cover_width
        return 0

    def threshold(self, label: cython.int) -> cython.double:
        return max(self.floor, self.stacks.labels[label].best - self.stacks.labels[label].beam)

    def note(self, label: cython.int, priority: cython.double) -> cython.int:
        """A hypothesis was built. Once there are `pop_limit`, the next must beat the worst of the best."""
        self.stacks.labels[label].beam = max(self.crowded_width, self.stacks.labels[label].beam - self.narrowing)
        if self.start > self.cover.glue_start:
            self.floor = max(self.floor, priority - self.span_width)
        self.priorities.push_back(-priority)
        if self.priorities.size() == self.pop_limit:
            make_heap(self.priorities.begin(), self.priorities.end())
        elif self.priorities.size() > self.pop_limit:
            push_heap(self.priorities.begin(), self.priorities.end())
            pop_heap(self.priorities.begin(), self.priorities.end())
            self.priorities.pop_back()
        if self.priorities.size() == self.pop_limit:
            self.floor = max(self.floor, TIE - self.priorities.front())
        return 0

    def finish_span(self, chart: Chart) -> cython.int:
        first = chart.open_cells.size()
        self.stacks.finish_span(chart, self.start, self.end, self.floor - 2 * TIE)
        for index in range(first, chart.open_cells.size()):
            cell = chart.open_cells[index]
            self.cover.add(self.start, self.end, cell.label, cast(StackPtr, cell.content).priority)
        return 0
