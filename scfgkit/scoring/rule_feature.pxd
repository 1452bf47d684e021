cimport cython
from libcpp.vector cimport vector

from scfgkit.scoring.feature_vector cimport FeatureList
from scfgkit.scoring.lexicon cimport Lexicon
from scfgkit.store.unpacker cimport PatternReader


ctypedef vector[int]* Symbols  # per symbol: a word's id in the lexicon, or -1 - index for a gap


@cython.final
cdef class RuleView:
    cdef Lexicon lexicon
    cdef int lhs
    cdef vector[int] source, target  # see Symbols
    cdef vector[int] gap_labels  # in source order
    cdef PatternReader reader  # its `unpack` gives the whole Rule; None for a copy rule

    cdef str word(self, int word)
    cdef str label(self, int label)


cdef class RuleFeature:
    cdef int add(self, RuleView rule, FeatureList values) except -1
