"""Products of matrices in the max-plus semiring, and the outside scores of their factors."""

import cython
from cython import NULL, cast, sizeof
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.search.exact.budget import SearchBudget, spend
from cython.cimports.scfgkit.search.exact.lanes import best_sum, raise_row
from cython.cimports.scfgkit.search.exact.max_plus import ROW_SUMS, SUMS_PER_STEP, Matrix, Product, area, raise_to, row


class MaxPlus:
    """Provides up to 12 scratch matrices, which are valid until `used` is set back to 0. A blank one is all -inf."""

    def __init__(self, budget: SearchBudget) -> None:
        self.budget = budget
        self.storage = vector[vector[cython.float]](12)
        self.used = 0

    def uninitialised(self, rows: cython.int, columns: cython.int) -> Matrix:
        size = cast(cython.size_t, rows) * columns
        if size > self.storage[self.used].size():
            self.budget.charge(3 * (size - self.storage[self.used].size()) * sizeof(cython.float))
            self.storage[self.used].resize(size)
        self.used += 1
        return Matrix(self.storage[self.used - 1].data(), rows, columns)

    def blank(self, rows: cython.int, columns: cython.int) -> Matrix:
        matrix = self.uninitialised(rows, columns)
        for index in range(area(matrix)):
            matrix.cells[index] = -INFINITY
        return matrix

    def multiply(self, product: Product, result: Matrix) -> cython.int:
        """result[i, j] = max(result[i, j], max over k of left[i, k] + right[k, j] + score)."""
        a, b = product.left, product.right
        sums: cython.longlong = 0
        for i in range(a.rows):
            place = i if product.row_map == NULL else product.row_map[i]
            if place < 0:
                continue
            source, target = row(a, i), row(result, place)
            sums += a.columns + ROW_SUMS
            if b.columns == 1:
                raise_to(target, best_sum(source, b.cells, a.columns) + product.score)
                continue
            for k in range(a.columns):
                if source[k] > -INFINITY:
                    raise_row(target, row(b, k), source[k] + product.score, b.columns)
                    sums += b.columns + ROW_SUMS
        return spend(self.budget, sums // SUMS_PER_STEP)

    def backpropagate(
        self, product: Product, outside: Matrix, of_left: Matrix, of_right: Matrix, floor: cython.float
    ) -> cython.bint:
        """Raise the factors' outside scores through the sums that reach `floor`, and say if any does.

        of_left[i, k] rises to outside[i, j] + right[k, j] + score, and of_right[k, j] likewise with left[i, k].
        """
        a, b = product.left, product.right
        sums: cython.longlong = 0
        reaches: cython.bint = False
        for i in range(a.rows):
            place = i if product.row_map == NULL else product.row_map[i]
            if place < 0:
                continue
            source, of_result, target = row(a, i), row(outside, place), row(of_left, i)
            if b.columns == 1:
                score = of_result[0] + product.score
                sums += 2 * (a.columns + ROW_SUMS) if score > -INFINITY else 1
                if score > -INFINITY and score + best_sum(source, b.cells, a.columns) >= floor:
                    raise_row(target, b.cells, score, a.columns)
                    raise_row(of_right.cells, source, score, a.columns)
                    reaches = True
                continue
            sums += a.columns
            for k in range(a.columns):
                if source[k] > -INFINITY:
                    score = best_sum(of_result, row(b, k), b.columns) + product.score
                    sums += 2 * (b.columns + ROW_SUMS)
                    if source[k] + score >= floor:
                        raise_to(target + k, score)
                        raise_row(row(of_right, k), of_result, source[k] + product.score, b.columns)
                        reaches = True
        spend(self.budget, sums // SUMS_PER_STEP)
        return reaches
