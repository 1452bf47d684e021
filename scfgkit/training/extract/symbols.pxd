cimport cython
from libcpp.string cimport string
from libcpp.vector cimport vector

from scfgkit.native.text cimport Text


@cython.final
cdef class Symbols:
    cdef vector[int] of_id  # the symbol for each id of a CorpusVocabulary
    cdef vector[char] is_word
    cdef string spellings  # all spellings in order, each with a space after it
    cdef vector[size_t] spelling_starts
    cdef int width  # the bytes that a symbol takes in a record
    cdef int plain_lhs
    cdef int plain_gap

    cdef int write(self, string* side, int symbol) except -1 nogil
    cdef int read(self, Text side, vector[int]* symbols) except -1 nogil
    cdef Text spelling(self, int symbol) noexcept nogil
