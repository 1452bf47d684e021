cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmScorer, LmState
from scfgkit.native.id_map cimport IdMap
from scfgkit.search.exact.binarised cimport BinarisedForest
from scfgkit.search.exact.budget cimport SearchBudget


cdef extern from *:
    int count_bits "__builtin_popcountll" (uint64_t bits) noexcept
    int lowest_bit "__builtin_ctzll" (uint64_t bits) noexcept

cdef enum:  # the boundaries that aren't words; words are numbered from WORDS
    BLOCKED = 0  # an end of a node that no n-gram crosses; it also stands before a translation
    FINISH = 1  # it stands after a translation
    WORDS = 2

cdef struct WordRun:  # all runs of words with one LM state
    LmState state
    int first
    int last

cdef struct BoundaryList:
    int* members  # in rising order
    int count

ctypedef uint64_t* Bits


@cython.final
cdef class BoundaryWords:
    cdef SearchBudget budget
    cdef LmScorer lm
    cdef IdMap word_ids, run_ids
    cdef vector[uint32_t] words  # each boundary's word id in the language model
    cdef vector[WordRun] runs
    cdef vector[BoundaryList] firsts, lasts  # by node
    cdef size_t blocks  # the 64-bit blocks in a bit set of boundaries
    cdef vector[uint64_t] followers  # for each last boundary, the set of first ones that can meet it

    cdef int number_runs(self, BinarisedForest forest) except -1
    cdef int find_sets(self, BinarisedForest forest) except -1
    cdef BoundaryList listed(self, Bits bits) except *
    cdef int first(self, uint32_t left) except -1
    cdef int last(self, uint32_t right) except -1
    cdef int of_word(self, uint32_t word) except -1
    cdef uint32_t prefix_of(self, uint32_t left, int length) noexcept
    cdef bint can_meet(self, int last, int first) noexcept
