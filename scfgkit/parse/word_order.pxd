cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.types cimport Production, ProductionPtr
from scfgkit.scoring.sentence_rules cimport SentenceRules
from scfgkit.scoring.types cimport PatternPtr


@cython.final
cdef class WordOrder:
    cdef SentenceRules rules
    cdef list words  # the position and the lexicon's id of each ordered word, from left to right
    cdef set word_ids
    cdef dict variants  # by a group and the order that it must keep: the address of its restricted pattern, or 0

    cdef int restrict(self, vector[Production]* productions, int start, int end) except -1
    cdef tuple source_order(self, ProductionPtr production, list words)
    cdef PatternPtr restricted(self, ProductionPtr production, tuple order) except? NULL
