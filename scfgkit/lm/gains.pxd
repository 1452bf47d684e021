cimport cython
from libc.stdint cimport uint32_t, uint64_t

from scfgkit.lm.states cimport Boundary, BoundaryPtr, LmScorer
from scfgkit.native.buffer cimport Buffer


cdef struct GainPruning:  # the weight of a gain, and the two fields of `Slack` by which queries are skipped
    float weight
    float gain_slack
    float rescoring_slack

ctypedef GainPruning* GainPruningPtr

cdef struct GainQuery:
    BoundaryPtr options
    GainPruningPtr pruning
    Boundary facing
    int count
    int side  # of the options
    int asker  # a number for the caller's use
    float best  # the answer

ctypedef GainQuery* GainQueryPtr

cdef struct Rescoring:  # an option whose bigram is part of a longer n-gram
    uint32_t right
    uint32_t left
    float score  # the option's own
    float estimate  # with its bigram's gain
    GainQueryPtr query

ctypedef Rescoring* RescoringPtr


@cython.final
cdef class BestGains:
    cdef LmScorer lm
    cdef Buffer[GainQuery] queries
    cdef size_t option_count
    cdef Buffer[Rescoring] rescorings
    cdef Buffer[GainQueryPtr] waiting  # the queries that lack a bigram

    cdef inline void ask(
        self, BoundaryPtr options, int count, int side, uint32_t facing, GainPruningPtr pruning, int asker
    ) noexcept
    cdef int answer(self) except -1
    cdef bint estimate(self, GainQueryPtr query, bint may_wait) except -1
    cdef int fetch_bigram(self, GainQueryPtr query, BoundaryPtr option, bint only_requests) except -1
    cdef int rescore(self) except -1
