cimport cython
from libcpp.vector cimport vector

from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.matched cimport MatchedSentence
from scfgkit.parse.types cimport TemplatePtr
from scfgkit.search.forest cimport HypothesisPtr
from scfgkit.search.kbest cimport DerivationPtr, KBest
from scfgkit.search.tally cimport Tally


@cython.final
cdef class Scribe:
    cdef MatchedSentence matched
    cdef bint scores_text
    cdef object notebook
    cdef IdMap entry_ids
    cdef Tally rule_tally
    # The derivation in hand.
    cdef KBest kbest
    cdef Tally tally
    cdef vector[int] words, trace
    cdef int symbols_left

    cdef object translation(self, KBest kbest, HypothesisPtr goal, size_t rank)
    cdef int add_rules(self, DerivationPtr derivation) except -1
    cdef int add_words(self, DerivationPtr derivation) except -1
    cdef DerivationPtr child(self, DerivationPtr derivation, int gap) except NULL
    cdef int entry(self, TemplatePtr rule) except -1


cdef object address_of(MatchedSentence matched, TemplatePtr rule)
cdef TemplatePtr new_identity(MatchedSentence matched) except NULL
