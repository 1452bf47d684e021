cimport cython
from libcpp.vector cimport vector

from scfgkit.search.exact.lm_bounds cimport LmBounds
from scfgkit.search.exact.max_plus cimport Matrix, MaxPlus, Product


cdef struct BoundaryTable:  # scores of a node, by first and last boundary
    Matrix scores
    int* firsts  # the boundary of each row
    int* lasts  # and of each column


@cython.final
cdef class CoarseEdge:
    cdef LmBounds bounds
    cdef MaxPlus space
    cdef BoundaryTable head
    cdef vector[int] row_of, column_of  # by boundary, in the head; -1 for none
    # Of the join in hand.
    cdef vector[int] head_rows, kept_rows  # for each row of its first tail: the head's and its own; or -1 in both
    cdef Product inner, outer
    cdef Matrix junctions
    cdef bint starts_left  # then the inner product is the outer one's left factor, and else its right one

    cdef int take_head(self, BoundaryTable head) except -1
    cdef int leave_head(self) except -1
    cdef int add_tail(self, BoundaryTable tail, float score) except -1
    cdef int add_join(self, BoundaryTable before, BoundaryTable after, float score) except -1
    cdef bint pass_to_tail(self, BoundaryTable tail, float score, Matrix outside, float floor) except -1
    cdef bint pass_to_join(self, BoundaryTable before, BoundaryTable after, float score, Matrix of_before,
                           Matrix of_after, float floor) except -1
    cdef int take_join(self, BoundaryTable before, BoundaryTable after, float score) except -1
    cdef bint should_spread(self) noexcept
    cdef Matrix spread(self, Matrix matrix, int* lasts) except *
    cdef int scatter(self, Matrix matrix, int* firsts, int* lasts, float score) except -1
    cdef Matrix gather(self, int rows, int columns, int* firsts, int* lasts) except *
