"""The outside pass over the first pass's targets. It chooses those of the second pass, and finds their neighbours.

A loss is how far the best whole translation through a cell or a target falls below the best of all: its max-marginal.

    loss(target) = loss(its cell) + the best total in that cell - total(target)
    loss(cell)   = the least loss of a kept target that has the cell in a gap

A total is a target's bound plus the gains from its span's neighbours. Larger spans supply those, so they go first.
"""

import cython
from cython import address, cast
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.algorithm import stable_sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import LEFT, RIGHT
from cython.cimports.scfgkit.native.prefetch import prefetch_line
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.scoring.sentence_rules import SentenceRules
from cython.cimports.scfgkit.scoring.types import TargetSidePtr
from cython.cimports.scfgkit.search.grouping.boundaries import SPAN_START, WORDS_BEFORE, Boundaries
from cython.cimports.scfgkit.search.grouping.neighbours import (
    MAX_NEIGHBOURS,
    NeighbourListPtr,
    Neighbours,
)
from cython.cimports.scfgkit.search.grouping.trace import Trace, TriedProduction, TriedSpan, TriedTarget, only_rank
from cython.cimports.scfgkit.search.hypothesis import StackPtr
from cython.cimports.scfgkit.search.stacks import Stacks

from scfgkit.search.pruning import Pruning

USUAL_PER_SPAN, MAX_RESERVED = 128, 1 << 19  # tried productions; these change no result


class OutsidePass:
    def __init__(self, stacks: Stacks, boundaries: Boundaries, length: cython.size_t) -> None:
        """A search fills `trace`, and then calls `run` once."""
        self.stacks = stacks
        self.boundaries = boundaries
        self.trace: Trace
        # A vector that grows holds its items twice, whereas reserved pages take no memory until they are used.
        expected: cython.size_t = min(length * length * USUAL_PER_SPAN // 2, MAX_RESERVED)
        self.trace.productions.reserve(expected)
        self.trace.targets.reserve(2 * expected)
        self.trace.tails.reserve(2 * expected)
        self.losses = vector[cython.float]()
        self.totals = vector[cython.float]()
        self.label_losses = vector[cython.float](stacks.labels.size(), INFINITY)
        self.label_bests = vector[cython.float](stacks.labels.size(), -INFINITY)
        self.tails = vector[StackPtr]()
        self.tails.resize(length)

    def forget_unusable(self) -> cython.int:
        """Remove the latest span's targets whose label got no cell, and the productions that are left without any."""
        trace, span, stacks = address(self.trace), self.trace.spans.back(), self.stacks.stacks.data()
        for number in range(span.first_stack, self.stacks.stacks.size()):
            self.label_losses[stacks[number].label] = 0
        productions, targets, tails = span.first_production, span.first_target, trace.tails.size()
        if productions < trace.productions.size():
            tails = trace.productions[productions].first_tail
        latest: cython.int = -1
        for index in range(span.first_target, trace.targets.size()):
            target = trace.targets[index]
            if self.label_losses[target.side.label] == INFINITY:
                continue
            if target.production != latest:
                latest, production = target.production, trace.productions[target.production]
                for gap in range(production.pattern.arity):
                    trace.tails[tails + gap] = trace.tails[production.first_tail + gap]
                production.first_tail = tails
                trace.productions[productions] = production
                productions, tails = productions + 1, tails + production.pattern.arity
            trace.targets[targets] = TriedTarget(target.side, target.bound, productions - 1)
            targets += 1
        trace.productions.resize(productions)
        trace.targets.resize(targets)
        trace.tails.resize(tails)
        for number in range(span.first_stack, self.stacks.stacks.size()):
            self.label_losses[stacks[number].label] = INFINITY
        return 0

    def run(self, rules: SentenceRules, chart: Chart, second_pass: Pruning) -> None:
        """Keep the targets whose loss is within the beam of the second pass."""
        self.max_loss = second_pass.beams.loss
        self.has_pruned = self.stacks.has_pruned
        self.neighbours = Neighbours(self.boundaries.lm, self.boundaries.pruning.weight, second_pass.slack)
        self.boundaries.neighbours = self.neighbours
        trace, stacks = address(self.trace), self.stacks.stacks.data()
        trace.spans.push_back(
            TriedSpan(0, 0, trace.productions.size(), trace.targets.size(), self.stacks.stacks.size())
        )
        self.losses.assign(self.stacks.stacks.size(), INFINITY)
        best: cython.double = -INFINITY
        for cell in chart.goal_cells:
            if rules.is_goal(cell.label):
                best = max(best, cast(StackPtr, cell.content).priority)
        for cell in chart.goal_cells:
            if rules.is_goal(cell.label):
                self.losses[cast(StackPtr, cell.content).number] = best - cast(StackPtr, cell.content).priority

        for index in range(cast(cython.Py_ssize_t, trace.spans.size()) - 2, -1, -1):
            span, after = trace.spans[index], trace.spans[index + 1]
            is_used: cython.bint = False
            for number in range(span.first_stack, after.first_stack):
                self.label_losses[stacks[number].label] = self.losses[number]
                self.label_bests[stacks[number].label] = -INFINITY
                is_used |= self.losses[number] < INFINITY
            if is_used:
                self.span = span
                self.boundaries.enter(span.start, span.end)
                self.compute_totals(span.first_target, after.first_target)
                self.keep_targets(span.first_target, after.first_target)
                first = trace.productions.begin()
                stable_sort(first + span.first_production, first + after.first_production, by_loss)
            for number in range(span.first_stack, after.first_stack):
                self.label_losses[stacks[number].label] = INFINITY

    def compute_totals(self, first: cython.size_t, last: cython.size_t) -> cython.int:
        """Set `totals`, skipping a target that would not be kept even with the largest gains seen so far."""
        self.totals.assign(last - first, -INFINITY)
        max_left: cython.float = -INFINITY
        max_right: cython.float = -INFINITY
        for index in range(first, last):
            target = self.trace.targets[index]
            # A side is requested some targets before its pieces, whose address it holds.
            prefetch_line(self.trace.targets[min(index + 8, last - 1)].side)
            prefetch_line(self.trace.targets[min(index + 4, last - 1)].side.pieces)
            needed = self.min_total(target.side.label)
            if target.bound + max_left + max_right < needed:
                continue
            self.gather_tails(target)
            left = self.boundaries.at_end(LEFT, target.side, self.tails.data())
            max_left = max(max_left, left)
            if target.bound + left + max_right < needed:
                continue
            right = self.boundaries.at_end(RIGHT, target.side, self.tails.data())
            max_right = max(max_right, right)
            self.totals[index - first] = target.bound + left + right
            self.label_bests[target.side.label] = max(self.label_bests[target.side.label], self.totals[index - first])
        return 0

    def keep_targets(self, first: cython.size_t, last: cython.size_t) -> cython.int:
        for index in range(first, last):
            target, total = self.trace.targets[index], self.totals[index - first]
            rule, production = target.side, address(self.trace.productions[target.production])
            if total < self.min_total(rule.label):
                production.dropped |= only_rank(rule.rank)
                self.has_pruned |= self.label_losses[rule.label] < INFINITY
                continue
            loss = self.label_losses[rule.label] + self.label_bests[rule.label] - total
            production.kept |= only_rank(rule.rank)
            production.loss = min(production.loss, loss)
            self.gather_tails(target)
            for gap in range(rule.arity):
                tail = self.tails[gap]
                self.losses[tail.number] = min(self.losses[tail.number], loss)
                if tail.start != self.span.start or tail.end != self.span.end:
                    lists = self.neighbours.lists_of(tail.start, tail.end)
                    self.add_neighbours(rule, gap, LEFT, lists + LEFT, loss)
                    self.add_neighbours(rule, gap, RIGHT, lists + RIGHT, loss)
        return 0

    def min_total(self, label: cython.int) -> cython.float:
        if self.label_losses[label] == INFINITY:
            return INFINITY
        return self.label_bests[label] - max(0.0, self.max_loss - self.label_losses[label])

    def gather_tails(self, target: TriedTarget) -> cython.void:
        cells = self.trace.tails.data() + self.trace.productions[target.production].first_tail
        for gap in range(target.side.arity):
            self.tails[gap] = cells[target.side.gap_order[gap]]

    def add_neighbours(
        self, rule: TargetSidePtr, gap: cython.int, side: cython.int, found: NeighbourListPtr, loss: cython.float
    ) -> cython.int:
        """Add the neighbours on one side of a gap: the rule's words, the next gap's, or the rule's own neighbours.

        The rule's loss includes the best gain at that boundary, so that gain is subtracted from each score.
        """
        tail, piece = self.tails[gap], rule.pieces[gap + side]
        beside = gap - 1 if side == LEFT else gap + 1
        if piece.left:
            words = piece.right if side == LEFT else piece.left
            self.neighbours.add(found, words, -loss - self.boundaries.bound(tail, WORDS_BEFORE + side, words))
        elif 0 <= beside < rule.arity:
            score = -loss - self.boundaries.bound_between(self.tails[min(gap, beside)], self.tails[max(gap, beside)])
            options = self.boundaries.of(self.tails[beside], 1 - side)
            for index in range(min(self.tails[beside].group_counts[1 - side], MAX_NEIGHBOURS)):
                self.neighbours.add(found, options[index].words, score + options[index].score)
        else:
            score = -loss - self.boundaries.bound(tail, SPAN_START + side, self.boundaries.visit)
            for index in range(self.neighbours.counts[side]):
                neighbour = self.neighbours.here[side][index]
                self.neighbours.add(found, neighbour.words, score + neighbour.score)
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def by_loss(a: TriedProduction, b: TriedProduction) -> cython.bint:
    return a.loss < b.loss
