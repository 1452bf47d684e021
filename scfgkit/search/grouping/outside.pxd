cimport cython
from libcpp.vector cimport vector

from scfgkit.native.buffer cimport Buffer
from scfgkit.scoring.types cimport CompactSidePtr
from scfgkit.search.grouping.junctions cimport Junctions
from scfgkit.search.grouping.neighbours cimport NeighbourListPtr, Neighbours
from scfgkit.search.grouping.trace cimport Trace, TriedSpan, TriedTargetPtr
from scfgkit.search.hypothesis cimport StackPtr
from scfgkit.search.stacks cimport Stacks


@cython.final
cdef class OutsidePass:
    cdef Trace trace
    cdef Stacks stacks
    cdef Junctions junctions
    cdef Neighbours neighbours
    cdef double max_loss
    cdef bint has_pruned
    cdef vector[float] losses  # per stack
    # The current span.
    cdef TriedSpan span
    cdef vector[float] label_losses, label_bests
    cdef vector[float] totals  # per target
    cdef Buffer[size_t] chosen  # the targets whose junctions are in the batch
    cdef int next_junction  # the first there that has not been read
    cdef vector[StackPtr] tails  # the cells in the current target's gaps, in target order

    cdef int compute_totals(self, TriedTargetPtr targets, size_t count) except -1
    cdef int keep_targets(self, TriedTargetPtr targets, size_t count) except -1
    cdef int find_neighbours(self, TriedTargetPtr targets) except -1
    cdef inline float loss_of(self, TriedTargetPtr target, float total) noexcept
    cdef inline float next_bound(self) noexcept
    cdef inline float min_total(self, int label) noexcept
    cdef inline void gather_tails(self, TriedTargetPtr target) noexcept
    cdef int add_neighbours(self, CompactSidePtr rule, int gap, int side, NeighbourListPtr found, float loss) except -1
