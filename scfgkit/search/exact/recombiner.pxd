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
    cdef bint keeps_all  # else only a hypothesis's best
    cdef double least_gain  # that counts as a better score
    # The list in hand.
    cdef vector[HypothesisPtr] hypotheses
    cdef IdMap ids
    cdef bint has_changed
    cdef size_t most_hypotheses

    cdef int reopen(self, HypothesisList listed) except -1
    cdef int add(self, LmState state, TargetSidePtr side, HypothesisPtrs children, double own_score,
                 float slack) except -1
    cdef HypothesisList close(self) except *


cdef inline int* mark_of(HypothesisPtr hypothesis) noexcept:
    # For finding cycles. It follows each hypothesis of the exact search in memory.
    return <int*> (hypothesis + 1)
