cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from scfgkit.lm.states cimport Boundary, BoundaryPtr, GainPruning, LmScorer
from scfgkit.native.arena cimport Arena
from scfgkit.native.id_map cimport IdMap
from scfgkit.scoring.types cimport TargetSidePtr
from scfgkit.search.grouping.neighbours cimport Neighbours
from scfgkit.search.hypothesis cimport HypothesisPtrs, StackPtr


cdef struct BoundaryGroup:  # the hypotheses of a cell that have the same words on one side
    int size
    HypothesisPtrs members  # the best first

ctypedef BoundaryGroup* BoundaryGroupPtr

cdef struct CachedBound:
    uint64_t key
    float value

ctypedef CachedBound* CachedBoundPtr


@cython.final
cdef class Boundaries:
    cdef LmScorer lm
    cdef GainPruning pruning
    cdef Neighbours neighbours
    cdef int visit  # numbers the spans, as they are entered
    cdef Arena arena
    cdef vector[CachedBound] bounds  # a direct-mapped cache
    cdef IdMap group_ids
    cdef vector[int] group_of_member
    cdef vector[Boundary] drafts

    cdef int enter(self, int start, int end) except -1
    cdef inline float at_end(self, int end, TargetSidePtr side, StackPtr* tails) except? 1
    cdef inline BoundaryPtr of(self, StackPtr stack, int side) except NULL
    cdef inline BoundaryGroupPtr groups(self, StackPtr stack, int side) except NULL
    cdef int split(self, StackPtr stack, int side) except -1
    cdef inline float bound(self, StackPtr stack, int neighbour_kind, uint32_t neighbour) except? 1
    cdef float compute_bound(self, StackPtr stack, int neighbour_kind, uint32_t neighbour) except? 1
    cdef float bound_between(self, StackPtr first, StackPtr second) except? 1


cdef enum:  # the kinds of neighbour that a cell can have; the lowest bit is the side, LEFT or RIGHT
    WORDS_BEFORE = 0  # the neighbour is the right side of an LM state
    WORDS_AFTER = 1  # the neighbour is the left side of an LM state
    SPAN_START = 2  # the neighbours are those of the current span, which `visit` identifies
    SPAN_END = 3
    CELL_AFTER = 5  # the neighbour is a stack's number
