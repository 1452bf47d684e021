cimport cython
from libcpp.string cimport string
from libcpp.vector cimport vector

from scfgkit.native.text cimport Text


@cython.final
cdef class Symbols:
    cdef vector[int] of_id  # from the ids of a CorpusVocabulary
    cdef vector[char] is_word
    cdef string spellings  # each with a space after it
    cdef vector[size_t] spelling_starts
    cdef int width  # of a symbol in a record, in bytes
    cdef int plain_lhs
    cdef int plain_gap

    cdef int write(self, string* side, int symbol) except -1 nogil
    cdef int read(self, Text side, vector[int]* symbols) except -1 nogil
    cdef Text spelling(self, int symbol) noexcept nogil
