"""A pass of the default search: it groups hypotheses by boundary words (Heafield et al. 2013), and stops at a beam."""

import cython
from cython import NULL, address
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import LEFT, RIGHT
from cython.cimports.scfgkit.native.interrupts import check_interrupts, poll_interrupts
from cython.cimports.scfgkit.native.prefetch import prefetch_line
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.types import ProductionPtr
from cython.cimports.scfgkit.search.base import Search
from cython.cimports.scfgkit.search.grouping.beam import Beam
from cython.cimports.scfgkit.search.grouping.boundaries import WORDS_AFTER, WORDS_BEFORE, Boundaries
from cython.cimports.scfgkit.search.grouping.neighbours import Neighbours
from cython.cimports.scfgkit.search.grouping.outside import OutsidePass
from cython.cimports.scfgkit.search.grouping.outside_estimate import OutsideEstimate
from cython.cimports.scfgkit.search.grouping.search import PartialHypothesis
from cython.cimports.scfgkit.search.grouping.trace import TriedProduction, TriedSpan, TriedTarget, only_rank
from cython.cimports.scfgkit.search.hypothesis import HypothesisPtr, StackPtr, priority, stack_of

from scfgkit.parse.parsing import ParserVariant
from scfgkit.search.pruning import Pruning

# A span ends after this * (pop limit + 100) steps. It is a round safeguard for when bounds don't prune, as with ties.
MAX_STEPS_PER_POP = cython.declare(cython.longlong, 200)
# The most targets tried in a group, unless the pop limit is higher: as many as cube pruning reaches by default.
MAX_TARGETS = cython.declare(cython.int, 1000)
# What a production's gaps and gains will add to its next target is guessed as
# first guess + this * (the most that they added to a tried target - first guess). Set by hand along with the widths.
OBSERVED_GAIN_WEIGHT = cython.declare(cython.double, 0.4)


class GroupingSearch(Search):
    needs_right_to_left = True  # for the outside estimate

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
        self.neighbours = Neighbours(self.lm, self.lm_weight, pruning.slack) if earlier is None else earlier.neighbours
        self.boundaries = Boundaries(self.neighbours, None if earlier is None else earlier.boundaries)
        self.outside: OutsidePass = (
            OutsidePass(self.stacks, self.boundaries, matched.sentence.length) if is_traced else None
        )
        self.beam = Beam(self.stacks, OutsideEstimate(matched), pruning, earlier is not None)
        self.target_slack = pruning.slack.target
        self.first_target_slack = pruning.slack.first_target
        self.gap_slack = pruning.slack.gap
        self.join_slack = pruning.slack.join
        self.successors = vector[StackPtr]()
        self.cells = vector[StackPtr]()
        self.cells.resize(matched.sentence.length)
        self.tails = self.cells
        self.bounds = vector[cython.double](matched.sentence.length)

    def fill_chart(self, rule_limit: int, parser: ParserVariant) -> Chart:
        if self.earlier is None:
            return super().fill_chart(rule_limit, parser)
        self.stacks.has_pruned = self.earlier.has_pruned
        self.successors.resize(self.earlier.losses.size())
        chart: Chart = Chart(self.matched.sentence.length, 0)
        for index in range(1, self.earlier.trace.spans.size()):
            check_interrupts()
            self.fill_again(chart, self.earlier.trace.spans[index - 1], self.earlier.trace.spans[index])
        return chart

    def best_score(self, chart: Chart) -> float:
        return max([cell.best for cell in chart.goal_cells if self.rules.is_goal(cell.label)], default=-INFINITY)

    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        self.start_span(start, end)
        first_slack = self.target_slack + self.first_target_slack
        for index in range(count):
            production = productions + index
            prefetch_line(productions[min(index + 2, count - 1)].group)
            prefetch_line(productions[min(index + 2, count - 1)].pattern)
            prefetch_line(productions[min(index + 1, count - 1)].group.rules)
            # The first test of `try_targets`, made before the rules and cells are fetched from memory.
            if production.estimate + first_slack + self.gap_slack * production.pattern.arity < self.beam.floor:
                self.stacks.has_pruned = True
                continue
            for gap in range(production.pattern.arity):
                self.cells[gap] = stack_of(production, gap)
            self.try_targets(TriedProduction(production.pattern, production.group, 0, 0, 0, 0))
        self.beam.finish_span(chart)
        return 0 if self.outside is None else self.outside.forget_unusable()

    def raise_thresholds(self, start: cython.int, end: cython.int, thresholds: cython.p_double) -> cython.void:
        """The best cover from `start` can only improve, so what falls outside the cover beam now will stay outside."""
        # Until something is pruned, `fill` must see every production, to record the first that it skips.
        if self.stacks.has_pruned and self.beam.cover_width < INFINITY:
            slack = self.target_slack + self.first_target_slack + self.gap_slack * self.matched.max_arity
            slack += self.beam.cover_width
            for later in range(end + 1, self.beam.estimate.length + 1):
                thresholds[later] = max(thresholds[later], self.beam.estimate.break_even(start, later) - slack)

    def fill_again(self, chart: Chart, span: TriedSpan, after: TriedSpan) -> cython.int:
        trace, old_stacks = address(self.earlier.trace), self.earlier.stacks.stacks.data()
        if span.first_production == after.first_production or trace.productions[span.first_production].loss == INFINITY:
            return 0
        self.start_span(span.start, span.end)
        for old in range(span.first_stack, after.first_stack):
            if self.earlier.losses[old] < INFINITY:
                self.beam.open_label(old_stacks[old].label, self.earlier.losses[old])
        for index in range(span.first_production, after.first_production):
            production = trace.productions[index]
            if production.loss == INFINITY:
                break
            for gap in range(production.pattern.arity):
                self.cells[gap] = self.successors[trace.tails[production.first_tail + gap].number]
                if self.cells[gap] == NULL:
                    break
            else:
                self.try_targets(production)
        first_new = self.stacks.stacks.size()
        self.beam.finish_span(chart)
        for new in range(first_new, self.stacks.stacks.size()):
            old = span.first_stack
            while old_stacks[old].label != self.stacks.stacks[new].label:
                old += 1
            self.successors[old] = self.stacks.stacks[new]
        return 0

    def start_span(self, start: cython.int, end: cython.int) -> cython.int:
        self.steps_left = MAX_STEPS_PER_POP * (self.pop_limit + 100)
        self.best_priority, self.usual_gain = -INFINITY, 0
        self.boundaries.enter(start, end)
        self.beam.start_span(start, end)
        if self.outside is not None:
            trace = address(self.outside.trace)
            trace.spans.push_back(
                TriedSpan(start, end, trace.productions.size(), trace.targets.size(), self.stacks.stacks.size())
            )
        return 0

    def try_targets(self, production: TriedProduction) -> cython.int:
        """Try a production's targets, best first, while the slack could still bring one into the beam."""
        pattern, group = production.pattern, production.group
        first_guess = self.usual_gain + self.gap_slack * pattern.arity
        for gap in range(pattern.arity):
            first_guess += self.cells[gap].best_score
        guess = first_guess
        best_seen: cython.double = -INFINITY
        self.rule = NULL
        max_targets = max(self.pop_limit, MAX_TARGETS)
        self.stacks.has_pruned |= group.count > max_targets
        for rank in range(min(group.count, max_targets)):
            if production.dropped & only_rank(rank):
                continue
            target = group.rules + rank
            at_best = target.estimate + pattern.path_score + guess
            at_best += self.target_slack + self.first_target_slack / (1 + rank)
            self.threshold = self.beam.threshold(target.label)
            if not production.kept & only_rank(rank) and self.is_pruned(at_best):
                if at_best < self.beam.floor and production.kept < only_rank(rank):
                    break
                continue  # a later one may have another label
            if self.outside is not None and self.rule == NULL:
                trace = address(self.outside.trace)
                trace.productions.push_back(TriedProduction(pattern, group, trace.tails.size(), INFINITY, 0, 0))
                for gap in range(pattern.arity):
                    trace.tails.push_back(self.cells[gap])
            self.rule = self.rules.target_side(pattern, group, rank, self.rule)
            prefetch_line(self.rule.next)
            prefetch_line(self.rule.next + 1)  # its symbols and pieces follow it in the arena
            for gap in range(pattern.arity):
                self.tails[gap] = self.cells[self.rule.gap_order[gap]]
            best_seen = max(best_seen, self.try_target() - self.rule.score)
            guess = first_guess + OBSERVED_GAIN_WEIGHT * (best_seen - first_guess)
        return 0

    def try_target(self) -> cython.double:
        """Build the current target's hypotheses. Returns a bound on their priority, with each boundary at its best."""
        self.steps += 1
        rule, tails = self.rule, self.tails.data()
        left, right = self.boundaries.at_end(LEFT, rule, tails), self.boundaries.at_end(RIGHT, rule, tails)
        inner: cython.double = 0
        for gap in range(rule.arity - 1, -1, -1):
            piece = rule.pieces[gap + 1]
            if piece.left:
                inner += self.boundaries.bound(tails[gap], WORDS_AFTER, piece.left)
                if gap + 1 < rule.arity:
                    inner += self.boundaries.bound(tails[gap + 1], WORDS_BEFORE, piece.right)
            elif gap + 1 < rule.arity:
                inner += self.boundaries.bound_between(tails[gap], tails[gap + 1])
            inner += tails[gap].priority
            self.bounds[gap] = inner + right + self.join_slack * (rule.arity - gap)
        head = rule.pieces[0]
        if head.left and rule.arity:
            inner += self.boundaries.bound(tails[0], WORDS_BEFORE, head.right)
        inner += rule.score
        if self.outside is not None:
            self.outside.trace.targets.push_back(TriedTarget(rule, inner, self.outside.trace.productions.size() - 1))
        if not self.is_pruned(left + inner + right + self.join_slack * rule.arity):
            prefix: PartialHypothesis = PartialHypothesis(head, rule.score, left if head.left else 0)
            if rule.arity:
                self.fill_gap(0, prefix)
            else:
                self.finish(prefix)
        return left + inner + right

    def fill_gap(self, gap: cython.int, prefix: PartialHypothesis) -> cython.int:
        """Join each left group to the prefix, and open those that stay in the beam."""
        poll_interrupts()
        stack = self.tails[gap]
        lefts, groups = self.boundaries.of(stack, LEFT), self.boundaries.groups(stack, LEFT)
        for index in range(stack.group_counts[LEFT]):
            left, group = lefts + index, groups + index
            joined = prefix
            joined.own += self.lm_weight * self.lm.gain(prefix.state.right, left.words)
            if not prefix.state.left:
                joined.rest += self.neighbours.gain(LEFT, left.words)
            bound = joined.own + joined.rest + left.score + self.bounds[gap]
            if self.is_pruned(bound):
                continue
            leader = group.members[0]
            self.lm.join(address(joined.state), leader.state)
            for rank in range(group.size):
                member = group.members[rank]
                if rank:  # members share a left side only if it is complete, so the join keeps each one's right side
                    if self.is_pruned(bound + priority(member) - priority(leader)):
                        break
                    joined.state.right = member.state.right
                self.continue_after_gap(
                    gap, member, PartialHypothesis(joined.state, joined.own, joined.rest + member.score)
                )
        return 0

    def continue_after_gap(self, gap: cython.int, member: HypothesisPtr, prefix: PartialHypothesis) -> cython.int:
        """The prefix ends with `member` in this gap. Add the words after it, and go on."""
        self.steps_left -= 1
        self.steps += 1
        rule = self.rule
        self.children[rule.gap_order[gap]] = member
        if rule.pieces[gap + 1].left:
            prefix.own += self.lm_weight * self.lm.join(address(prefix.state), rule.pieces[gap + 1])
        if gap + 1 == rule.arity:
            return self.finish(prefix)
        bound = self.bounds[gap + 1] + self.boundaries.bound(self.tails[gap + 1], WORDS_BEFORE, prefix.state.right)
        return 0 if self.is_pruned(prefix.own + prefix.rest + bound) else self.fill_gap(gap + 1, prefix)

    def finish(self, whole: PartialHypothesis) -> cython.int:
        right = self.neighbours.gain(RIGHT, whole.state.right)
        if self.is_pruned(whole.own + whole.rest + right):
            return 0
        left = self.neighbours.gain(LEFT, whole.state.left)
        added = self.stacks.add(self.rule, self.children.data(), whole.own, whole.state, left, right)
        if added > self.best_priority:
            self.best_priority, self.usual_gain = added, left + right
        self.beam.add(self.rule.label, added)
        self.threshold = self.beam.threshold(self.rule.label)
        return 0

    def is_pruned(self, bound: cython.double) -> cython.bint:
        if bound >= self.threshold and self.steps_left > 0:
            return False
        self.stacks.has_pruned = True
        return True
