"""The default search: it groups hypotheses by boundary words (Heafield, Koehn and Lavie 2013) and stops at a beam.

As in that paper, the language model is asked once for a whole group, and a group that joins badly is never opened.
Unlike it, a side is revealed all at once and a target is filled depth first, by branch and bound: inside a beam a cell
has only a few groups, and a queue of half-revealed edges costs more than it saves.

Hypotheses are compared by merit: their score plus the gains that `Lookahead` expects at the ends of their span.
"""

import cython
from cython import NULL, address
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.fragments import CLOSED, Fragment
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.types import ProductionPtr
from cython.cimports.scfgkit.search.base import Search
from cython.cimports.scfgkit.search.beam import Beam
from cython.cimports.scfgkit.search.boundaries import (
    LEFT,
    RIGHT,
    SPAN_END,
    SPAN_START,
    WORDS_AFTER,
    WORDS_BEFORE,
    Boundaries,
)
from cython.cimports.scfgkit.search.cover import Cover
from cython.cimports.scfgkit.search.forest import HypothesisPtr, merit, stack_of
from cython.cimports.scfgkit.search.grouping import Prefix, Slot
from cython.cimports.scfgkit.search.lookahead import Lookahead

from scfgkit.search.pruning import Pruning

STEPS_PER_POP = cython.declare(cython.longlong, 200)  # ends a span whose bounds fail to prune, as when all scores tie
TARGETS_IN_REACH = cython.declare(cython.int, 1000)  # or the pop limit; without a table limit a group may have millions
TRUST_IN_SEEN = cython.declare(cython.double, 0.4)  # how far tried targets correct the guess for the next


class GroupingSearch(Search):
    looks_right = True  # for the cover

    def __init__(self, matched: MatchedSentence, pruning: Pruning, keeps_arcs: bool) -> None:
        super().__init__(matched, pruning, keeps_arcs)
        self.lookahead = Lookahead(matched)
        self.boundaries = Boundaries(self.lm, self.lm_weight, self.lookahead)
        self.beam = Beam(self.stacks, Cover(matched, self.lookahead), pruning)
        self.target_hope = pruning.hopes.target
        self.first_target_hope = pruning.hopes.first_target
        self.gap_hope = pruning.hopes.gap
        self.join_hope = pruning.hopes.join
        self.slots = vector[Slot](matched.sentence.length)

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
        first_guess = self.guess_merit(production)
        guess = first_guess
        best_seen: cython.double = -INFINITY
        hope = self.target_hope + self.gap_hope * production.pattern.arity
        self.rule = NULL
        most_targets = max(self.pop_limit, TARGETS_IN_REACH)
        self.stacks.has_pruned |= group.count > most_targets
        for rank in range(min(group.count, most_targets)):
            target = group.targets + rank
            at_best = target.estimate + guess + hope + self.first_target_hope / (1 + rank)
            self.threshold = self.beam.threshold(target.label)
            if self.is_hopeless(at_best):
                if at_best < self.beam.floor:
                    break
                continue  # a later one may have another label
            self.rule = self.book.template_at(production, rank, self.rule)
            bound = self.bound_target(production)
            if not self.is_hopeless(bound):
                self.fill_target()
            best_seen = max(best_seen, bound - self.rule.score)
            guess = first_guess + TRUST_IN_SEEN * (best_seen - first_guess)
        return 0

    def guess_merit(self, production: ProductionPtr) -> cython.double:
        """The merit without the rule's score, if each boundary gains what is usual there, once."""
        usual = self.lookahead.usual.data()
        total: cython.double = usual[self.start] + production.pattern.path_score
        position = self.start
        for gap in range(production.pattern.arity):
            cell = production.children[gap]
            total += stack_of(production, gap).merit - (usual[position] if cell.start == position else 0)
            position = cell.end
        return total + (usual[self.end] if position < self.end else 0)

    def bound_target(self, production: ProductionPtr) -> cython.double:
        """The most merit that the target in hand can reach, taking each boundary at its best."""
        rule = self.rule
        head = rule.pieces[0]
        self.head_gain = self.lookahead.left_gain(head.left, self.start) if head.left else 0
        if rule.arity == 0:
            return rule.score + self.head_gain + self.lookahead.right_gain(head.right, self.end)
        self.bound_gaps(production)
        bound = rule.score + self.head_gain + self.slots[0].bound
        self.starts_in_place = not head.left and production.children[rule.gap_order[0]].start == self.start
        if head.left:
            return bound + self.boundaries.bound(self.slots[0].stack, WORDS_BEFORE, head.right)
        if self.starts_in_place:
            return bound
        return bound + self.boundaries.bound(self.slots[0].stack, SPAN_START, self.start)

    def bound_gaps(self, production: ProductionPtr) -> cython.int:
        """Set the slots, from the last gap to the first."""
        rule = self.rule
        tail = rule.pieces[rule.arity]
        bound: cython.double = self.lookahead.right_gain(tail.right, self.end) if tail.left else 0
        self.ends_in_place = not tail.left and production.children[rule.gap_order[rule.arity - 1]].end == self.end
        for gap in range(rule.arity - 1, -1, -1):
            stack = stack_of(production, rule.gap_order[gap])
            piece = rule.pieces[gap + 1]
            if piece.left:
                bound += self.boundaries.bound(stack, WORDS_AFTER, piece.left) + self.join_hope
                if gap + 1 < rule.arity:
                    bound += self.boundaries.bound(self.slots[gap + 1].stack, WORDS_BEFORE, piece.right)
            elif gap + 1 < rule.arity:
                bound += self.boundaries.bound_between(stack, self.slots[gap + 1].stack) + self.join_hope
            elif not self.ends_in_place:
                bound += self.boundaries.bound(stack, SPAN_END, self.end)
            bound += stack.merit
            self.slots[gap] = Slot(stack, bound)
        return 0

    def fill_target(self) -> cython.int:
        head = self.rule.pieces[0]
        if self.rule.arity == 0:
            return self.add(self.rule.score, head, self.head_gain, self.lookahead.right_gain(head.right, self.end))
        if not self.starts_in_place:
            return self.fill_gap(0, Prefix(head, self.rule.score, self.head_gain))
        # Nothing stands before the first gap, so the leader of each right group speaks for it until `finish`.
        stack = self.slots[0].stack
        groups = self.boundaries.groups(stack, RIGHT)
        for index in range(stack.group_counts[RIGHT]):
            self.first_group = groups + index
            leader = self.first_group.members[0]
            self.pass_gap(0, leader, Prefix(leader.state, self.rule.score, leader.score + leader.left_gain))
        return 0

    def fill_gap(self, gap: cython.int, prefix: Prefix) -> cython.int:
        """Join each left group to the prefix, and open those that stay in the beam."""
        stack = self.slots[gap].stack
        groups = self.boundaries.groups(stack, LEFT)
        is_final: cython.bint = self.ends_in_place and gap + 1 == self.rule.arity
        for index in range(stack.group_counts[LEFT]):
            group = groups + index
            joined = prefix
            joined.own += self.lm_weight * self.lm.gain(prefix.state.right, group.words)
            if not prefix.state.left:
                joined.rest += self.lookahead.left_gain(group.words, self.start)
            if self.is_hopeless(joined.own + joined.rest + group.base + self.slots[gap].bound):
                continue
            self.lm.join(address(joined.state), group.members[0].state)
            for rank in range(group.size):
                member = group.members[rank]
                if is_final and self.is_hopeless(joined.own + joined.rest + member.score + member.right_gain):
                    break
                if rank:  # only closed fragments can share their left, and they keep their own right
                    joined.state.right = member.state.right
                self.pass_gap(gap, member, Prefix(joined.state, joined.own, joined.rest + member.score))
        return 0

    def pass_gap(self, gap: cython.int, member: HypothesisPtr, prefix: Prefix) -> cython.int:
        """The prefix ends with `member` in this gap. Add the words after it, and go on."""
        self.steps_left -= 1
        rule = self.rule
        self.children[rule.gap_order[gap]] = member
        if rule.pieces[gap + 1].left:
            prefix.own += self.lm_weight * self.lm.join(address(prefix.state), rule.pieces[gap + 1])
        if gap + 1 == rule.arity:
            return self.finish(member, prefix)
        slot = self.slots[gap + 1]
        bound = slot.bound + self.boundaries.bound(slot.stack, WORDS_BEFORE, prefix.state.right)
        return 0 if self.is_hopeless(prefix.own + prefix.rest + bound) else self.fill_gap(gap + 1, prefix)

    def finish(self, last: HypothesisPtr, whole: Prefix) -> cython.int:
        right_gain = last.right_gain
        if not (self.ends_in_place and whole.state.right == last.state.right):
            right_gain = self.lookahead.right_gain(whole.state.right, self.end)
        total = whole.own + whole.rest + right_gain
        if not self.starts_in_place:
            if self.is_hopeless(total):
                return 0
            return self.add(whole.own, whole.state, self.lookahead.left_gain(whole.state.left, self.start), right_gain)

        leader = self.first_group.members[0]
        for rank in range(self.first_group.size):
            first = self.first_group.members[rank]
            if self.is_hopeless(total + (merit(first) - merit(leader))):
                break
            self.children[self.rule.gap_order[0]] = first
            state: Fragment = Fragment(first.state.left, whole.state.right)
            if first.state.left & leader.state.left & CLOSED:
                self.add(whole.own, state, first.left_gain, right_gain)
            else:  # an open fragment's left takes in the words after it
                own_score = self.score_children(self.rule, address(state))
                self.add(own_score, state, self.lookahead.left_gain(state.left, self.start), right_gain)
        return 0

    def add(
        self, own_score: cython.double, state: Fragment, left_gain: cython.float, right_gain: cython.float
    ) -> cython.int:
        added = self.stacks.add(self.rule, self.children.data(), own_score, state, left_gain, right_gain)
        self.beam.note(self.rule.label, added)
        self.threshold = self.beam.threshold(self.rule.label)
        return 0

    def is_hopeless(self, bound: cython.double) -> cython.bint:
        if bound >= self.threshold and self.steps_left > 0:
            return False
        self.stacks.has_pruned = True
        return True
