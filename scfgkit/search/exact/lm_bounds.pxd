cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmState
from scfgkit.native.id_map cimport IdMap
from scfgkit.search.exact.automaton cimport GainArc, GainAutomaton
from scfgkit.search.exact.budget cimport SearchBudget


@cython.final
cdef class LmBounds:
    cdef SearchBudget budget
    cdef GainAutomaton automaton
    cdef vector[double] potentials  # by state; infinite if no derivation that reaches the floor passes through it
    cdef vector[float] gains  # the bound of each factor
    cdef vector[float] outsides  # each factor's outside score under the bounds, which CoarseScores.prune sets
    cdef float* run_gains  # this and the next point at the runs' entries in `gains` and `outsides`
    cdef float* run_outsides
    cdef IdMap left_ids
    cdef vector[double] by_left  # a cache of `best_prefix_gain`, indexed through `left_ids`
    cdef size_t max_lefts  # the cache's largest size so far, which the budget has counted

    cdef int update_bounds(self) except -1
    cdef double adjusted_gain(self, GainArc arc) noexcept
    cdef double later_gain(self, LmState state) except? 1
    cdef double best_prefix_gain(self, LmState state) except? 1
    cdef double target_potential(self, uint32_t context) except? 1
