"""The priority that a hypothesis needs to be worth building. It rises as a span fills."""

import cython
from cython.cimports.libc.math import INFINITY, logf
from cython.cimports.libcpp.algorithm import make_heap, pop_heap, push_heap
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.search.grouping.beam import LabelBeam
from cython.cimports.scfgkit.search.grouping.outside_estimate import OutsideEstimate
from cython.cimports.scfgkit.search.stacks import Stacks

from scfgkit.search.pruning import Pruning

# A span ends after filling this * (pop limit + 100) gaps: a round safeguard for when ties keep bounds from pruning.
MAX_STEPS_PER_POP = 200
TIE = cython.declare(cython.double, 1e-7)  # At the pop limit, a new hypothesis must win by more than rounding error.


class Beam:
    def __init__(self, stacks: Stacks, estimate: OutsideEstimate, pruning: Pruning, needs_losses: bool) -> None:
        """With `needs_losses`, no hypothesis of a label passes until `open_label` has given that label's loss."""
        self.stacks = stacks
        beams = pruning.beams
        self.width, self.narrowing = beams.label, beams.narrowing
        self.ceiling = pruning.stack_beam
        self.estimate = estimate
        # Dropping a label or a span can force a derivation to use glue, so these two widths grow with the cost of a
        # glue rule, by factors set by hand. Without glue they are infinite.
        self.span_width = beams.span + 2 * estimate.glue_cost
        self.cover_width = beams.cover + 4 * estimate.glue_cost
        self.cover_width += beams.cover_by_labels * logf(max(estimate.glued_labels, 1))
        self.long_span = beams.long_span
        self.needs_losses = needs_losses
        self.visit = 0
        self.pop_limit = pruning.pop_limit
        self.max_steps = MAX_STEPS_PER_POP * (pruning.pop_limit + 100)
        self.priorities = vector[cython.double]()
        self.labels = vector[LabelBeam](stacks.labels.size(), LabelBeam(0, 0, 0))

    def start_span(self, start: cython.int, end: cython.int) -> cython.void:
        self.start, self.end = start, end
        self.steps_left = self.max_steps
        self.visit += 1
        self.priorities.clear()
        self.floor = -INFINITY
        if self.cover_width < INFINITY:
            self.floor = self.estimate.break_even(start, end) - self.cover_width
        is_long: cython.bint = end - start > self.long_span and start > self.estimate.glue_start
        self.length_factor = self.long_span / (end - start) if is_long else 1

    def open_label(self, label: cython.int, loss: cython.double) -> cython.void:
        self.labels[label] = LabelBeam(self.visit, 0, self.width * self.length_factor - loss)

    def select(self, label: cython.int) -> cython.void:
        """Make `excludes` test the hypotheses of this label."""
        if self.labels[label].visit != self.visit:
            if self.needs_losses:
                self.threshold = INFINITY
                return
            self.open_label(label, 0)
        self.threshold = max(self.floor, self.stacks.labels[label].best - self.stacks.labels[label].beam)

    def excludes(self, bound: cython.double) -> cython.bint:
        if bound >= self.threshold and self.steps_left > 0:
            return False
        self.stacks.has_pruned = True
        return True

    def add(self, label: cython.int, priority: cython.double) -> cython.int:
        """Narrow the beams for a new hypothesis. Once there are `pop_limit`, the next must rank among that many."""
        self.labels[label].count += 1
        width = self.labels[label].width - self.narrowing * logf(self.labels[label].count)
        self.stacks.labels[label].beam = min(max(width, 0.0), self.ceiling)
        if self.start > self.estimate.glue_start:
            self.floor = max(self.floor, priority - self.span_width * self.length_factor)
        self.priorities.push_back(-priority)
        if self.priorities.size() == self.pop_limit:
            make_heap(self.priorities.begin(), self.priorities.end())
        elif self.priorities.size() > self.pop_limit:
            push_heap(self.priorities.begin(), self.priorities.end())
            pop_heap(self.priorities.begin(), self.priorities.end())
            self.priorities.pop_back()
        if self.priorities.size() == self.pop_limit:
            self.floor = max(self.floor, TIE - self.priorities.front())
        self.select(label)
        return 0

    def finish_span(self, chart: Chart) -> cython.int:
        first = self.stacks.stacks.size()
        self.stacks.finish_span(chart, self.start, self.end, self.floor - 2 * TIE)
        for index in range(first, self.stacks.stacks.size()):
            self.estimate.add(self.start, self.end, self.stacks.stacks[index].label, self.stacks.stacks[index].priority)
        return 0
