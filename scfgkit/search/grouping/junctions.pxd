cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from scfgkit.lm.gains cimport BestGains, GainPruning
from scfgkit.native.buffer cimport Buffer
from scfgkit.scoring.types cimport CompactSidePtr
from scfgkit.search.grouping.boundaries cimport Boundaries
from scfgkit.search.hypothesis cimport StackPtr


cdef enum:
    NEIGHBOURS = -1  # the label of a stack that stands for a span's neighbours
    KNOWN = -1

cdef struct Junction:  # one side of a cell, and what faces it
    uint64_t key
    StackPtr stack
    StackPtr other  # the cell that faces it, or NULL if the key's low half has words
    float bound
    int source  # the junction of this batch that has the bound

ctypedef Junction* JunctionPtr

cdef struct CachedBound:
    uint64_t key
    float bound
    int source  # the junction of this batch that is computing the bound, or KNOWN

cdef struct CellPair:  # a junction of two cells that is being computed, from junctions with each one's words
    int junction
    int other_parts
    int end_parts


@cython.final
cdef class Junctions:
    cdef Boundaries boundaries
    cdef BestGains gains
    cdef GainPruning cell_pruning, neighbour_pruning
    cdef int stack_count  # the numbers that the sentence's stacks have used, in all passes so far
    cdef StackPtr neighbours  # of the current span, or NULL
    cdef vector[CachedBound] cache  # direct-mapped
    cdef int shift
    cdef Buffer[Junction] batch
    cdef Buffer[CellPair] pairs
    cdef bint has_neighbours[2]  # by the side of the span

    cdef void enter(self, StackPtr neighbours) noexcept
    cdef inline void add(self, StackPtr stack, int side, uint32_t words, StackPtr other) noexcept
    cdef inline void add_beside(self, CompactSidePtr rule, StackPtr* tails, int gap, int side) noexcept
    cdef inline void add_inner(self, CompactSidePtr rule, StackPtr* tails) noexcept
    cdef inline void add_end(self, CompactSidePtr rule, StackPtr* tails, int side) noexcept
    cdef inline float bound(self, StackPtr stack, int side, uint32_t words, StackPtr other) except? 1
    cdef float bound_alone(self, StackPtr stack, int side, uint32_t words, StackPtr other) except? 1
    cdef inline float gain(self, int side, uint32_t words) except? 1
    cdef inline CachedBound* slot(self, uint64_t key) noexcept
    cdef int compute(self, int first) except -1
    cdef int look_up(self, int first, int last) except -1
    cdef int answer(self) except -1
    cdef inline void settle(self, JunctionPtr junction, float bound) noexcept
    cdef inline float bound_at(self, int index) noexcept
    cdef inline float sum_of(self, int first, int last) noexcept


cdef inline uint64_t junction_key(StackPtr stack, int side, uint32_t words, StackPtr other) noexcept:
    return <uint64_t> (stack.number << 2 | (other != NULL) << 1 | side) << 32 | (other.number if other else words)

cdef inline int side_in(uint64_t key) noexcept:
    return key >> 32 & 1
