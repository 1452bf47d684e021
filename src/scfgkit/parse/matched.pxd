cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.rule_book cimport RuleBook
from scfgkit.parse.sentence cimport Sentence
from scfgkit.parse.types cimport PatternPtr


@cython.final
cdef class MatchedSentence:
    cdef RuleBook book
    cdef Sentence sentence
    cdef list tries  # one per table
    cdef vector[PatternPtr] copy_rules  # per position; NULL where the word needs none
    cdef readonly size_t target_count

    cdef bint has_rule_for(self, int position) except -1
