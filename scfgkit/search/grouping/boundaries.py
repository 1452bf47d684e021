"""Groups a cell's hypotheses by their boundary words, and bounds what the cell can score beside a given neighbour.

bound = max over hypotheses h of (priority(h) - the gain that h expects on that side + its true gain there)
        - the cell's best priority. Every rule that puts the same words there shares it.
"""

from __future__ import annotations

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import UINT64_MAX, uint32_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import LEFT, RIGHT, Boundary, BoundaryPtr
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.native.id_map import IdMap, clear_ids, intern, pair_key, scramble
from cython.cimports.scfgkit.scoring.types import TargetSidePtr
from cython.cimports.scfgkit.search.grouping.boundaries import (
    CELL_AFTER,
    SPAN_START,
    WORDS_BEFORE,
    BoundaryGroup,
    BoundaryGroupPtr,
    CachedBound,
)
from cython.cimports.scfgkit.search.grouping.neighbours import Neighbours
from cython.cimports.scfgkit.search.hypothesis import HypothesisPtr, HypothesisPtrs, StackPtr, priority

# The cache of bounds takes 256 KB. Its size changes no result.
CACHE_MASK = cython.declare(cython.size_t, (1 << 14) - 1)


class Boundaries:
    def __init__(self, neighbours: Neighbours, earlier: Boundaries | None) -> None:
        """It takes over the memory of the cache of `earlier`, which is still in the processor's cache."""
        self.lm, self.pruning = neighbours.lm, neighbours.pruning
        self.neighbours = neighbours
        self.visit = 0
        self.arena = Arena()
        self.bounds: vector[CachedBound]
        if earlier is not None:
            self.bounds.swap(earlier.bounds)
        self.bounds.assign(CACHE_MASK + 1, CachedBound(UINT64_MAX, 0))
        self.group_ids: IdMap
        self.group_of_member = vector[cython.int]()
        self.drafts = vector[Boundary]()

    def enter(self, start: cython.int, end: cython.int) -> cython.int:
        self.visit += 1
        return self.neighbours.enter(start, end)

    def at_end(self, end: cython.int, side: TargetSidePtr, tails: cython.pointer[StackPtr]) -> cython.float:
        """The gain expected at one end of the current span, for a target side with these cells in its gaps."""
        if self.neighbours.lists.empty():  # as in a first pass
            return 0
        piece = side.pieces[0 if end == LEFT else side.arity]
        if piece.left or side.arity == 0:
            return self.neighbours.gain(end, piece.left if end == LEFT else piece.right)
        return self.bound(tails[0 if end == LEFT else side.arity - 1], SPAN_START + end, self.visit)

    def of(self, stack: StackPtr, side: cython.int) -> BoundaryPtr:
        """A cell's distinct boundaries on one side, the best first. There are `stack.group_counts[side]`.

        A boundary's score is its best hypothesis's priority - the cell's priority - the gain that it expects there.
        """
        if stack.groups[side] == NULL:
            self.split(stack, side)
        return cast(BoundaryPtr, stack.groups[side])

    def groups(self, stack: StackPtr, side: cython.int) -> BoundaryGroupPtr:
        """The hypotheses that have each of those boundaries. They follow the boundaries in memory."""
        boundaries = self.of(stack, side)
        return cast(BoundaryGroupPtr, boundaries + stack.group_counts[side])

    def split(self, stack: StackPtr, side: cython.int) -> cython.int:
        clear_ids(address(self.group_ids))
        self.group_of_member.clear()
        self.drafts.clear()
        for index in range(stack.count):
            member = stack.hypotheses + index
            words = member.state.left if side == LEFT else member.state.right
            number: cython.size_t = intern(address(self.group_ids), words, self.drafts.size())
            if number == self.drafts.size():
                gain = member.left_gain if side == LEFT else member.right_gain
                self.drafts.push_back(self.lm.boundary(side, words, priority(member) - stack.priority - gain))
            self.group_of_member.push_back(number)

        count = self.drafts.size()
        boundaries = cast(BoundaryPtr, self.arena.allocate(count * (sizeof(Boundary) + sizeof(BoundaryGroup))))
        groups = cast(BoundaryGroupPtr, boundaries + count)
        for number in range(count):
            boundaries[number], groups[number].size = self.drafts[number], 0
        for number in self.group_of_member:
            groups[number].size += 1
        members = cast(HypothesisPtrs, self.arena.allocate(stack.count * sizeof(HypothesisPtr)))
        for number in range(count):
            groups[number].members = members
            members += groups[number].size
            groups[number].size = 0
        for index in range(stack.count):
            group = groups + self.group_of_member[index]
            group.members[group.size] = stack.hypotheses + index
            group.size += 1
        stack.groups[side], stack.group_counts[side] = boundaries, count
        return 0

    def bound(self, stack: StackPtr, neighbour_kind: cython.int, neighbour: uint32_t) -> cython.float:
        key = pair_key(stack.number << 3 | neighbour_kind, neighbour)
        cached = address(self.bounds[scramble(key) & CACHE_MASK])
        if cached.key != key:
            cached[0] = CachedBound(key, self.compute_bound(stack, neighbour_kind, neighbour))
        return cached.value

    def compute_bound(self, stack: StackPtr, neighbour_kind: cython.int, neighbour: uint32_t) -> cython.float:
        side = neighbour_kind & 1
        options = self.of(stack, side)
        if neighbour_kind < SPAN_START:
            return self.lm.best_gain(side, options, stack.group_counts[side], neighbour, self.pruning)
        best: cython.float = -INFINITY
        for index in range(stack.group_counts[side]):
            if options[index].score + self.pruning.gain_slack >= best:
                best = max(best, options[index].score + self.neighbours.gain(side, options[index].words))
        return best

    def bound_between(self, first: StackPtr, second: StackPtr) -> cython.float:
        """The bound for two adjacent cells together: the maximum is over a hypothesis of each."""
        key = pair_key(first.number << 3 | CELL_AFTER, second.number)
        cached = address(self.bounds[scramble(key) & CACHE_MASK])
        if cached.key != key:
            options = self.of(first, RIGHT)
            best: cython.float = -INFINITY
            for index in range(first.group_counts[RIGHT]):
                if options[index].score + self.pruning.gain_slack >= best:
                    best = max(best, options[index].score + self.bound(second, WORDS_BEFORE, options[index].words))
            cached[0] = CachedBound(key, best)
        return cached.value
