cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from scfgkit.native.arena cimport Arena
from scfgkit.parse.types cimport CellPtrs, Production
from scfgkit.scoring.types cimport PatternPtr, RuleGroupPtr


@cython.final
cdef class ProductionHeaps:
    cdef size_t limit
    cdef vector[vector[Production]] by_end  # once full, a heap with the worst on top
    cdef vector[double] thresholds  # per end: a production below this would not be kept
    cdef Arena arena

    cdef int add(self, int end, double estimate, PatternPtr pattern, RuleGroupPtr group, CellPtrs children,
                 uint64_t path) except -1
    cdef int rank(self, int end) except -1
    cdef int clear(self) except -1
