cimport cython
from libc.stdint cimport uint64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from scfgkit.training.extract.symbols cimport Symbols


@cython.final
cdef class WordTranslations:
    cdef Symbols symbols
    cdef int null_word  # the symbol that unaligned words are linked to
    cdef unordered_map[uint64_t, double] counts  # by source and target symbol
    cdef vector[double] source_counts
    cdef vector[double] target_counts

    cdef int add_link(self, int source, int target) except -1 nogil
    cdef double count(self, int source, int target) noexcept nogil
