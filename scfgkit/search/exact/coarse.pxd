cimport cython
from libcpp.vector cimport vector

from scfgkit.native.arena cimport Arena
from scfgkit.search.exact.binarised cimport BinarisedForest, BinaryEdgePtr, BinaryNodePtr
from scfgkit.search.exact.boundaries cimport BoundaryWords
from scfgkit.search.exact.budget cimport SearchBudget
from scfgkit.search.exact.coarse_edge cimport BoundaryTable, CoarseEdge
from scfgkit.search.exact.lm_bounds cimport LmBounds
from scfgkit.search.exact.max_plus cimport Matrix


@cython.final
cdef class CoarseScores:
    cdef BinarisedForest forest
    cdef SearchBudget budget
    cdef BoundaryWords boundaries
    cdef readonly LmBounds bounds
    cdef CoarseEdge edge
    cdef vector[BinaryNodePtr] nodes  # the nodes that have words and are not yet pruned, tails first
    cdef vector[BoundaryTable] insides, outsides  # by node
    cdef Arena arena  # holds the matrices of `insides` and `outsides`
    cdef long long charged  # the arena's bytes that the budget has counted
    cdef vector[char] live_rows, live_columns

    cdef Matrix new_matrix(self, int rows, int columns) except *
    cdef BoundaryTable table_of_run(self, BinaryEdgePtr edge) noexcept
    cdef int outside_goal(self, BinaryNodePtr goal) except -1
    cdef bint prune_boundaries(self, BinaryNodePtr node, float floor) except -1
    cdef bint outside_edge(self, BinaryEdgePtr edge, float floor) except -1
    cdef Matrix outside_of(self, BinaryNodePtr node) except *
