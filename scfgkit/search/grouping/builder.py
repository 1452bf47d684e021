"""Builds a target's hypotheses that fall within the beam, by filling its gaps from left to right.

A partly built hypothesis is its LM `state` and two scores. `own` is the rule's score and the gains so far, and becomes
the backpointer's own score. `rest` is the scores of the children chosen, and the gain expected at the span's start.
"""

import cython
from cython import NULL, address
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import LEFT, RIGHT, LmState
from cython.cimports.scfgkit.native.interrupts import poll_interrupts
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.scoring.types import CompactSidePtr, gap_order_of, pieces_of
from cython.cimports.scfgkit.search.grouping.beam import Beam
from cython.cimports.scfgkit.search.grouping.junctions import Junctions
from cython.cimports.scfgkit.search.hypothesis import AppliedRule, HypothesisPtr, StackPtr, priority

from scfgkit.search.pruning import Slack


class HypothesisBuilder:
    def __init__(self, matched: MatchedSentence, beam: Beam, junctions: Junctions, slack: Slack) -> None:
        self.lm, self.lm_weight = matched.rules.lm, matched.rules.lm_weight
        self.beam, self.junctions = beam, junctions
        self.join_slack, self.gain_slack = slack.join, slack.gain
        self.bounds = vector[cython.double](matched.max_arity)
        self.children = vector[HypothesisPtr]()
        self.children.resize(matched.max_arity)

    def start_span(self) -> cython.void:
        self.best_priority, self.usual_gain = -INFINITY, 0

    def build(self, rule: CompactSidePtr, tails: cython.pointer[StackPtr]) -> cython.int:
        """The beam must have selected the rule's label."""
        self.rule, self.tails = rule, tails
        pieces = pieces_of(rule)
        bound: cython.double = 0
        for gap in range(rule.arity - 1, -1, -1):
            after = pieces[gap + 1]
            if after.left:
                bound += self.junctions.bound(tails[gap], RIGHT, after.left, NULL)
            if after.left and gap + 1 < rule.arity:
                bound += self.junctions.bound(tails[gap + 1], LEFT, after.right, NULL)
            elif after.left:
                bound += self.junctions.gain(RIGHT, after.right)
            elif gap + 1 < rule.arity:
                bound += self.junctions.bound(tails[gap + 1], LEFT, 0, tails[gap])
            elif self.junctions.has_neighbours[RIGHT]:
                bound += self.junctions.bound(self.junctions.neighbours, LEFT, 0, tails[gap])
            bound += tails[gap].priority + self.join_slack
            self.bounds[gap] = bound
        rest: cython.double = self.junctions.gain(LEFT, pieces.left) if pieces.left else 0
        if rule.arity:
            return self.fill_gap(0, pieces[0], rule.score, rest)
        return self.finish(pieces[0], rule.score, rest)

    def fill_gap(self, gap: cython.int, state: LmState, own: cython.double, rest: cython.double) -> cython.int:
        """Join each of the cell's left groups to the words so far, and open those that stay in the beam."""
        poll_interrupts()
        stack = self.tails[gap]
        lefts, groups = self.junctions.boundaries.of(stack, LEFT), self.junctions.boundaries.groups(stack, LEFT)
        child = self.children.data() + gap_order_of(self.rule)[gap]
        for index in range(stack.group_counts[LEFT]):
            left, group = lefts + index, groups + index
            if self.beam.excludes(own + rest + left.score + self.bounds[gap] + 2 * self.gain_slack):
                break
            joined_own: cython.double = own + self.lm_weight * self.lm.gain(state.right, left.words)
            joined_rest: cython.double = rest if state.left else rest + self.junctions.gain(LEFT, left.words)
            bound = joined_own + joined_rest + left.score + self.bounds[gap]
            if self.beam.excludes(bound):
                continue
            leader, joined = group.members[0], state
            self.lm.join(address(joined), leader.state)
            for rank in range(group.size):
                child[0] = member = group.members[rank]
                if rank:  # members share a left side only if it is complete, so the join keeps each one's right side
                    if self.beam.excludes(bound + priority(member) - priority(leader)):
                        break
                    joined.right = member.state.right
                self.continue_after_gap(gap, joined, joined_own, joined_rest + member.score)
        return 0

    def continue_after_gap(
        self, gap: cython.int, state: LmState, own: cython.double, rest: cython.double
    ) -> cython.int:
        """This gap has just been filled. Add the words after it, and go on."""
        self.beam.steps_left -= 1
        after = pieces_of(self.rule)[gap + 1]
        if after.left:
            own += self.lm_weight * self.lm.join(address(state), after)
        if gap + 1 == self.rule.arity:
            return self.finish(state, own, rest)
        bound = self.bounds[gap + 1] + self.junctions.bound(self.tails[gap + 1], LEFT, state.right, NULL)
        return 0 if self.beam.excludes(own + rest + bound) else self.fill_gap(gap + 1, state, own, rest)

    def finish(self, state: LmState, own: cython.double, rest: cython.double) -> cython.int:
        right = self.junctions.gain(RIGHT, state.right)
        if self.beam.excludes(own + rest + right):
            return 0
        left, rule = self.junctions.gain(LEFT, state.left), self.rule
        applied: AppliedRule = AppliedRule(compact=rule)
        added = self.beam.stacks.add(applied, rule.label, rule.arity, self.children.data(), own, state, left, right)
        if added > self.best_priority:
            self.best_priority, self.usual_gain = added, left + right
        return self.beam.add(rule.label, added)
