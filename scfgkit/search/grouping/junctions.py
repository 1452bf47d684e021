"""Bounds what a cell can score beside given words, beside another cell, or beside the neighbours of a span.

    bound(cell, words) = max over the cell's boundaries b on that side of (score(b) + the gain of b beside the words)
    bound(cell, other) = max over the other cell's boundaries b that face it of (score(b) + bound(cell, b's words))

Every rule that puts the same words there shares a bound. Bounds are computed in batches; lm/gains.py says why.
"""

import cython
from cython import NULL, address, cast
from cython.cimports.libc.stdint import UINT64_MAX, uint32_t, uint64_t
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.lm.gains import BestGains, GainPruning
from cython.cimports.scfgkit.lm.states import LEFT, RIGHT, BoundaryPtr, LmScorer
from cython.cimports.scfgkit.native.buffer import Buffer
from cython.cimports.scfgkit.native.prefetch import prefetch_line
from cython.cimports.scfgkit.scoring.types import CompactSidePtr, pieces_of
from cython.cimports.scfgkit.search.grouping.boundaries import Boundaries
from cython.cimports.scfgkit.search.grouping.junctions import (
    KNOWN,
    NEIGHBOURS,
    CachedBound,
    CellPair,
    Junction,
    JunctionPtr,
    junction_key,
    side_in,
)
from cython.cimports.scfgkit.search.hypothesis import StackPtr

# The cache has about this many bounds for each span, up to 512 KB. Its size changes no result.
BOUNDS_PER_SPAN, MAX_CACHE_BITS = 128, 15
# These two were set along with the widths in schedule.py. The true neighbour may be none of those found, so its gain
# counts less. A bound is a maximum, and varies less than one gain, so two cells get only a share of the gain slack.
NEIGHBOUR_GAIN_WEIGHT = cython.declare(cython.float, 0.65)
PAIR_SLACK_SHARE = cython.declare(cython.float, 0.4)


class Junctions:
    """To use it, reset `batch` with enough room, add junctions, call `compute(0)`, and read their bounds."""

    def __init__(self, lm: LmScorer, length: int) -> None:
        self.boundaries = Boundaries(lm)
        self.gains = BestGains(lm)
        self.stack_count = 0
        self.has_neighbours: cython.pointer[cython.bint]
        self.enter(NULL)
        self.shift = 64 - min((BOUNDS_PER_SPAN * length * length // 2).bit_length(), MAX_CACHE_BITS)
        self.cache = vector[CachedBound]()
        self.cache.assign(1 << 64 - self.shift, CachedBound(UINT64_MAX, 0, KNOWN))
        self.cell_pruning: GainPruning
        self.neighbour_pruning: GainPruning
        self.batch: Buffer[Junction]
        self.pairs: Buffer[CellPair]

    def enter(self, neighbours: StackPtr) -> cython.void:
        self.neighbours = neighbours
        for side in range(2):
            self.has_neighbours[side] = neighbours != NULL and neighbours.group_counts[1 - side] > 0

    def slot(self, key: uint64_t) -> cython.pointer[CachedBound]:
        return self.cache.data() + (key * cast(uint64_t, 0x9E3779B97F4A7C15) >> self.shift)

    def add(self, stack: StackPtr, side: cython.int, words: uint32_t, other: StackPtr) -> cython.void:
        """Add one side of a cell, which faces `other` or, if that is NULL, `words`."""
        junction, key = self.batch.add(), junction_key(stack, side, words, other)
        junction.key, junction.stack, junction.other = key, stack, other
        prefetch_line(self.slot(key))

    def add_beside(
        self, rule: CompactSidePtr, tails: cython.pointer[StackPtr], gap: cython.int, side: cython.int
    ) -> cython.void:
        """Add the junction at one side of a rule's gap, if there is any. `tails` are the cells, in target order."""
        piece = pieces_of(rule)[gap + side]
        if piece.left:
            self.add(tails[gap], side, piece.right if side == LEFT else piece.left, NULL)
        elif 0 < gap + side < rule.arity:
            self.add(tails[gap + side], LEFT, 0, tails[gap + side - 1])
        elif self.has_neighbours[side]:
            self.add(self.neighbours, 1 - side, 0, tails[gap])

    def add_inner(self, rule: CompactSidePtr, tails: cython.pointer[StackPtr]) -> cython.void:
        """Add the junctions inside a rule."""
        pieces = pieces_of(rule)
        for gap in range(cast(cython.Py_ssize_t, rule.arity)):
            if pieces[gap].left:
                self.add(tails[gap], LEFT, pieces[gap].right, NULL)
            elif gap:
                self.add(tails[gap], LEFT, 0, tails[gap - 1])
            if pieces[gap + 1].left:
                self.add(tails[gap], RIGHT, pieces[gap + 1].left, NULL)

    def add_end(self, rule: CompactSidePtr, tails: cython.pointer[StackPtr], side: cython.int) -> cython.void:
        """Add the junction of one end of a rule with the span's neighbours, if it has any."""
        if not self.has_neighbours[side]:
            return
        piece = pieces_of(rule)[side * rule.arity]
        if piece.left or rule.arity == 0:
            self.add(self.neighbours, 1 - side, piece.left if side == LEFT else piece.right, NULL)
        else:
            self.add(self.neighbours, 1 - side, 0, tails[side * (rule.arity - 1)])

    def bound(self, stack: StackPtr, side: cython.int, words: uint32_t, other: StackPtr) -> cython.float:
        """The bound of one junction, outside any batch."""
        key = junction_key(stack, side, words, other)
        cached = self.slot(key)
        return cached.bound if cached.key == key else self.bound_alone(stack, side, words, other)

    def bound_alone(self, stack: StackPtr, side: cython.int, words: uint32_t, other: StackPtr) -> cython.float:
        first = self.batch.size()
        self.batch.make_room(1)
        self.add(stack, side, words, other)
        self.compute(first)
        self.batch.end -= 1
        return self.bound_at(first)

    def gain(self, side: cython.int, words: uint32_t) -> cython.float:
        """The gain to expect from the span's neighbours, for a hypothesis that has these words on this side."""
        return self.bound(self.neighbours, 1 - side, words, NULL) if self.has_neighbours[side] else 0

    def compute(self, first: cython.int) -> cython.int:
        """Find the bounds of the junctions from `first` on.

        For two cells, the other's best boundary is tried first, and then those within the slack of it.
        """
        last = self.batch.size()
        self.pairs.reset(last - first)
        self.look_up(first, last)
        pairs, pair_count = self.pairs.first, self.pairs.size()
        self.batch.make_room(pair_count)
        most_parts: cython.size_t = 0
        for number in range(pair_count):
            junction = self.batch.first + pairs[number].junction
            side = side_in(junction.key)
            self.add(junction.stack, side, self.boundaries.of(junction.other, 1 - side).words, NULL)
            most_parts += junction.other.group_counts[1 - side]
        self.look_up(last, last + pair_count)
        self.answer()
        if pair_count == 0:
            return 0
        self.batch.make_room(most_parts)
        slack: cython.float = PAIR_SLACK_SHARE * self.cell_pruning.gain_slack
        for number in range(pair_count):
            junction = self.batch.first + pairs[number].junction
            side = side_in(junction.key)
            options = cast(BoundaryPtr, junction.other.groups[1 - side])
            needed: cython.float = options.score + self.bound_at(last + number) - slack
            pairs[number].other_parts = self.batch.size()
            for index in range(1, junction.other.group_counts[1 - side]):
                if options[index].score < needed:
                    break
                self.add(junction.stack, side, options[index].words, NULL)
            pairs[number].end_parts = self.batch.size()
        self.look_up(last + pair_count, self.batch.size())
        self.answer()
        for number in range(pair_count):
            pair = pairs[number]
            junction = self.batch.first + pair.junction
            options = cast(BoundaryPtr, junction.other.groups[1 - side_in(junction.key)])
            best: cython.float = options.score + self.bound_at(last + number)
            for index in range(pair.end_parts - pair.other_parts):
                value: cython.float = options[index + 1].score + self.bound_at(pair.other_parts + index)
                best = max(value, best)
            self.settle(junction, best)
        self.batch.end = self.batch.first + last
        return 0

    def look_up(self, first: cython.int, last: cython.int) -> cython.int:
        """Take the bounds that the cache has, and start to compute the others, each only once."""
        self.gains.queries.make_room(last - first)
        batch = self.batch.first
        for index in range(first, last):
            junction = batch + index
            cached = self.slot(junction.key)
            if cached.key == junction.key:
                junction.bound, junction.source = cached.bound, index if cached.source == KNOWN else cached.source
                continue
            cached.key, cached.source, junction.source = junction.key, index, index
            stack, side = junction.stack, side_in(junction.key)
            if junction.other != NULL:
                prefetch_line(junction.other.groups[1 - side])
                self.pairs.add().junction = index
                continue
            options = self.boundaries.of(stack, side)
            pruning = address(self.neighbour_pruning) if stack.label == NEIGHBOURS else address(self.cell_pruning)
            self.gains.ask(options, stack.group_counts[side], side, cast(uint32_t, junction.key), pruning, index)
        return 0

    def answer(self) -> cython.int:
        if self.gains.queries.size() == 0:
            return 0
        self.gains.answer()
        for number in range(self.gains.queries.size()):
            query = self.gains.queries.first + number
            share: cython.float = NEIGHBOUR_GAIN_WEIGHT if query.pruning == address(self.neighbour_pruning) else 1
            self.settle(self.batch.first + query.asker, share * query.best)
        self.gains.queries.reset(0)
        return 0

    def settle(self, junction: JunctionPtr, bound: cython.float) -> cython.void:
        junction.bound = bound
        cached = self.slot(junction.key)
        cached.key, cached.bound, cached.source = junction.key, bound, KNOWN

    def bound_at(self, index: cython.int) -> cython.float:
        return self.batch.first[self.batch.first[index].source].bound

    def sum_of(self, first: cython.int, last: cython.int) -> cython.float:
        total: cython.float = 0
        for index in range(first, last):
            total += self.bound_at(index)
        return total
