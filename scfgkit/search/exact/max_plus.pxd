cimport cython
from libcpp.vector cimport vector

from scfgkit.search.exact.budget cimport SearchBudget


cdef enum:
    SUMS_PER_STEP = 128  # the vectorised sums along a row that count as one step
    ROW_SUMS = 16  # the sums that starting a row counts as
    COPIES_PER_STEP = 32  # the cells, visited one at a time, that count as one step

cdef struct Matrix:
    float* cells  # by row
    int rows
    int columns

cdef struct Product:  # left * right in the max-plus semiring, plus `score`
    Matrix left
    Matrix right
    float score
    int* row_map  # the row of the result for each row of `left`, or -1 to leave it out; NULL keeps all in place


@cython.final
cdef class MaxPlus:
    cdef SearchBudget budget
    cdef vector[vector[float]] storage
    cdef size_t used

    cdef Matrix uninitialised(self, int rows, int columns) except *
    cdef Matrix blank(self, int rows, int columns) except *
    cdef int multiply(self, Product product, Matrix result) except -1
    cdef bint backpropagate(self, Product product, Matrix outside, Matrix of_left, Matrix of_right,
                            float floor) except -1


cdef inline float* row(Matrix matrix, size_t index) noexcept:
    return matrix.cells + index * matrix.columns

cdef inline size_t area(Matrix matrix) noexcept:
    return <size_t> matrix.rows * matrix.columns

cdef inline void raise_to(float* cell, float score) noexcept:
    cell[0] = cell[0] if cell[0] > score else score
