cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmScorer, LmState
from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.matched cimport MatchedSentence
from scfgkit.scoring.sentence_rules cimport SentenceRules
from scfgkit.scoring.types cimport PatternPtr, RuleGroupPtr


cdef struct Phrase:  # a rule without gaps, where it applies
    int start
    int end
    double score
    LmState state

cdef struct Neighbour:  # a way to translate everything before a position, or everything after it
    double score  # once the position is finished, relative to its best
    uint32_t words  # the side that faces the position
    int order

ctypedef vector[Neighbour]* NeighboursPtr


@cython.final
cdef class Lookahead:
    cdef SentenceRules rules
    cdef LmScorer lm
    cdef double lm_weight
    cdef int length
    cdef vector[Phrase] phrases  # by start
    cdef vector[vector[Neighbour]] before, after  # per position, the best first
    cdef vector[float] usual  # per position: the gain of a likely translation there
    cdef IdMap gain_ids
    cdef vector[float] gains

    cdef int find_phrases(self, MatchedSentence matched, int start) except -1
    cdef int add_phrases(self, PatternPtr pattern, RuleGroupPtr group, int start, int end, double path_score) except -1
    cdef int sweep_rightward(self) except -1
    cdef int sweep_leftward(self) except -1
    cdef int keep_best(self, NeighboursPtr neighbours) except -1
    cdef float left_gain(self, uint32_t left, int start) except? 1
    cdef float right_gain(self, uint32_t right, int end) except? 1
