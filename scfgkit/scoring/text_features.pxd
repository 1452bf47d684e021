cimport cython

from scfgkit.scoring.feature_vector cimport FeatureVector
from scfgkit.scoring.lexicon cimport Lexicon


@cython.final
cdef class TextFeatures:
    cdef object model
    cdef Lexicon lexicon

    cdef int add_word_penalty(self, int* symbols, size_t length, FeatureVector totals) except -1
    cdef int add_text(self, int* words, size_t length, FeatureVector totals) except -1
