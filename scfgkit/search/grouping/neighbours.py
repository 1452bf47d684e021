"""The words that an earlier pass found beside each span in the translation (after Zhang and Gildea 2008).

They estimate what the language model will gain at each end of a hypothesis, as junctions.py computes it:

    gain(words) = NEIGHBOUR_GAIN_WEIGHT * max over neighbours n of (score(n) - best score + LM gain of n beside words)
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libc.string import memset
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.states import Boundary, BoundaryPtr
from cython.cimports.scfgkit.native.id_map import IdMap, find_id, intern, pair_key
from cython.cimports.scfgkit.search.grouping.junctions import NEIGHBOURS, Junctions
from cython.cimports.scfgkit.search.grouping.neighbours import (
    MAX_NEIGHBOURS,
    Neighbour,
    NeighbourListPtr,
    SpanNeighbours,
    SpanNeighboursPtr,
)
from cython.cimports.scfgkit.search.hypothesis import Stack, StackPtr


class Neighbours:
    def __init__(self, junctions: Junctions) -> None:
        self.junctions = junctions
        self.span_ids: IdMap
        self.spans = vector[SpanNeighboursPtr]()

    def lists_of(self, start: cython.int, end: cython.int) -> NeighbourListPtr:
        """A span's two lists, indexed by side."""
        number: cython.size_t = intern(address(self.span_ids), pair_key(start, end), self.spans.size())
        if number == self.spans.size():
            room = self.junctions.boundaries.arena.allocate(sizeof(SpanNeighbours))
            self.spans.push_back(cast(SpanNeighboursPtr, memset(room, 0, sizeof(SpanNeighbours))))
        return self.spans[number].lists

    def add(self, found: NeighbourListPtr, words: uint32_t, score: cython.float) -> cython.bint:
        """Offer a neighbour to a list, which keeps the MAX_NEIGHBOURS best that have different words.

        Returns False if its score is too low for the list.
        """
        if found.count == MAX_NEIGHBOURS and score <= found.best[MAX_NEIGHBOURS - 1].score:
            return False
        place: cython.int = 0
        while place < found.count and found.best[place].words != words:
            place += 1
        if place == found.count:
            found.count = min(found.count + 1, MAX_NEIGHBOURS)
            place = found.count - 1
        elif found.best[place].score >= score:
            return True
        while place and found.best[place - 1].score < score:
            found.best[place] = found.best[place - 1]
            place -= 1
        found.best[place] = Neighbour(score, words)
        return True

    def is_new_offer(
        self, found: NeighbourListPtr, source: cython.int, offer: cython.int, score: cython.float
    ) -> cython.bint:
        """Note that the words of the list numbered `offer`, from 1, are offered. False if that can't change `found`."""
        if found.offered[source] == offer and found.offered_score[source] >= score:
            return False
        found.offered[source], found.offered_score[source] = offer, score
        return True

    def enter(self, start: cython.int, end: cython.int) -> cython.int:
        """Give `junctions` the neighbours of a span, which must be complete."""
        number = find_id(address(self.span_ids), pair_key(start, end))
        if number >= 0 and self.spans[number].stack == NULL:
            self.spans[number].stack = self.as_stack(self.spans[number].lists)
        self.junctions.enter(self.spans[number].stack if number >= 0 else cast(StackPtr, NULL))
        return 0

    def as_stack(self, lists: NeighbourListPtr) -> StackPtr:
        """A stack whose boundaries are the neighbours. Its right side is the words before the span."""
        arena, lm = self.junctions.boundaries.arena, self.junctions.boundaries.lm
        stack = cast(StackPtr, memset(arena.allocate(sizeof(Stack)), 0, sizeof(Stack)))
        stack.label, stack.number = NEIGHBOURS, self.junctions.stack_count
        self.junctions.stack_count += 1
        for side in range(2):
            found = lists + 1 - side
            options = cast(BoundaryPtr, arena.allocate(found.count * sizeof(Boundary)))
            for index in range(found.count):
                neighbour = found.best[index]
                options[index] = lm.boundary(side, neighbour.words, neighbour.score - found.best[0].score)
            stack.groups[side], stack.group_counts[side] = options, found.count
        return stack
