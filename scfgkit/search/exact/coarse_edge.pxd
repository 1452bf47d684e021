cimport cython
from libcpp.vector cimport vector

from scfgkit.search.exact.lm_bounds cimport LmBounds
from scfgkit.search.exact.max_plus cimport Matrix, MaxPlus, Product


cdef struct BoundaryTable:  # a node's scores, by first and last boundary
    Matrix scores
    int* firsts  # the first boundary of each row
    int* lasts  # the last boundary of each column


@cython.final
cdef class CoarseEdge:
    cdef LmBounds bounds
    cdef MaxPlus space
    cdef BoundaryTable head
    cdef vector[int] row_of, column_of  # each boundary's row and column in the head, or -1
    # The rest describes the current join, (before * junctions) * after or before * (junctions * after).
    cdef vector[int] head_rows, kept_rows  # for row u of `before`: its row in the head, and u; or -1 in both
    cdef Product inner, outer  # the product in brackets, and the whole
    cdef Matrix junctions
    cdef bint starts_left  # whether the inner product is before * junctions

    cdef int set_head(self, BoundaryTable head) except -1
    cdef int clear_head(self) except -1
    cdef int inside_unary(self, BoundaryTable tail, float score) except -1
    cdef int inside_join(self, BoundaryTable before, BoundaryTable after, float score) except -1
    cdef bint outside_unary(self, BoundaryTable tail, float score, Matrix outside, float floor) except -1
    cdef bint outside_join(self, BoundaryTable before, BoundaryTable after, float score, Matrix of_before,
                           Matrix of_after, float floor) except -1
    cdef int prepare_join(self, BoundaryTable before, BoundaryTable after, float score) except -1
    cdef bint should_widen(self) noexcept
    cdef Matrix widen(self, Matrix matrix, int* lasts) except *
    cdef int scatter(self, Matrix matrix, int* firsts, int* lasts, float score) except -1
    cdef Matrix gather(self, int rows, int columns, int* firsts, int* lasts) except *
