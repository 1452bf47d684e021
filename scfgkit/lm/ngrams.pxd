from libc.stdint cimport uint32_t

from scfgkit.lm.abi cimport NativeModelPtr
from scfgkit.lm.probing cimport ProbingTables


# A context is the words that can still matter to the next one. With room for `capacity` words it is an array of
# 2 * capacity + 1 cells: the words, latest first; the backoff of each suffix; and the length, in the last cell's
# first byte. That is KenLM's own layout.
ctypedef uint32_t* ContextPtr

cdef struct WordScore:
    float log10
    bint ignores_left  # no longer n-gram ends in these words, so a longer context could only add backoffs

cdef enum:
    UNKNOWN_WORD = 0


cdef class Ngrams:
    cdef readonly int order
    cdef int capacity
    cdef public ProbingTables tables  # or None; they give the same scores as `score`

    cdef uint32_t word_id(self, bytes word) except? 0
    cdef WordScore score(self, ContextPtr context, uint32_t word, ContextPtr next_context) except *


cdef class NgramModel(Ngrams):
    cdef readonly str path
    cdef tuple stamp  # the file's `stamp_of` when it was loaded
    cdef object model
    cdef NativeModelPtr native  # NULL when only the public calls can be used
    cdef dict word_ids
    cdef list words

    cdef uint32_t word_id(self, bytes word) except? 0
    cdef WordScore score(self, ContextPtr context, uint32_t word, ContextPtr next_context) except *
    cdef WordScore score_publicly(self, ContextPtr context, uint32_t word, ContextPtr next_context) except *


cdef inline unsigned char* length_of(ContextPtr context, int capacity) noexcept:
    return <unsigned char*> (context + 2 * capacity)

cdef inline float* backoffs_of(ContextPtr context, int capacity) noexcept:
    return <float*> (context + capacity)
