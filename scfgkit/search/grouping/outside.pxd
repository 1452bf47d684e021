cimport cython
from libcpp.vector cimport vector

from scfgkit.scoring.types cimport TargetSidePtr
from scfgkit.search.grouping.boundaries cimport Boundaries
from scfgkit.search.grouping.neighbours cimport NeighbourListPtr, Neighbours
from scfgkit.search.grouping.trace cimport Trace, TriedSpan, TriedTarget
from scfgkit.search.hypothesis cimport StackPtr
from scfgkit.search.stacks cimport Stacks


@cython.final
cdef class OutsidePass:
    cdef Trace trace
    cdef Stacks stacks
    cdef Boundaries boundaries
    cdef Neighbours neighbours
    cdef double max_loss
    cdef bint has_pruned
    cdef vector[float] losses  # per stack
    # The current span.
    cdef TriedSpan span
    cdef vector[float] label_losses, label_bests
    cdef vector[float] totals  # per target
    cdef vector[StackPtr] tails  # the cells in the current target's gaps, in target order

    cdef int forget_unusable(self) except -1
    cdef int compute_totals(self, size_t first, size_t last) except -1
    cdef int keep_targets(self, size_t first, size_t last) except -1
    cdef inline float min_total(self, int label) noexcept
    cdef inline void gather_tails(self, TriedTarget target) noexcept
    cdef int add_neighbours(self, TargetSidePtr rule, int gap, int side, NeighbourListPtr found, float loss) except -1
