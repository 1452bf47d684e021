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


cdef inline bint ranks_before(const Production& a, const Production& b) noexcept:
    # A total order, so that what is kept does not depend on the order in which a parser finds it.
    cdef int gap
    if a.estimate != b.estimate:
        return a.estimate > b.estimate
    if a.pattern.table != b.pattern.table:
        return a.pattern.table < b.pattern.table
    if a.pattern != b.pattern:
        return a.pattern.location < b.pattern.location
    if a.group != b.group:
        return a.group < b.group
    for gap in range(a.pattern.arity):
        if a.children[gap].end != b.children[gap].end:
            return a.children[gap].end < b.children[gap].end
        if a.children[gap].start != b.children[gap].start:  # in a lattice
            return a.children[gap].start < b.children[gap].start
        if a.children[gap] != b.children[gap]:  # a label's two cells where unary rules apply
            return a.children[gap].number < b.children[gap].number
    return a.path < b.path
