from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from scfgkit.parse.chart cimport Chart
from scfgkit.parse.heaps cimport ProductionHeaps
from scfgkit.parse.matched cimport MatchedSentence
from scfgkit.parse.prefixes cimport DotChart
from scfgkit.parse.trie cimport SentenceTrie
from scfgkit.parse.types cimport CellPtr
from scfgkit.parse.viterbi cimport ViterbiScores
from scfgkit.scoring.sentence cimport Sentence
from scfgkit.scoring.types cimport PatternPtr, RuleGroupPtr


cdef enum:
    ANY_END = -1


cdef class Parser:
    cdef MatchedSentence matched
    cdef Sentence sentence
    cdef Chart chart
    cdef object rule_limit
    cdef ProductionHeaps heaps
    cdef ViterbiScores viterbi  # None unless only the best derivation is wanted
    cdef DotChart dots  # None unless prefixes are shared, or their repeats counted
    cdef vector[uint64_t] next_symbols  # per position: the `symbol_bit`s of its words, and of GAP
    cdef int start
    # The current partial production.
    cdef SentenceTrie trie
    cdef vector[CellPtr] children
    cdef int path

    cdef int begin_at(self, int start) except -1
    cdef int collect(self, PatternPtr pattern, RuleGroupPtr group, int end, double score) except -1
    cdef int collect_span_rules(self, int only_end) except -1
