cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.matched cimport MatchedSentence
from scfgkit.parse.types cimport TemplatePtr


ctypedef vector[int]* Words  # by their ids in the lexicon


@cython.final
cdef class Tally:
    cdef MatchedSentence matched
    cdef object model
    cdef dict positions  # of each slot among the dense features
    cdef vector[double] weights
    cdef vector[double] dense
    cdef dict sparse

    cdef int clear(self) except -1
    cdef int add_rule(self, TemplatePtr rule) except -1
    cdef int add_word_penalty(self, int* symbols, size_t length) except -1
    cdef int add_text(self, Words words) except -1
    cdef int add_tally(self, Tally other, double times) except -1
    cdef int add(self, object slot, double value) except -1
    cdef double score(self) except? -1
    cdef dict features(self)
