cimport cython
from libcpp.vector cimport vector

from scfgkit.native.arena cimport Arena
from scfgkit.search.exact.binarised cimport BinarisedForest, BinaryEdgePtr, BinaryNodePtr
from scfgkit.search.exact.budget cimport SearchBudget
from scfgkit.search.exact.lm_bounds cimport LmBounds


cdef struct Matrix:
    double* cells  # by row
    int rows
    int columns

cdef struct InsideScores:  # of a node, by their first and last boundary
    Matrix best
    int* firsts  # the boundary of each row
    int* lasts  # and of each column

ctypedef InsideScores* InsideScoresPtr


@cython.final
cdef class CoarseInside:
    cdef BinarisedForest graph
    cdef SearchBudget budget
    cdef LmBounds bounds
    cdef Arena arena
    cdef vector[InsideScores] by_node
    cdef vector[int] row_of, column_of  # by boundary, in the node in hand
    # The join in hand: its junctions; those times its first child if `starts_left`, else times its second; the whole.
    cdef Matrix junctions, half, whole
    cdef bint starts_left
    cdef vector[vector[double]] storage

    cdef int find_boundaries(self) except -1
    cdef int* listed(self, object boundaries) except NULL
    cdef InsideScoresPtr take_node(self, BinaryNodePtr node) noexcept
    cdef int add_edge_scores(self, InsideScoresPtr upper, BinaryEdgePtr edge) except -1
    cdef int take_join(self, InsideScoresPtr before, InsideScoresPtr after) except -1
    cdef Matrix scratch(self, int which, int rows, int columns) except *
    cdef Matrix product(self, int which, Matrix a, Matrix b) except *


cdef inline double* row(Matrix matrix, int index) noexcept:
    return matrix.cells + <size_t> index * matrix.columns
