cimport cython
from libc.stdint cimport uint32_t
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
    cdef IdMap common_score_index
    cdef list common_scores

    cdef int put_score(self, StringPtr output, uint32_t bits) except -1 nogil
