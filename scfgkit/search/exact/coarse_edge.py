"""Inside and outside scores across one hyperedge, under the bigram bound. For a join of two tails,

    inside[u, v] = score + max over x and y of (before[u, x] + junctions[x, y] + after[y, v]).

That is a max-plus product of three matrices. Multiplying two of them first takes cubic and not quartic time, which is
the hook trick (Huang, Zhang and Gildea 2005, figure 3). A matrix named `of_x` holds the outside scores of x.
"""

import cython
from cython import NULL, cast
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.search.exact.budget import spend
from cython.cimports.scfgkit.search.exact.coarse_edge import BoundaryTable
from cython.cimports.scfgkit.search.exact.lm_bounds import LmBounds
from cython.cimports.scfgkit.search.exact.max_plus import (
    COPIES_PER_STEP,
    SUMS_PER_STEP,
    Matrix,
    MaxPlus,
    Product,
    area,
    raise_to,
    row,
)

JOIN_STEPS = cython.declare(cython.int, 3)  # the steps that setting up a join counts as


class CoarseEdge:
    """`head` has the inside scores for the `inside_` methods, and the outside scores for the `outside_` methods."""

    def __init__(self, bounds: LmBounds) -> None:
        self.bounds = bounds
        self.space = MaxPlus(bounds.budget)
        self.row_of = vector[cython.int](bounds.automaton.width, -1)
        self.column_of = vector[cython.int](bounds.automaton.width, -1)
        self.head_rows = vector[cython.int](bounds.automaton.width)
        self.kept_rows = vector[cython.int](bounds.automaton.width)

    def set_head(self, head: BoundaryTable) -> cython.int:
        self.head = head
        for u in range(head.scores.rows):
            self.row_of[head.firsts[u]] = u
        for v in range(head.scores.columns):
            self.column_of[head.lasts[v]] = v
        return 0

    def clear_head(self) -> cython.int:
        for u in range(self.head.scores.rows):
            self.row_of[self.head.firsts[u]] = -1
        for v in range(self.head.scores.columns):
            self.column_of[self.head.lasts[v]] = -1
        return 0

    def inside_unary(self, tail: BoundaryTable, score: cython.float) -> cython.int:
        return self.scatter(tail.scores, tail.firsts, tail.lasts, score)

    def inside_join(self, before: BoundaryTable, after: BoundaryTable, score: cython.float) -> cython.int:
        self.prepare_join(before, after, score)
        outer = self.outer
        if self.should_widen():
            outer.right, outer.row_map = self.widen(outer.right, after.lasts), self.head_rows.data()
            return self.space.multiply(outer, self.head.scores)
        inside = self.space.blank(before.scores.rows, after.scores.columns)
        self.space.multiply(outer, inside)
        return self.scatter(inside, before.firsts, after.lasts, 0)

    def outside_unary(
        self, tail: BoundaryTable, score: cython.float, outside: Matrix, floor: cython.float
    ) -> cython.bint:
        """Raise the tail's outside scores to the head's plus `score` where the floor is reached. Say if it ever is."""
        self.space.used = 0
        of_result = self.gather(outside.rows, outside.columns, tail.firsts, tail.lasts)
        reaches: cython.bint = False
        for cell in range(area(outside)):
            if tail.scores.cells[cell] + of_result.cells[cell] + score >= floor:
                raise_to(outside.cells + cell, of_result.cells[cell] + score)
                reaches = True
        return reaches

    def outside_join(
        self,
        before: BoundaryTable,
        after: BoundaryTable,
        score: cython.float,
        of_before: Matrix,
        of_after: Matrix,
        floor: cython.float,
    ) -> cython.bint:
        """Raise the outside scores of both tails and their junctions, by running `inside_join` backwards."""
        self.prepare_join(before, after, score)
        space, outer = self.space, self.outer
        half = outer.left if self.starts_left else outer.right
        of_half = space.blank(half.rows, half.columns)
        of_left, of_right = (of_half, of_after) if self.starts_left else (of_before, of_half)
        if self.should_widen():
            outer.right, outer.row_map = self.widen(outer.right, after.lasts), self.head_rows.data()
            wide = space.blank(outer.right.rows, outer.right.columns)
            if not space.backpropagate(outer, self.head.scores, of_left, wide, floor):
                return False
            for v in range(of_right.columns):
                column = self.column_of[after.lasts[v]]
                for k in range(of_right.rows if column >= 0 else 0):
                    raise_to(row(of_right, k) + v, row(wide, k)[column])
        else:
            of_result = self.gather(of_before.rows, of_after.columns, before.firsts, after.lasts)
            if not space.backpropagate(outer, of_result, of_left, of_right, floor):
                return False
        of_junctions = space.blank(self.junctions.rows, self.junctions.columns)
        of_left, of_right = (of_before, of_junctions) if self.starts_left else (of_junctions, of_after)
        space.backpropagate(self.inner, of_half, of_left, of_right, floor)
        spend(self.bounds.budget, area(of_junctions) // COPIES_PER_STEP)
        for x in range(of_junctions.rows):
            source, target = row(of_junctions, x), self.bounds.outsides.data() + before.lasts[x] * self.row_of.size()
            for y in range(of_junctions.columns):
                raise_to(target + after.firsts[y], source[y])
        return True

    def prepare_join(self, before: BoundaryTable, after: BoundaryTable, score: cython.float) -> cython.int:
        """Choose the bracketing with fewer sums, compute the inner product, and set up the outer one."""
        space, a, b = self.space, before.scores, after.scores
        space.used = 0
        for u in range(a.rows):
            self.head_rows[u] = self.row_of[before.firsts[u]]
            self.kept_rows[u] = u if self.head_rows[u] >= 0 else -1
        junctions = self.junctions = space.uninitialised(a.columns, b.rows)
        spend(self.bounds.budget, JOIN_STEPS + (a.rows + area(junctions)) // COPIES_PER_STEP)
        for x in range(a.columns):
            source, target = self.bounds.gains.data() + before.lasts[x] * self.row_of.size(), row(junctions, x)
            for y in range(b.rows):
                target[y] = source[after.firsts[y]]
        left_cost = cast(cython.longlong, a.rows) * b.rows * (a.columns + b.columns)
        self.starts_left = left_cost <= cast(cython.longlong, a.columns) * b.columns * (a.rows + b.rows)
        if self.starts_left:
            half = space.blank(a.rows, b.rows)
            self.inner = Product(a, junctions, 0, self.kept_rows.data())
            self.outer = Product(half, b, score, self.kept_rows.data())
        else:
            half = space.blank(a.columns, b.columns)
            self.inner = Product(junctions, b, 0, NULL)
            self.outer = Product(a, half, score, self.kept_rows.data())
        return space.multiply(self.inner, half)

    def should_widen(self) -> cython.bint:
        """Whether widening the right factor to the head's columns takes fewer steps than scattering the result."""
        rows: cython.longlong = self.outer.left.rows
        terms, columns = self.outer.right.rows, self.outer.right.columns
        extra_sums = (rows + 1) * terms * (self.head.scores.columns - columns)
        return columns > 1 and extra_sums * COPIES_PER_STEP < (rows - terms) * columns * SUMS_PER_STEP

    def widen(self, matrix: Matrix, lasts: cython.p_int) -> Matrix:
        wide = self.space.blank(matrix.rows, self.head.scores.columns)
        for v in range(matrix.columns):
            column = self.column_of[lasts[v]]
            for k in range(matrix.rows if column >= 0 else 0):
                row(wide, k)[column] = row(matrix, k)[v]
        return wide

    def scatter(self, matrix: Matrix, firsts: cython.p_int, lasts: cython.p_int, score: cython.float) -> cython.int:
        """head[u, v] = max(head[u, v], matrix[u, v] + score), for the boundaries that the head still has."""
        spend(self.bounds.budget, 1 + area(matrix) // COPIES_PER_STEP)
        column_of = self.column_of.data()
        for u in range(matrix.rows):
            if self.row_of[firsts[u]] >= 0:
                source, target = row(matrix, u), row(self.head.scores, self.row_of[firsts[u]])
                for v in range(matrix.columns):
                    if column_of[lasts[v]] >= 0:
                        raise_to(target + column_of[lasts[v]], source[v] + score)
        return 0

    def gather(self, rows: cython.int, columns: cython.int, firsts: cython.p_int, lasts: cython.p_int) -> Matrix:
        """The head's scores for the given boundaries, with -inf for those that it no longer has."""
        matrix = self.space.blank(rows, columns)
        spend(self.bounds.budget, 1 + area(matrix) // COPIES_PER_STEP)
        column_of = self.column_of.data()
        for u in range(rows):
            if self.row_of[firsts[u]] >= 0:
                source, target = row(self.head.scores, self.row_of[firsts[u]]), row(matrix, u)
                for v in range(columns):
                    if column_of[lasts[v]] >= 0:
                        target[v] = source[column_of[lasts[v]]]
        return matrix
