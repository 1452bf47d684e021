cimport cython
from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmScorer, LmState
from scfgkit.scoring.types cimport CompactSidePtr
from scfgkit.search.grouping.beam cimport Beam
from scfgkit.search.grouping.junctions cimport Junctions
from scfgkit.search.hypothesis cimport HypothesisPtr, StackPtr


@cython.final
cdef class HypothesisBuilder:
    cdef LmScorer lm
    cdef Beam beam
    cdef Junctions junctions
    cdef double lm_weight, join_slack, gain_slack
    # The current span.
    cdef double best_priority, usual_gain  # the priority and the expected gains of its best hypothesis so far
    # The current target.
    cdef CompactSidePtr rule
    cdef StackPtr* tails  # its cells, in target order
    cdef vector[double] bounds  # per gap: the most that it and all after it can add, without the gain at its left
    cdef vector[HypothesisPtr] children  # in source order

    cdef void start_span(self) noexcept
    cdef int build(self, CompactSidePtr rule, StackPtr* tails) except -1
    cdef int fill_gap(self, int gap, LmState state, double own, double rest) except -1
    cdef inline int continue_after_gap(self, int gap, LmState state, double own, double rest) except -1
    cdef inline int finish(self, LmState state, double own, double rest) except -1
