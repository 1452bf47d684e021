cimport cython
from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmState
from scfgkit.native.id_map cimport IdMap
from scfgkit.scoring.types cimport TargetSidePtr
from scfgkit.search.exact.binarised cimport HypothesisList
from scfgkit.search.exact.budget cimport SearchBudget
from scfgkit.search.hypothesis cimport HypothesisPtr, HypothesisPtrs


@cython.final
cdef class Recombiner:
    cdef SearchBudget budget
    cdef bint keeps_all  # whether a hypothesis keeps all its backpointers, or only the best
    cdef double min_improvement  # a score must rise by more than this to count as better
    cdef vector[HypothesisPtr] hypotheses  # the list that is being collected
    cdef IdMap ids
    cdef bint has_changed
    cdef size_t max_hypotheses  # the longest list so far, which the budget has counted

    cdef int reopen(self, HypothesisList listed) except -1
    cdef int add(self, LmState state, TargetSidePtr side, HypothesisPtrs children, double own_score,
                 float left_gain) except -1
    cdef HypothesisList close(self) except *


cdef inline int* mark_of(HypothesisPtr hypothesis) noexcept:
    # An int that follows each hypothesis in memory. fill_order.py finds cycles with it, and fine.py groups by it.
    return <int*> (hypothesis + 1)
