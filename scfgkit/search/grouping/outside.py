"""The outside pass over the first pass's targets. It chooses those of the second pass, and finds their neighbours.

A loss is how far the best whole translation through a cell or a target falls below the best of all: its max-marginal.

    loss(target) = loss(its cell) + the best total in that cell - total(target)
    loss(cell)   = the least loss of a kept target that has the cell in a gap

A total is a target's bound plus the gains from its span's neighbours. Larger spans supply those, so they go first.
"""

import cython
from cython import address, cast
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.gains import GainPruning
from cython.cimports.scfgkit.lm.states import LEFT, RIGHT
from cython.cimports.scfgkit.native.buffer import Buffer
from cython.cimports.scfgkit.native.ordering import stable_sort_by
from cython.cimports.scfgkit.native.prefetch import prefetch_line
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.scoring.sentence_rules import SentenceRules
from cython.cimports.scfgkit.scoring.types import CompactSidePtr, gap_order_of, pieces_of
from cython.cimports.scfgkit.search.grouping.junctions import Junctions
from cython.cimports.scfgkit.search.grouping.neighbours import (
    MAX_NEIGHBOURS,
    NeighbourListPtr,
    Neighbours,
)
from cython.cimports.scfgkit.search.grouping.trace import Trace, TriedProduction, TriedSpan, TriedTargetPtr, only_rank
from cython.cimports.scfgkit.search.hypothesis import StackPtr
from cython.cimports.scfgkit.search.stacks import Stacks

from scfgkit.search.pruning import Pruning

# A span's totals are computed in batches, since each lets the next skip more. This is the size of the first.
FIRST_BATCH = cython.declare(cython.size_t, 16)
# These two are shares of the beam on losses, set along with the widths in schedule.py. A target's gains are guessed to
# be this much below the largest seen; and it gives its cells neighbours only if its loss is this near to theirs.
GAIN_SHORTFALL = cython.declare(cython.double, 0.2)
NEIGHBOUR_BEAM = cython.declare(cython.double, 0.25)
USUAL_PER_SPAN, MAX_RESERVED = 32, 1 << 18  # tried productions; these change no result


class OutsidePass:
    def __init__(self, stacks: Stacks, junctions: Junctions, matched: MatchedSentence) -> None:
        """A search fills `trace`, and then calls `run` once."""
        self.stacks = stacks
        self.junctions = junctions
        self.neighbours = Neighbours(junctions)
        self.chosen: Buffer[cython.size_t]
        self.trace: Trace
        # A buffer that grows leaves its old pages behind, whereas unused room takes no memory.
        expected: cython.size_t = min(cast(object, matched.sentence.length) ** 2 * USUAL_PER_SPAN // 2, MAX_RESERVED)
        self.trace.productions.make_room(expected)
        self.trace.targets.make_room(2 * expected)
        self.trace.tails.make_room(2 * expected)
        self.losses = vector[cython.float]()
        self.totals = vector[cython.float]()
        self.label_losses = vector[cython.float](stacks.labels.size(), INFINITY)
        self.label_bests = vector[cython.float](stacks.labels.size(), -INFINITY)
        self.tails = vector[StackPtr]()
        self.tails.resize(matched.max_arity)

    def run(self, rules: SentenceRules, chart: Chart, second_pass: Pruning) -> None:
        """Keep the targets whose loss is within the beam of the second pass."""
        self.max_loss = second_pass.beams.loss
        self.has_pruned = self.stacks.has_pruned
        slack = second_pass.slack
        self.junctions.neighbour_pruning = GainPruning(self.junctions.cell_pruning.weight, slack.gain, slack.rescoring)
        self.junctions.stack_count = self.stacks.stacks.size()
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
                self.neighbours.enter(span.start, span.end)
                targets, count = trace.targets.first + span.first_target, after.first_target - span.first_target
                self.compute_totals(targets, count)
                self.keep_targets(targets, count)
                self.find_neighbours(targets)
                first = trace.productions.first
                stable_sort_by(first + span.first_production, first + after.first_production, by_loss)
            for number in range(span.first_stack, after.first_stack):
                self.label_losses[stacks[number].label] = INFINITY
        trace.targets.release()

    def compute_totals(self, targets: TriedTargetPtr, count: cython.size_t) -> cython.int:
        """Set `totals`, skipping a target that would not be kept even with nearly the largest gains seen so far."""
        junctions, tails = self.junctions, self.tails.data()
        self.totals.assign(count, -INFINITY)
        max_left: cython.float = -INFINITY
        max_right: cython.float = -INFINITY
        start: cython.size_t = 0
        while start < count:
            end = min(max(FIRST_BATCH, 3 * start), count)
            self.chosen.reset(end - start)
            junctions.batch.reset(2 * (end - start))
            guess = max_left + max_right - GAIN_SHORTFALL * self.max_loss
            for index in range(start, end):
                if targets[index].bound + guess >= self.min_total(targets[index].label):
                    prefetch_line(pieces_of(targets[index].rule))
                    self.chosen.add()[0] = index
            for place in range(self.chosen.size()):
                target = targets + self.chosen.first[place]
                self.gather_tails(target)
                junctions.add_end(target.rule, tails, LEFT)
                junctions.add_end(target.rule, tails, RIGHT)
            junctions.compute(0)
            self.next_junction = 0
            for place in range(self.chosen.size()):
                target = targets + self.chosen.first[place]
                left: cython.float = self.next_bound() if junctions.has_neighbours[LEFT] else 0
                right: cython.float = self.next_bound() if junctions.has_neighbours[RIGHT] else 0
                total: cython.float = target.bound + left + right
                max_left, max_right = max(left, max_left), max(right, max_right)
                self.totals[target - targets] = total
                self.label_bests[target.label] = max(total, self.label_bests[target.label])
            start = end
        return 0

    def keep_targets(self, targets: TriedTargetPtr, count: cython.size_t) -> cython.int:
        """Mark the targets as kept or dropped, and pass the losses on. `chosen` gets those that give neighbours."""
        self.chosen.reset(count)
        for index in range(count):
            target = targets + index
            production = self.trace.productions.first + target.production
            if self.totals[index] < self.min_total(target.label):
                production.dropped |= only_rank(target.rank)
                self.has_pruned |= self.label_losses[target.label] < INFINITY
                continue
            loss = self.loss_of(target, self.totals[index])
            production.kept |= only_rank(target.rank)
            production.loss = min(loss, production.loss)
            is_near: cython.bint = False
            is_unary: cython.bint = False
            for gap in range(target.rule.arity):
                tail = self.trace.tails.first[production.first_tail + gap]
                self.losses[tail.number] = min(loss, self.losses[tail.number])
                is_near |= loss <= self.losses[tail.number] + NEIGHBOUR_BEAM * self.max_loss
                is_unary |= tail.end - tail.start == self.span.end - self.span.start
            if is_near and not is_unary:
                self.chosen.add()[0] = index
        return 0

    def find_neighbours(self, targets: TriedTargetPtr) -> cython.int:
        """Add to the neighbours of the cells of the chosen targets."""
        self.junctions.batch.reset(2 * self.tails.size() * self.chosen.size())
        for place in range(self.chosen.size()):
            target = targets + self.chosen.first[place]
            self.gather_tails(target)
            for gap in range(target.rule.arity):
                self.junctions.add_beside(target.rule, self.tails.data(), gap, LEFT)
                self.junctions.add_beside(target.rule, self.tails.data(), gap, RIGHT)
        self.junctions.compute(0)
        self.next_junction = 0
        for place in range(self.chosen.size()):
            target = targets + self.chosen.first[place]
            loss = self.loss_of(target, self.totals[target - targets])
            self.gather_tails(target)
            for gap in range(target.rule.arity):
                lists = self.neighbours.lists_of(self.tails[gap].start, self.tails[gap].end)
                self.add_neighbours(target.rule, gap, LEFT, lists + LEFT, loss)
                self.add_neighbours(target.rule, gap, RIGHT, lists + RIGHT, loss)
        return 0

    def loss_of(self, target: TriedTargetPtr, total: cython.float) -> cython.float:
        return self.label_losses[target.label] + self.label_bests[target.label] - total

    def next_bound(self) -> cython.float:
        self.next_junction += 1
        return self.junctions.bound_at(self.next_junction - 1)

    def min_total(self, label: cython.int) -> cython.float:
        if self.label_losses[label] == INFINITY:
            return INFINITY
        return self.label_bests[label] - max(0.0, self.max_loss - self.label_losses[label])

    def gather_tails(self, target: TriedTargetPtr) -> cython.void:
        cells = self.trace.tails.first + self.trace.productions.first[target.production].first_tail
        for gap in range(target.rule.arity):
            self.tails[gap] = cells[gap_order_of(target.rule)[gap]]

    def add_neighbours(
        self, rule: CompactSidePtr, gap: cython.int, side: cython.int, found: NeighbourListPtr, loss: cython.float
    ) -> cython.int:
        """Add the neighbours on one side of a gap: the rule's words, the next gap's, or the rule's own neighbours.

        The rule's loss includes the best gain at that boundary, so that gain is subtracted from each score.
        """
        piece, beside = pieces_of(rule)[gap + side], gap - 1 if side == LEFT else gap + 1
        is_inherited: cython.bint = not (piece.left or 0 <= beside < rule.arity)
        if is_inherited and not self.junctions.has_neighbours[side]:
            return 0
        score: cython.float = -loss - self.next_bound()
        if piece.left:
            self.neighbours.add(found, piece.right if side == LEFT else piece.left, score)
            return 0
        source = self.junctions.neighbours if is_inherited else self.tails[beside]
        if self.neighbours.is_new_offer(found, is_inherited, source.number + 1, score):
            options = self.junctions.boundaries.of(source, 1 - side)
            for index in range(min(source.group_counts[1 - side], MAX_NEIGHBOURS)):
                if not self.neighbours.add(found, options[index].words, score + options[index].score):
                    break
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def by_loss(a: TriedProduction, b: TriedProduction) -> cython.bint:
    return a.loss < b.loss
