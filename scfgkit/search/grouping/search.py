"""A pass of the default search: it groups hypotheses by boundary words (Heafield et al. 2013), and stops at a beam."""

import cython
from cython import NULL, address
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.gains import GainPruning
from cython.cimports.scfgkit.native.interrupts import check_interrupts
from cython.cimports.scfgkit.native.prefetch import prefetch_line
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.types import ProductionPtr
from cython.cimports.scfgkit.search.base import Search
from cython.cimports.scfgkit.search.grouping.beam import Beam
from cython.cimports.scfgkit.search.grouping.junctions import Junctions
from cython.cimports.scfgkit.search.grouping.outside import OutsidePass
from cython.cimports.scfgkit.search.grouping.outside_estimate import OutsideEstimate
from cython.cimports.scfgkit.search.grouping.rounds import TargetRounds
from cython.cimports.scfgkit.search.grouping.trace import TriedSpan
from cython.cimports.scfgkit.search.hypothesis import StackPtr, stack_of

from scfgkit.parse.parsing import ParserVariant
from scfgkit.search.pruning import Pruning

# The first round opens this many of the parser's productions, and each later round eight times as many in all.
FIRST_PRODUCTIONS = cython.declare(cython.int, 4)


class GroupingSearch(Search):
    needs_right_to_left = True  # for the outside estimate
    uses_compact_sides = True

    def __init__(
        self,
        matched: MatchedSentence,
        pruning: Pruning,
        keeps_all: bool,
        earlier: OutsidePass | None = None,
        is_traced: bool = False,
    ) -> None:
        """It searches the productions that `earlier` kept, or the parser's. `is_traced` records them for `outside`."""
        super().__init__(matched, pruning, keeps_all)
        self.earlier: OutsidePass = earlier
        self.junctions = Junctions(self.lm, matched.sentence.length) if earlier is None else earlier.junctions
        self.junctions.cell_pruning = GainPruning(self.lm_weight, pruning.slack.gain, pruning.slack.rescoring)
        self.stacks.first_number = self.junctions.stack_count
        self.outside: OutsidePass = OutsidePass(self.stacks, self.junctions, matched) if is_traced else None
        self.beam = Beam(self.stacks, OutsideEstimate(matched), pruning, earlier is not None)
        self.rounds = TargetRounds(matched, self.beam, self.junctions, pruning)
        self.successors = vector[StackPtr]()

    def fill_chart(self, rule_limit: int, parser: ParserVariant) -> Chart:
        if self.earlier is None:
            return super().fill_chart(rule_limit, parser)
        self.stacks.has_pruned = self.earlier.has_pruned
        self.successors.resize(self.earlier.losses.size())
        chart: Chart = Chart(self.matched.sentence.length, 0)
        for index in range(1, self.earlier.trace.spans.size()):
            check_interrupts()
            self.fill_again(chart, self.earlier.trace.spans[index - 1], self.earlier.trace.spans[index])
        self.junctions.stack_count += self.stacks.stacks.size()
        return chart

    def best_score(self, chart: Chart) -> float:
        return max([cell.best for cell in chart.goal_cells if self.rules.is_goal(cell.label)], default=-INFINITY)

    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        self.beam.start_span(start, end)
        self.rounds.start_span(count)
        first: cython.int = 0
        while first < count or self.rounds.active.size():
            last = min(count, max(FIRST_PRODUCTIONS, 8 * first))
            for index in range(first, last):
                prefetch_line(productions[index].group)
                prefetch_line(productions[index].pattern)
            for index in range(first, last):
                production = productions + index
                # This is the first test of a round, made before the rules and cells are fetched from memory.
                if production.estimate + self.rounds.first_slack(production.pattern.arity) < self.beam.floor:
                    self.stacks.has_pruned = True
                    continue
                for gap in range(production.pattern.arity):
                    self.rounds.cells.add()[0] = stack_of(production, gap)
                self.rounds.open(production.pattern, production.group, 0, 0)
            self.steps += self.rounds.run()
            first = last
        first_stack = self.finish_span(chart)
        if self.outside is not None:
            trace = address(self.outside.trace)
            trace.spans.push_back(TriedSpan(start, end, trace.productions.size(), trace.targets.size(), first_stack))
            self.rounds.record(trace, first_stack)
        return 0

    def raise_thresholds(self, start: cython.int, end: cython.int, thresholds: cython.p_double) -> cython.void:
        """The best cover from `start` can only improve, so what falls outside the cover beam now will stay outside."""
        # Until something is pruned, `fill` must see every production, to record the first that it skips.
        if self.stacks.has_pruned and self.beam.cover_width < INFINITY:
            slack = self.beam.cover_width + self.rounds.first_slack(self.matched.max_arity)
            for later in range(end + 1, self.beam.estimate.length + 1):
                thresholds[later] = max(thresholds[later], self.beam.estimate.break_even(start, later) - slack)

    def fill_again(self, chart: Chart, span: TriedSpan, after: TriedSpan) -> cython.int:
        trace, old_stacks = address(self.earlier.trace), self.earlier.stacks.stacks.data()
        productions = trace.productions.first + span.first_production
        count: cython.size_t = 0
        while span.first_production + count < after.first_production and productions[count].loss < INFINITY:
            prefetch_line(productions[count].group)
            prefetch_line(productions[count].pattern)
            count += 1
        if count == 0:
            return 0
        self.earlier.neighbours.enter(span.start, span.end)
        self.beam.start_span(span.start, span.end)
        self.rounds.start_span(count)
        for old in range(span.first_stack, after.first_stack):
            if self.earlier.losses[old] < INFINITY:
                self.beam.open_label(old_stacks[old].label, self.earlier.losses[old])
        for index in range(count):
            production = productions + index
            for gap in range(production.pattern.arity):
                cell = self.successors[trace.tails.first[production.first_tail + gap].number]
                if cell == NULL:
                    break
                self.rounds.cells.add()[0] = cell
            else:
                self.rounds.open(production.pattern, production.group, production.kept, production.dropped)
        while self.rounds.active.size():
            self.steps += self.rounds.run()
        first_new = self.finish_span(chart)
        for new in range(first_new, self.stacks.stacks.size()):
            old = span.first_stack
            while old_stacks[old].label != self.stacks.stacks[new].label:
                old += 1
            self.successors[old] = self.stacks.stacks[new]
        return 0

    def finish_span(self, chart: Chart) -> cython.size_t:
        """Make the span's cells, and return the place of the first among the stacks."""
        first = self.stacks.stacks.size()
        self.beam.finish_span(chart)
        self.steps += self.beam.max_steps - self.beam.steps_left
        return first
