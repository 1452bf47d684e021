cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.types cimport Production, ProductionPtr
from scfgkit.scoring.sentence_rules cimport SentenceRules
from scfgkit.scoring.types cimport PatternPtr


cdef enum:  # the symbols of a production that must stay in their places
    NO_SYMBOLS
    OUTER_SYMBOLS
    ALL_SYMBOLS


@cython.final
cdef class WordOrder:
    cdef SentenceRules rules
    cdef list words  # the position and the lexicon's id of each ordered word, from left to right
    cdef set word_ids
    cdef list elements  # the positions of each start tag and its end tag
    cdef dict variants  # by a group and the order that it must keep: the address of its restricted pattern, or 0

    cdef int restrict(self, vector[Production]* productions, int start, int end) except -1
    cdef int fixed_part(self, ProductionPtr production, int start, int end) except -1
    cdef list all_words(self, int start, int end)
    cdef tuple source_order(self, ProductionPtr production, list words)
    cdef PatternPtr restricted(self, ProductionPtr production, tuple order, int fixed) except? NULL
