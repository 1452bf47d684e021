"""The inside pass of a bigram model that never scores a translation below the true one.

A node has a dense matrix over its first and last words. A join is a max-plus product of its first child, the junctions
and its second child. Multiplying two of the three first is the hook trick (Huang et al. 2005, figure 3).
"""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.native.arena import Arena
from cython.cimports.scfgkit.search.exact.binarised import BinarisedForest, BinaryEdgePtr, BinaryNodePtr, tail_nodes
from cython.cimports.scfgkit.search.exact.budget import spend
from cython.cimports.scfgkit.search.exact.coarse_inside import InsideScores, InsideScoresPtr, Matrix, row
from cython.cimports.scfgkit.search.exact.lm_bounds import BLOCKED, EMPTY, LmBounds

SUMS_PER_STEP = cython.declare(cython.int, 32)  # which take about as long as a step of the search


class CoarseInside:
    """The graph has no loops and no nonlinear targets."""

    def __init__(self, graph: BinarisedForest, bounds: LmBounds) -> None:
        self.graph = graph
        self.budget = graph.budget
        self.bounds = bounds
        self.arena = Arena()
        self.storage = vector[vector[cython.double]](3)
        self.by_node = vector[InsideScores]()
        self.budget.charge(graph.nodes.size() * sizeof(InsideScores))
        self.by_node.resize(graph.nodes.size())
        self.find_boundaries()
        self.row_of = vector[cython.int](bounds.words.size())
        self.column_of = vector[cython.int](bounds.words.size())
        for node in graph.nodes:
            upper = self.take_node(node)
            size = cast(cython.size_t, upper.best.rows) * upper.best.columns
            self.budget.charge(size * sizeof(cython.double))
            upper.best.cells = cast(cython.p_double, self.arena.allocate(size * sizeof(cython.double)))
            for index in range(size):
                upper.best.cells[index] = -INFINITY
            edge = node.edges
            while edge != NULL:
                self.add_edge_scores(upper, edge)
                edge = edge.next

    def find_boundaries(self) -> cython.int:
        """Each node's first and last boundaries, and which can meet. A set of boundaries is the bits of an int."""
        one: int = 1
        firsts = [0] * cast(cython.int, self.graph.nodes.size())
        lasts = firsts.copy()
        next_to = firsts.copy()
        for node in self.graph.nodes:
            edge = node.edges
            while edge != NULL:
                spend(self.budget, 4)
                arity, children = edge.side.arity, tail_nodes(edge)
                if arity == 0:
                    run = edge.side.pieces[0]
                    self.bounds.add_run(run)
                    firsts[node.number] |= one << self.bounds.first(run)
                    lasts[node.number] |= one << self.bounds.last(run)
                else:
                    firsts[node.number] |= firsts[children[0].number]
                    lasts[node.number] |= lasts[children[arity - 1].number]
                if arity == 2:
                    next_to[children[0].number] |= firsts[children[1].number]
                edge = edge.next
            self.budget.charge(120 + self.bounds.words.size() // 2)

        count: cython.int = self.bounds.words.size()
        follows = [0] * count
        for node in self.graph.nodes:
            matrix: Matrix = Matrix(NULL, firsts[node.number].bit_count(), lasts[node.number].bit_count())
            upper: InsideScores = InsideScores(
                matrix, self.listed(firsts[node.number]), self.listed(lasts[node.number])
            )
            self.by_node[node.number] = upper
            for column in range(matrix.columns if next_to[node.number] else 0):
                follows[upper.lasts[column]] |= next_to[node.number]
        follows[BLOCKED] = (one << count) - 1  # also stands for the start of the translation
        followers: vector[vector[cython.int]] = vector[vector[cython.int]](count)
        for last in range(count):
            reached = follows[last] | (follows[EMPTY] if follows[last] >> EMPTY & 1 else 0)
            reached &= ~(one << EMPTY)
            listed = self.listed(reached)
            followers[last].assign(listed, listed + cast(cython.int, reached.bit_count()))
        return self.bounds.explore(followers)

    def listed(self, boundaries: object) -> cython.p_int:
        bits: bytes = boundaries.to_bytes(self.bounds.words.size() // 8 + 1, "little")  # type: ignore[attr-defined]
        size: cython.size_t = boundaries.bit_count() * sizeof(cython.int)  # type: ignore[attr-defined]
        self.budget.charge(2 * size)
        members = cast(cython.p_int, self.arena.allocate(size))
        count: cython.int = 0
        byte: cython.uchar
        offset: cython.int
        for offset, byte in enumerate(bits):
            for bit in range(8 if byte else 0):
                if byte >> bit & 1:
                    members[count] = 8 * offset + bit
                    count += 1
        return members

    def take_node(self, node: BinaryNodePtr) -> InsideScoresPtr:
        upper = address(self.by_node[node.number])
        for index in range(upper.best.rows):
            self.row_of[upper.firsts[index]] = index
        for index in range(upper.best.columns):
            self.column_of[upper.lasts[index]] = index
        return upper

    def add_edge_scores(self, upper: InsideScoresPtr, edge: BinaryEdgePtr) -> cython.int:
        arity, score = edge.side.arity, edge.score
        if arity == 0:
            run = edge.side.pieces[0]
            cell = row(upper.best, self.row_of[self.bounds.first(run)]) + self.column_of[self.bounds.last(run)]
            cell[0] = max(cell[0], score + self.bounds.later_gain(run.left))
            return 0
        before = address(self.by_node[tail_nodes(edge)[0].number])
        after = address(self.by_node[tail_nodes(edge)[arity - 1].number])
        whole = before.best
        if arity == 2:
            self.take_join(before, after)
            whole = self.whole
        spend(self.budget, 1 + cast(cython.longlong, whole.rows) * whole.columns // SUMS_PER_STEP)
        column_of = self.column_of.data()
        for index in range(whole.rows):
            source, target = row(whole, index), row(upper.best, self.row_of[before.firsts[index]])
            for column in range(whole.columns):
                cell = target + column_of[after.lasts[column]]
                cell[0] = max(cell[0], source[column] + score)
        return 0

    def take_join(self, before: InsideScoresPtr, after: InsideScoresPtr) -> cython.int:
        a, b = before.best, after.best
        self.junctions = self.scratch(0, a.columns, b.rows)
        for index in range(a.columns):
            gains = self.bounds.junctions + before.lasts[index] * self.bounds.words.size()
            target = row(self.junctions, index)
            for column in range(b.rows):
                target[column] = gains[after.firsts[column]]
        left_cost = cast(cython.longlong, a.rows) * b.rows * (a.columns + b.columns)
        right_cost = cast(cython.longlong, a.columns) * b.columns * (a.rows + b.rows)
        spend(self.budget, min(left_cost, right_cost) // SUMS_PER_STEP)
        self.starts_left = left_cost <= right_cost
        if self.starts_left:
            self.half = self.product(1, a, self.junctions)
            self.whole = self.product(2, self.half, b)
        else:
            self.half = self.product(1, self.junctions, b)
            self.whole = self.product(2, a, self.half)
        return 0

    def scratch(self, which: cython.int, rows: cython.int, columns: cython.int) -> Matrix:
        size = cast(cython.size_t, rows) * columns
        if size > self.storage[which].size():
            self.budget.charge(3 * (size - self.storage[which].size()) * sizeof(cython.double))
            self.storage[which].resize(size)
        return Matrix(self.storage[which].data(), rows, columns)

    def product(self, which: cython.int, a: Matrix, b: Matrix) -> Matrix:
        result = self.scratch(which, a.rows, b.columns)
        for i in range(a.rows):
            target = row(result, i)
            for j in range(b.columns):
                target[j] = -INFINITY
            for k in range(a.columns):
                score, source = row(a, i)[k], row(b, k)
                if score > -INFINITY:
                    for j in range(b.columns):
                        target[j] = max(target[j], score + source[j])
        return result
