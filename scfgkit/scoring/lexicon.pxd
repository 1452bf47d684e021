cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from scfgkit.lm.ngrams cimport Ngrams
from scfgkit.scoring.feature_vector cimport FeatureIndex
from scfgkit.store.coding cimport CursorPtr
from scfgkit.store.reader cimport Vocabulary


cdef enum:
    START_MARKER = 0
    END_MARKER = 1

cdef struct TargetWord:
    uint32_t lm_id
    float score  # weighted: the word penalty, and the penalty for being unknown to the language model


@cython.final
cdef class Lexicon:
    cdef Ngrams ngrams
    cdef object spell_for_lm  # as in the Model
    cdef double word_score
    cdef list unknown_scores  # pairs of a language model and the weight of a word it doesn't know
    cdef vector[TargetWord] words
    cdef list spellings, lm_spellings
    cdef list source_labels  # by the number that a RuleGroup has
    cdef vector[int] unary_levels  # by label, for those that unary rules make
    cdef list labels
    cdef dict word_ids, label_ids
    cdef FeatureIndex features
    cdef size_t input_bytes  # the part of `size` that is for words which only inputs have brought

    cdef int add_word(self, bytes spelling, bytes for_lm) except -1
    cpdef int word_id(self, bytes spelling, bytes for_lm) except -1
    cdef int input_word_id(self, bytes spelling, bytes for_lm) except -1
    cpdef int label_id(self, object label) except -1
    cdef size_t size(self)


@cython.final
cdef class SymbolMap:
    cdef Vocabulary vocabulary
    cdef object id_of
    cdef vector[int] ids  # by code; -1 until it is met

    cdef inline int resolve(self, uint32_t code, CursorPtr cursor) except -1
    cdef int look_up(self, uint32_t code, CursorPtr cursor) except -1
