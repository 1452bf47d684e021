from libc.stdint cimport uint64_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from scfgkit.training.extract.pair cimport PhrasePair, SentencePair
from scfgkit.training.extract.symbols cimport Symbols


cdef class Extractor:
    cdef Symbols symbols
    cdef SentencePair pair
    cdef vector[PhrasePair*] gaps  # the gaps of the current rule, in any order
    cdef object sink
    cdef string batch

    # While a rule is written: the gap that starts at each position, and each source symbol's place in the rule.
    cdef vector[PhrasePair*] source_gap_at
    cdef vector[PhrasePair*] target_gap_at
    cdef vector[int] places
    cdef string source_side
    cdef string target_side
    cdef string gap_order
    cdef string links

    cdef int extract_pair(self) except -1 nogil
    cdef int write_rule(self, PhrasePair* phrase, uint64_t count) except -1 nogil
    cdef int write_source(self, PhrasePair* phrase) except -1 nogil
    cdef int write_target(self, PhrasePair* phrase) except -1 nogil
    cdef int flush(self) except -1 with gil
