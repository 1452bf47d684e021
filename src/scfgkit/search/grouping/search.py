"""The default search: it groups hypotheses by boundary words (Heafield, Koehn and Lavie 2013) and stops at a beam.

As in that paper, the language model is asked once for a whole group, and a group that joins badly is never opened.
Unlike it, a side is revealed all at once and a target is filled depth first, by branch and bound: inside a beam a cell
has only a few groups, and a queue of half-revealed edges costs more than it saves.

Hypotheses are compared by priority: their score plus the gains that `Lookahead` expects at the ends of their span.
"""

import cython
from cython import NULL, address
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import CLOSED, LmState
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.types import ProductionPtr
from cython.cimports.scfgkit.search.base import Search
from cython.cimports.scfgkit.search.grouping.beam import Beam
from cython.cimports.scfgkit.search.grouping.boundaries import (
    LEFT,
    RIGHT,
    SPAN_END,
    SPAN_START,
    WORDS_AFTER,
    WORDS_BEFORE,
    Boundaries,
)
from cython.cimports.scfgkit.search.grouping.lookahead import Lookahead
from cython.cimports.scfgkit.search.grouping.outside_estimate import OutsideEstimate
from cython.cimports.scfgkit.search.grouping.search import GapBound, PartialHypothesis
from cython.cimports.scfgkit.search.hypothesis import HypothesisPtr, priority, stack_of

from scfgkit.search.pruning import Pruning

STEPS_PER_POP = cython.declare(cython.longlong, 200)  # ends a span whose bounds fail to prune, as when all scores tie
TARGETS_IN_REACH = cython.declare(cython.int, 1000)  # or the pop limit; without a table limit a group may have millions
TRUST_IN_SEEN = cython.declare(cython.double, 0.4)  # how far tried targets correct the guess for the next


class GroupingSearch(Search):
    looks_right = True  # for the cover

    def __init__(self, matched: MatchedSentence, pruning: Pruning, keeps_all: bool) -> None:
        super().__init__(matched, pruning, keeps_all)
        self.lookahead = Lookahead(matched)
        self.boundaries = Boundaries(self.lm, self.lm_weight, self.lookahead)
        self.beam = Beam(self.stacks, OutsideEstimate(matched, self.lookahead), pruning)
        self.target_slack = pruning.slack.target
        self.first_target_slack = pruning.slack.first_target
        self.gap_slack = pruning.slack.gap
        self.join_slack = pruning.slack.join
        self.gap_bounds = vector[GapBound](matched.sentence.length)

    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        self.start, self.end = start, end
        self.steps_left = STEPS_PER_POP * (self.pop_limit + 100)
        self.beam.start_span(start, end)
        for index in range(count):
            self.try_targets(productions + index)
        return self.beam.finish_span(chart)

    def try_targets(self, production: ProductionPtr) -> cython.int:
        """Try a production's targets, best first, while a lucky join could still bring one into the beam."""
        group = production.group
        first_guess = self.guess_priority(production)
        guess = first_guess
        best_seen: cython.double = -INFINITY
        slack = self.target_slack + self.gap_slack * production.pattern.arity
        self.rule = NULL
        most_targets = max(self.pop_limit, TARGETS_IN_REACH)
        self.stacks.has_pruned |= group.count > most_targets
        for rank in range(min(group.count, most_targets)):
            target = group.rules + rank
            at_best = target.estimate + guess + slack + self.first_target_slack / (1 + rank)
            self.threshold = self.beam.threshold(target.label)
            if self.is_pruned(at_best):
                if at_best < self.beam.floor:
                    break
                continue  # a later one may have another label
            self.rule = self.rules.target_side(production.pattern, production.group, rank, self.rule)
            bound = self.bound_target(production)
            if not self.is_pruned(bound):
                self.fill_target()
            best_seen = max(best_seen, bound - self.rule.score)
            guess = first_guess + TRUST_IN_SEEN * (best_seen - first_guess)
        return 0

    def guess_priority(self, production: ProductionPtr) -> cython.double:
        """The priority without the rule's score, if each boundary gains what is usual there, once."""
        usual = self.lookahead.usual.data()
        total: cython.double = usual[self.start] + production.pattern.path_score
        position = self.start
        for gap in range(production.pattern.arity):
            cell = production.children[gap]
            total += stack_of(production, gap).priority - (usual[position] if cell.start == position else 0)
            position = cell.end
        return total + (usual[self.end] if position < self.end else 0)

    def bound_target(self, production: ProductionPtr) -> cython.double:
        """The most priority that the target in hand can reach, taking each boundary at its best."""
        rule = self.rule
        head = rule.pieces[0]
        self.head_gain = self.lookahead.left_gain(head.left, self.start) if head.left else 0
        if rule.arity == 0:
            return rule.score + self.head_gain + self.lookahead.right_gain(head.right, self.end)
        self.bound_gaps(production)
        bound = rule.score + self.head_gain + self.gap_bounds[0].bound
        self.starts_in_place = not head.left and production.children[rule.gap_order[0]].start == self.start
        if head.left:
            return bound + self.boundaries.bound(self.gap_bounds[0].stack, WORDS_BEFORE, head.right)
        if self.starts_in_place:
            return bound
        return bound + self.boundaries.bound(self.gap_bounds[0].stack, SPAN_START, self.start)

    def bound_gaps(self, production: ProductionPtr) -> cython.int:
        """Set the bounds, from the last gap to the first."""
        rule = self.rule
        tail = rule.pieces[rule.arity]
        bound: cython.double = self.lookahead.right_gain(tail.right, self.end) if tail.left else 0
        self.ends_in_place = not tail.left and production.children[rule.gap_order[rule.arity - 1]].end == self.end
        for gap in range(rule.arity - 1, -1, -1):
            stack = stack_of(production, rule.gap_order[gap])
            piece = rule.pieces[gap + 1]
            if piece.left:
                bound += self.boundaries.bound(stack, WORDS_AFTER, piece.left) + self.join_slack
                if gap + 1 < rule.arity:
                    bound += self.boundaries.bound(self.gap_bounds[gap + 1].stack, WORDS_BEFORE, piece.right)
            elif gap + 1 < rule.arity:
                bound += self.boundaries.bound_between(stack, self.gap_bounds[gap + 1].stack) + self.join_slack
            elif not self.ends_in_place:
                bound += self.boundaries.bound(stack, SPAN_END, self.end)
            bound += stack.priority
            self.gap_bounds[gap] = GapBound(stack, bound)
        return 0

    def fill_target(self) -> cython.int:
        head = self.rule.pieces[0]
        if self.rule.arity == 0:
            return self.add(self.rule.score, head, self.head_gain, self.lookahead.right_gain(head.right, self.end))
        if not self.starts_in_place:
            return self.fill_gap(0, PartialHypothesis(head, self.rule.score, self.head_gain))
        # Nothing stands before the first gap, so the leader of each right group speaks for it until `finish`.
        stack = self.gap_bounds[0].stack
        groups = self.boundaries.groups(stack, RIGHT)
        for index in range(stack.group_counts[RIGHT]):
            self.first_group = groups + index
            leader = self.first_group.members[0]
            self.pass_gap(0, leader, PartialHypothesis(leader.state, self.rule.score, leader.score + leader.left_gain))
        return 0

    def fill_gap(self, gap: cython.int, prefix: PartialHypothesis) -> cython.int:
        """Join each left group to the prefix, and open those that stay in the beam."""
        stack = self.gap_bounds[gap].stack
        groups = self.boundaries.groups(stack, LEFT)
        is_final: cython.bint = self.ends_in_place and gap + 1 == self.rule.arity
        for index in range(stack.group_counts[LEFT]):
            group = groups + index
            joined = prefix
            joined.own += self.lm_weight * self.lm.gain(prefix.state.right, group.words)
            if not prefix.state.left:
                joined.rest += self.lookahead.left_gain(group.words, self.start)
            if self.is_pruned(joined.own + joined.rest + group.base + self.gap_bounds[gap].bound):
                continue
            self.lm.join(address(joined.state), group.members[0].state)
            for rank in range(group.size):
                member = group.members[rank]
                if is_final and self.is_pruned(joined.own + joined.rest + member.score + member.right_gain):
                    break
                if rank:  # only closed states can share their left, and they keep their own right
                    joined.state.right = member.state.right
                self.pass_gap(gap, member, PartialHypothesis(joined.state, joined.own, joined.rest + member.score))
        return 0

    def pass_gap(self, gap: cython.int, member: HypothesisPtr, prefix: PartialHypothesis) -> cython.int:
        """The prefix ends with `member` in this gap. Add the words after it, and go on."""
        self.steps_left -= 1
        rule = self.rule
        self.children[rule.gap_order[gap]] = member
        if rule.pieces[gap + 1].left:
            prefix.own += self.lm_weight * self.lm.join(address(prefix.state), rule.pieces[gap + 1])
        if gap + 1 == rule.arity:
            return self.finish(member, prefix)
        slot = self.gap_bounds[gap + 1]
        bound = slot.bound + self.boundaries.bound(slot.stack, WORDS_BEFORE, prefix.state.right)
        return 0 if self.is_pruned(prefix.own + prefix.rest + bound) else self.fill_gap(gap + 1, prefix)

    def finish(self, last: HypothesisPtr, whole: PartialHypothesis) -> cython.int:
        right_gain = last.right_gain
        if not (self.ends_in_place and whole.state.right == last.state.right):
            right_gain = self.lookahead.right_gain(whole.state.right, self.end)
        total = whole.own + whole.rest + right_gain
        if not self.starts_in_place:
            if self.is_pruned(total):
                return 0
            return self.add(whole.own, whole.state, self.lookahead.left_gain(whole.state.left, self.start), right_gain)

        leader = self.first_group.members[0]
        for rank in range(self.first_group.size):
            first = self.first_group.members[rank]
            if self.is_pruned(total + (priority(first) - priority(leader))):
                break
            self.children[self.rule.gap_order[0]] = first
            state: LmState = LmState(first.state.left, whole.state.right)
            if first.state.left & leader.state.left & CLOSED:
                self.add(whole.own, state, first.left_gain, right_gain)
            else:  # an open state's left takes in the words after it
                own_score = self.score_children(self.rule, address(state))
                self.add(own_score, state, self.lookahead.left_gain(state.left, self.start), right_gain)
        return 0

    def add(
        self, own_score: cython.double, state: LmState, left_gain: cython.float, right_gain: cython.float
    ) -> cython.int:
        added = self.stacks.add(self.rule, self.children.data(), own_score, state, left_gain, right_gain)
        self.beam.note(self.rule.label, added)
        self.threshold = self.beam.threshold(self.rule.label)
        return 0

    def is_pruned(self, bound: cython.double) -> cython.bint:
        if bound >= self.threshold and self.steps_left > 0:
            return False
        self.stacks.has_pruned = True
        return True
