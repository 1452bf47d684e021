cimport cython
from libcpp.vector cimport vector

from scfgkit.exact.budget cimport Budget
from scfgkit.exact.graph cimport EdgePtr, Graph, NodePtr
from scfgkit.exact.optimism cimport Optimism
from scfgkit.native.arena cimport Arena


cdef struct Matrix:
    double* cells  # by row
    int rows
    int columns

cdef struct Ceiling:  # on the scores of a node, by their first and last boundary
    Matrix best
    int* firsts  # the boundary of each row
    int* lasts  # and of each column

ctypedef Ceiling* CeilingPtr


@cython.final
cdef class Ceilings:
    cdef Graph graph
    cdef Budget budget
    cdef Optimism optimism
    cdef Arena arena
    cdef vector[Ceiling] by_node
    cdef vector[int] row_of, column_of  # by boundary, in the node in hand
    # The join in hand: its junctions; those times its first child if `starts_left`, else times its second; the whole.
    cdef Matrix junctions, half, whole
    cdef bint starts_left
    cdef vector[vector[double]] storage

    cdef int find_boundaries(self) except -1
    cdef int* listed(self, object boundaries) except NULL
    cdef CeilingPtr take_node(self, NodePtr node) noexcept
    cdef int raise_by(self, CeilingPtr ceiling, EdgePtr edge) except -1
    cdef int take_join(self, CeilingPtr before, CeilingPtr after) except -1
    cdef Matrix scratch(self, int which, int rows, int columns) except *
    cdef Matrix product(self, int which, Matrix a, Matrix b) except *


cdef inline double* row(Matrix matrix, int index) noexcept:
    return matrix.cells + <size_t> index * matrix.columns
