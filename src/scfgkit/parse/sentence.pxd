cimport cython
from libcpp.vector cimport vector


@cython.final
cdef class Sentence:
    cdef int length  # with the two markers
    cdef list words  # per position, in UTF-8
    cdef vector[int] word_ids  # per position; equal words share an id
    cdef list keys  # per id: the word as it stands in a store's patterns
