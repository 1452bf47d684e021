cimport cython
from libc.stdint cimport uint64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from scfgkit.training.extract.symbols cimport Symbols


@cython.final
cdef class SentenceFilter:
    cdef Symbols symbols
    cdef vector[vector[int]] sentences
    cdef unordered_map[uint64_t, vector[int]] postings  # per word and per bigram, the sentences that hold it
    cdef size_t max_words  # the length of the longest sentence
    cdef readonly size_t size  # the memory that the filter takes, in bytes

    cdef int add_posting(self, int previous, int word) except -1
    cdef bint accepts(self, const int* side, int size) noexcept nogil
    cdef bint matches(self, const int* side, int size, vector[int]* sentence) noexcept nogil
