cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmScorer, LmState
from scfgkit.native.id_map cimport IdMap
from scfgkit.search.exact.budget cimport SearchBudget


cdef enum:  # the kinds of boundary that aren't words; words are numbered from WORDS
    EMPTY = 0  # there are no words
    BLOCKED = 1  # no n-gram crosses this boundary
    WORDS = 2

cdef struct History:  # a context that can arise
    uint32_t context
    int last  # its boundary
    double gain  # the most that its words have gained so far

cdef struct Histories:
    History* items
    int count

ctypedef History* HistoryPtr


@cython.final
cdef class LmBounds:
    cdef SearchBudget budget
    cdef LmScorer lm
    cdef double lm_weight
    cdef IdMap boundary_ids
    cdef vector[uint32_t] words  # per boundary
    cdef vector[LmState] runs  # of words in the rules
    cdef double* junctions  # [last * words.size() + first]: the most that `first` gains after `last`
    cdef vector[vector[History]] after_first  # per boundary: the contexts just after it as a run's first word
    cdef vector[vector[LmState]] open_runs  # by first boundary
    cdef vector[History] waiting
    cdef IdMap seen, prefix_ids, left_ids, contexts
    cdef vector[Histories] by_prefix
    cdef vector[double] by_left

    cdef int add_run(self, LmState run) except -1
    cdef int first(self, LmState fragment) except -1
    cdef int last(self, LmState fragment) except -1
    cdef int boundary(self, uint32_t word) except -1
    cdef int explore(self, vector[vector[int]] followers) except -1
    cdef uint32_t context_of(self, int boundary) except? 0
    cdef bint ignores_left(self, int last, int first) except -1
    cdef int follow(self, History history, int first) except -1
    cdef int reach(self, uint32_t context, int last) except -1
    cdef bint is_new(self, uint32_t context, int boundary, bint is_first) except -1
    cdef uint32_t after_prefix(self, uint32_t context, uint32_t prefix) except? 0
    cdef double later_gain(self, uint32_t left) except? 1
    cdef Histories histories(self, uint32_t prefix) except *
