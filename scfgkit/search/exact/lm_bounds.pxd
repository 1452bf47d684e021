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
    cdef vector[float] gains  # by factor: the bound
    cdef vector[float] outsides  # by factor: the most that the rest of a derivation adds; the outside pass sets it
    cdef float* run_gains  # the parts of those two after the junctions
    cdef float* run_outsides
    cdef IdMap left_ids
    cdef vector[double] by_left  # a cache for `later_gain`
    cdef size_t most_lefts  # that it has held

    cdef int settle(self) except -1
    cdef double shifted(self, GainArc arc) noexcept
    cdef double later_gain(self, LmState state) except? 1
    cdef double best_reading(self, LmState state) except? 1
    cdef double potential_of(self, uint32_t context) except? 1
