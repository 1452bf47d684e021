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
    cdef vector[BinaryNodePtr] nodes  # that have words and are not yet pruned, tails first
    cdef vector[BoundaryTable] insides, outsides  # by node
    cdef Arena arena  # of their matrices
    cdef long long charged
    cdef vector[char] live_rows, live_columns

    cdef Matrix new_matrix(self, int rows, int columns) except *
    cdef BoundaryTable table_of_run(self, BinaryEdgePtr edge) noexcept
    cdef int pass_to_goal(self, BinaryNodePtr goal) except -1
    cdef bint narrow(self, BinaryNodePtr node, float floor) except -1
    cdef bint pass_down(self, BinaryEdgePtr edge, float floor) except -1
    cdef Matrix outside_of(self, BinaryNodePtr node) except *
