cimport cython
from libc.stdint cimport int16_t, uint16_t, uint32_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from scfgkit.native.id_map cimport IdMap
from scfgkit.native.text cimport StringPtr, Text


@cython.final
cdef class SymbolCoder:
    cdef IdMap codes
    cdef vector[string] spellings  # by code - 1
    cdef Py_ssize_t room
    cdef readonly bint has_spelled

    cdef int code_of(self, Text symbol) except -1 nogil
    cdef int put(self, StringPtr output, Text symbol, uint32_t lowest_code) except -1 nogil


@cython.final
cdef class Dictionaries:
    cdef readonly SymbolCoder words, labels, feature_names, source_symbols
    cdef vector[uint32_t] common_scores  # their bits
    cdef vector[int16_t] score_slots  # a hash table of indices into those, or -1; an IdMap would not stay in the cache

    cdef inline uint16_t score_slot(self, uint32_t bits) noexcept nogil
    cdef int put_scores(self, StringPtr output, Text scores) except -1 nogil
