"""Tries the targets of a span's productions, in rounds.

A round chooses the next targets of each production by their estimates, bounds them all in one batch, and builds the
hypotheses of those within the beam, the best first. That raises the beam, which makes the next round more selective.
"""

import cython
from cython import address, cast
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import LEFT, RIGHT
from cython.cimports.scfgkit.native.buffer import Buffer
from cython.cimports.scfgkit.native.prefetch import prefetch_line
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.scoring.compact_sides import add_compact_side
from cython.cimports.scfgkit.scoring.types import PatternPtr, RuleGroupPtr, compact_at, gap_order_of
from cython.cimports.scfgkit.search.grouping.beam import Beam
from cython.cimports.scfgkit.search.grouping.builder import HypothesisBuilder
from cython.cimports.scfgkit.search.grouping.junctions import Junctions
from cython.cimports.scfgkit.search.grouping.rounds import (
    ChosenTarget,
    ChosenTargetPtr,
    OpenProduction,
    OpenProductionPtr,
)
from cython.cimports.scfgkit.search.grouping.trace import Trace, only_rank
from cython.cimports.scfgkit.search.hypothesis import StackPtr
from cython.cimports.scfgkit.search.queue import Queue, pop, push

from scfgkit.search.pruning import Pruning

# The most targets tried in a group, unless the pop limit is higher: as many as cube pruning reaches by default.
MAX_TARGETS = 1000
# After a round, a production has tried at most 1 + this * as many targets as before. From 2 to 9 is as good.
TARGET_GROWTH = cython.declare(cython.int, 4)
# What a production's gaps and gains will add to its next target is guessed as
# first guess + this * (the most that they added to a tried target - first guess). Set along with the widths.
OBSERVED_GAIN_WEIGHT = cython.declare(cython.double, 0.4)


class TargetRounds:
    def __init__(self, matched: MatchedSentence, beam: Beam, junctions: Junctions, pruning: Pruning) -> None:
        self.rules, self.beam, self.junctions = matched.rules, beam, junctions
        slack = pruning.slack
        self.builder = HypothesisBuilder(matched, beam, junctions, slack)
        self.target_slack, self.first_target_slack, self.gap_slack = slack.target, slack.first_target, slack.gap
        self.max_targets = max(pruning.pop_limit, MAX_TARGETS)
        self.tails = vector[StackPtr]()
        self.tails.resize(matched.max_arity)
        self.has_cell = vector[cython.char](beam.labels.size())
        self.queue: Queue
        self.productions: Buffer[OpenProduction]
        self.cells: Buffer[StackPtr]
        self.active: Buffer[OpenProductionPtr]
        self.tried: Buffer[ChosenTarget]

    def start_span(self, production_count: cython.size_t) -> cython.int:
        """Make room for all the span's productions, so that none of them moves."""
        self.builder.start_span()
        self.productions.reset(production_count)
        self.active.reset(production_count)
        self.cells.reset(production_count * self.tails.size())
        self.tried.reset(0)
        return 0

    def first_slack(self, arity: cython.int) -> cython.double:
        """The slack of a production's first target."""
        return self.target_slack + self.first_target_slack + self.gap_slack * arity

    def open(self, pattern: PatternPtr, group: RuleGroupPtr, kept: uint64_t, dropped: uint64_t) -> cython.void:
        """Add a production, whose cells are the last in `cells`."""
        self.active.add()[0] = production = self.productions.add()
        production.pattern, production.group, production.cells = pattern, group, self.cells.end - pattern.arity
        production.kept, production.dropped, production.best_seen = kept, dropped, -INFINITY
        production.tried, production.next_rank, production.traced = 0, 0, -1
        prefetch_line(group.rules)
        for gap in range(pattern.arity):
            prefetch_line(production.cells[gap])
            prefetch_line(address(production.cells[gap].group_counts[1]))

    def run(self) -> cython.int:
        """Run one round, and return the number of targets that it tried."""
        earlier = self.tried.size()
        still_active = self.active.first
        for index in range(self.active.size()):
            still_active[0] = self.active.first[index]
            still_active += self.choose_targets(still_active[0])
        self.active.end = still_active

        first, count = self.tried.first + earlier, self.tried.size() - earlier
        self.bound_targets(first, count)
        for index in range(count):
            if self.is_in_beam(first + index):
                push(address(self.queue), first[index].total, index)
        while not self.queue.empty():
            target = first + pop(address(self.queue))
            if self.is_in_beam(target):
                self.take_tails(target)
                self.builder.build(target.rule, self.tails.data())
        return count

    def choose_targets(self, production: OpenProductionPtr) -> cython.bint:
        """Add the next targets to `tried`, while the slack could bring one into the beam. False if none is left."""
        pattern, group = production.pattern, production.group
        guess = self.builder.usual_gain + self.gap_slack * pattern.arity
        for gap in range(pattern.arity):
            guess += production.cells[gap].best_score
        if production.tried:
            guess += OBSERVED_GAIN_WEIGHT * (production.best_seen - guess)
        guess += pattern.path_score + self.target_slack
        count, allowed = min(group.count, self.max_targets), 1 + TARGET_GROWTH * production.tried
        self.beam.stacks.has_pruned |= count < group.count
        self.tried.make_room(count)
        for rank in range(production.next_rank, count):
            if production.dropped & only_rank(rank):
                continue
            rule = group.rules + rank
            if not production.kept & only_rank(rank):
                if production.tried >= allowed:
                    production.next_rank = rank
                    prefetch_line(rule + 4)
                    return True
                at_best = rule.estimate + guess + self.first_target_slack * self.beam.length_factor / (1 + rank)
                self.beam.select(rule.label)
                if self.beam.excludes(at_best):
                    if (pattern.has_one_label or at_best < self.beam.floor) and production.kept < only_rank(rank):
                        break
                    continue  # a later one may be kept, or have another label
            if rank < group.compact_count:
                prefetch_line(compact_at(group.compact_sides, pattern.arity, rank))
                prefetch_line(cast(cython.p_char, compact_at(group.compact_sides, pattern.arity, rank + 1)) - 1)
            else:
                prefetch_line(rule.packed)
            target = self.tried.add()
            target.production, target.rank = production, rank
            production.tried += 1
        return False

    def bound_targets(self, first: ChosenTargetPtr, count: cython.size_t) -> cython.int:
        """Set the targets' bounds on their priority, with the boundaries at each junction at their best."""
        junctions, tails = self.junctions, self.tails.data()
        junctions.batch.reset(count * 2 * (self.tails.size() + 1))
        for index in range(count):
            target = first + index
            pattern, group = target.production.pattern, target.production.group
            while group.compact_count <= target.rank:
                add_compact_side(self.rules, pattern, group)
            target.rule = compact_at(group.compact_sides, pattern.arity, target.rank)
            target.bound = target.rule.score + self.take_tails(target)
            junctions.add_inner(target.rule, tails)
            target.inner_end = junctions.batch.size()
            junctions.add_end(target.rule, tails, LEFT)
            junctions.add_end(target.rule, tails, RIGHT)
            target.junctions_end = junctions.batch.size()
        junctions.compute(0)
        start: cython.int = 0
        for index in range(count):
            target = first + index
            target.bound += junctions.sum_of(start, target.inner_end)
            target.total = target.bound + junctions.sum_of(target.inner_end, target.junctions_end)
            target.production.best_seen = max(target.total - target.rule.score, target.production.best_seen)
            start = target.junctions_end
        return 0

    def take_tails(self, target: ChosenTargetPtr) -> cython.double:
        """Put a target's cells into `tails`, and return the sum of their priorities."""
        total: cython.double = 0
        for gap in range(target.rule.arity):
            self.tails[gap] = target.production.cells[gap_order_of(target.rule)[gap]]
            total += self.tails[gap].priority
        return total

    def is_in_beam(self, target: ChosenTargetPtr) -> cython.bint:
        self.beam.select(target.rule.label)
        return not self.beam.excludes(target.total + self.builder.join_slack * target.rule.arity)

    def record(self, trace: cython.pointer[Trace], first_stack: cython.size_t) -> cython.int:
        """Add the finished span's targets to a trace, but for those whose label got no cell."""
        stacks = address(self.beam.stacks.stacks)
        for number in range(first_stack, stacks.size()):
            self.has_cell[stacks[0][number].label] = True
        trace.productions.make_room(self.productions.size())
        trace.tails.make_room(self.cells.size())
        trace.targets.make_room(self.tried.size())
        for index in range(self.tried.size()):
            target = self.tried.first + index
            if not self.has_cell[target.rule.label]:
                continue
            production = target.production
            if production.traced < 0:
                production.traced = trace.productions.size()
                tried = trace.productions.add()
                tried.pattern, tried.group, tried.first_tail = production.pattern, production.group, trace.tails.size()
                tried.loss, tried.kept, tried.dropped = INFINITY, 0, 0
                for gap in range(target.rule.arity):
                    trace.tails.add()[0] = production.cells[gap]
            traced = trace.targets.add()
            traced.rule, traced.bound, traced.production = target.rule, target.bound, production.traced
            traced.label, traced.rank = target.rule.label, target.rank
        for number in range(first_stack, stacks.size()):
            self.has_cell[stacks[0][number].label] = False
        return 0
