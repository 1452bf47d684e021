"""Cube pruning (Chiang 2007), as Moses does it.

A production's cube has one dimension for its targets and one for the hypotheses of each gap, all sorted best first.
One queue holds the frontier of all the cubes of a span, each corner scored with the language model.
"""

import cython
from cython import NULL, address, cast
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import LmState, LmStatePtr
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern, pair_key, scramble
from cython.cimports.scfgkit.native.interrupts import poll_interrupts
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.types import ProductionPtr
from cython.cimports.scfgkit.scoring.types import PART_BREAK, TargetSidePtr, is_part_of_piece
from cython.cimports.scfgkit.search.base import Search
from cython.cimports.scfgkit.search.cube import Corner
from cython.cimports.scfgkit.search.hypothesis import AppliedRule, stack_of
from cython.cimports.scfgkit.search.queue import Queue, pop, push

from scfgkit.search.pruning import Pruning


class CubeSearch(Search):
    def __init__(self, matched: MatchedSentence, pruning: Pruning, keeps_all: bool) -> None:
        super().__init__(matched, pruning, keeps_all)
        self.corners = vector[Corner]()
        self.ranks = vector[cython.int]()
        self.seen: IdMap
        self.queue: Queue
        self.part_states = vector[LmState]()
        self.new_states = vector[LmState]()
        self.state_ids: IdMap

    def fill(
        self, chart: Chart, start: cython.int, end: cython.int, productions: ProductionPtr, count: cython.int
    ) -> cython.int:
        for index in range(count):
            self.ranks.resize(self.ranks.size() + productions[index].pattern.arity + 1, 0)
            self.push_corner(productions + index, NULL)
        for _ in range(self.pop_limit):
            if self.queue.empty():
                break
            corner = self.corners[pop(address(self.queue))]
            self.choose_children(corner.production, corner.ranks)
            rule: AppliedRule = AppliedRule(side=corner.rule)
            self.stacks.add(
                rule, corner.rule.label, corner.rule.arity, self.children.data(), corner.own_score, corner.state, 0, 0
            )
            self.push_neighbours(corner)
        self.stacks.has_pruned |= not self.queue.empty()
        self.corners.clear()
        self.ranks.clear()
        self.queue.clear()
        clear_ids(address(self.seen))
        self.stacks.finish_span(chart, start, end, -INFINITY)
        return 0 if self.new_states.empty() else self.keep_states()

    def push_neighbours(self, corner: Corner) -> cython.int:
        production = corner.production
        arity = production.pattern.arity
        for dimension in range(arity + 1):
            size = production.group.count if dimension == arity else stack_of(production, dimension).count
            if self.ranks[corner.ranks + dimension] + 1 < size:
                for index in range(arity + 1):
                    self.ranks.push_back(self.ranks[corner.ranks + index] + (index == dimension))
                self.push_corner(production, corner.rule)
        return 0

    def push_corner(self, production: ProductionPtr, earlier: TargetSidePtr) -> cython.int:
        """Score and queue the corner whose ranks are the last in `ranks`, unless it has been reached before."""
        poll_interrupts()
        arity = production.pattern.arity
        ranks: cython.size_t = self.ranks.size() - arity - 1
        key = cast(uint64_t, production)
        predecessors: cython.int = 0
        for index in range(arity + 1):
            key = scramble(key) + self.ranks[ranks + index]
            predecessors += self.ranks[ranks + index] > 0
        number: cython.int = self.corners.size()
        if predecessors > 1 and intern(address(self.seen), key, number) != number:
            self.ranks.resize(ranks)
            return 0

        rule = self.rules.target_side(production.pattern, production.group, self.ranks[ranks + arity], earlier)
        self.choose_children(production, ranks)
        state: LmState = LmState(0, 0)
        if rule.breaks or rule.extends_piece:
            own_score = self.score_parts(rule, address(state))
        else:
            own_score = self.score_children(rule, address(state))
        score = own_score
        for gap in range(arity):
            score += self.children[gap].score
        self.corners.push_back(Corner(production, ranks, rule, own_score, state))
        return push(address(self.queue), score, number)

    def score_parts(self, side: TargetSidePtr, state: LmStatePtr) -> cython.double:
        """`score_children` for a side of a binarised rule, where the side or its first child may have several parts."""
        first: cython.size_t = self.new_states.size()
        key: uint64_t = 0
        log10: cython.double = 0
        part: cython.int = 0
        state[0] = side.pieces[0]
        for gap in range(side.target_gaps):
            symbol = -1 - side.gap_order[gap]
            if symbol == PART_BREAK:
                self.new_states.push_back(state[0])
                key = scramble(key + pair_key(state.left, state.right) + 1)
                state[0] = LmState(0, 0)
                continue
            child = self.children[side.gap_order[gap]]
            if is_part_of_piece(side, symbol) and child.backpointers.rule.side.breaks:
                log10 += self.lm.join(state, self.part_states[child.state.left + part])
                part += 1
            else:
                log10 += self.lm.join(state, child.state)
            if side.pieces[gap + 1].left:
                log10 += self.lm.join(state, side.pieces[gap + 1])
        if side.breaks:
            self.new_states.push_back(state[0])
            state[0] = LmState(intern(address(self.state_ids), key + pair_key(state.left, state.right), first), 0)
            if state.left != first:
                self.new_states.resize(first)
        return side.score + self.lm_weight * log10

    def keep_states(self) -> cython.int:
        """Move the states of the latest stack's hypotheses from `new_states` to `part_states`."""
        stack = self.stacks.stacks.back()
        for rank in range(stack.count):
            hypothesis = stack.hypotheses + rank
            first = hypothesis.state.left
            hypothesis.state.left = self.part_states.size()
            for part in range(hypothesis.backpointers.rule.side.breaks + 1):
                self.part_states.push_back(self.new_states[first + part])
        self.new_states.clear()
        clear_ids(address(self.state_ids))
        return 0

    def choose_children(self, production: ProductionPtr, ranks: cython.size_t) -> cython.int:
        for gap in range(production.pattern.arity):
            self.children[gap] = stack_of(production, gap).hypotheses + self.ranks[ranks + gap]
        return 0
