cimport cython
from libcpp.vector cimport vector

from scfgkit.search.exact.budget cimport SearchBudget


cdef enum:
    SUMS_PER_STEP = 128  # along a row; they take about as long as a step of the search
    ROW_SUMS = 16  # what it costs to start on a row
    COPIES_PER_STEP = 32  # of cells, one at a time

cdef struct Matrix:
    float* cells  # by row
    int rows
    int columns

cdef struct Product:  # of two matrices, plus `score`
    Matrix left
    Matrix right
    float score
    int* row_map  # the row of the result for each row of `left`, or -1 to leave it out; NULL keeps all in place


@cython.final
cdef class MaxPlus:
    cdef SearchBudget budget
    cdef vector[vector[float]] storage
    cdef size_t used

    cdef Matrix unset(self, int rows, int columns) except *
    cdef Matrix blank(self, int rows, int columns) except *
    cdef int multiply(self, Product product, Matrix result) except -1
    cdef bint pass_back(self, Product product, Matrix outside, Matrix of_left, Matrix of_right, float floor) except -1


cdef inline float* row(Matrix matrix, size_t index) noexcept:
    return matrix.cells + index * matrix.columns

cdef inline size_t area(Matrix matrix) noexcept:
    return <size_t> matrix.rows * matrix.columns

cdef inline void raise_to(float* cell, float score) noexcept:
    cell[0] = cell[0] if cell[0] > score else score
