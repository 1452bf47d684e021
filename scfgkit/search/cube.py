"""Cube pruning (Chiang 2007), as Moses does it.

A production's cube has one dimension for its targets and one for the hypotheses of each gap, all sorted best first.
One queue holds the frontier of all the cubes of a span, each corner scored with the language model.
"""

import cython
from cython import NULL, address, cast
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import LmState
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern, scramble
from cython.cimports.scfgkit.parse.chart import Chart
from cython.cimports.scfgkit.parse.matched import MatchedSentence
from cython.cimports.scfgkit.parse.types import ProductionPtr
from cython.cimports.scfgkit.scoring.types import TargetSidePtr
from cython.cimports.scfgkit.search.base import Search
from cython.cimports.scfgkit.search.cube import Corner
from cython.cimports.scfgkit.search.hypothesis import stack_of
from cython.cimports.scfgkit.search.queue import Queue, pop, push

from scfgkit.search.pruning import Pruning


class CubeSearch(Search):
    def __init__(self, matched: MatchedSentence, pruning: Pruning, keeps_all: bool) -> None:
        super().__init__(matched, pruning, keeps_all)
        self.corners = vector[Corner]()
        self.ranks = vector[cython.int]()
        self.seen: IdMap
        self.queue: Queue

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
            self.stacks.add(corner.rule, self.children.data(), corner.own_score, corner.state, 0, 0)
            self.push_neighbours(corner)
        self.stacks.has_pruned |= not self.queue.empty()
        self.corners.clear()
        self.ranks.clear()
        self.queue.clear()
        clear_ids(address(self.seen))
        return self.stacks.finish_span(chart, start, end, -INFINITY)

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
        own_score = self.score_children(rule, address(state))
        score = own_score
        for gap in range(arity):
            score += self.children[gap].score
        self.corners.push_back(Corner(production, ranks, rule, own_score, state))
        return push(address(self.queue), score, number)

    def choose_children(self, production: ProductionPtr, ranks: cython.size_t) -> cython.int:
        for gap in range(production.pattern.arity):
            self.children[gap] = stack_of(production, gap).hypotheses + self.ranks[ranks + gap]
        return 0
