cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from scfgkit.lm.ngrams cimport NgramModel
from scfgkit.native.id_map cimport IdMap
from scfgkit.store.coding cimport CursorPtr
from scfgkit.store.reader cimport Vocabulary


cdef enum:
    START_MARKER = 0
    END_MARKER = 1

cdef struct Word:
    uint32_t lm_id
    float score  # weighted: the word penalty, and the penalty for being unknown to the language model


@cython.final
cdef class Lexicon:
    cdef NgramModel ngrams
    cdef double word_score, unknown_score
    cdef vector[Word] words
    cdef readonly list spellings
    cdef dict word_ids, label_ids

    cdef int add_word(self, bytes spelling, bytes for_lm) except -1
    cpdef int word_id(self, bytes spelling, bytes for_lm) except -1
    cpdef int label_id(self, str label) except -1
    cdef size_t size(self)


@cython.final
cdef class SymbolMap:
    cdef Vocabulary vocabulary
    cdef object id_of
    cdef IdMap ids

    cdef int resolve(self, uint32_t code, CursorPtr cursor) except -1
    cdef int look_up(self, uint32_t code, CursorPtr cursor) except -1
