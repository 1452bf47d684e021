cimport cython
from libcpp.vector cimport vector

from scfgkit.native.id_map cimport IdMap
from scfgkit.scoring.sentence_rules cimport SentenceRules
from scfgkit.scoring.types cimport PatternPtr, TargetSidePtr


cdef enum:
    WHOLE_RULE = 1 << 30  # in place of a number of gaps


@cython.final
cdef class PieceTargets:
    cdef SentenceRules rules
    cdef IdMap ids_by_rule, ids_by_symbols
    cdef vector[PatternPtr] patterns
    cdef vector[int] symbols  # of the side that is being made

    cdef PatternPtr pattern(self, TargetSidePtr rule, int shared, int gaps) except NULL
    cdef int find_symbols(self, TargetSidePtr rule, int shared, int gaps) except -1
    cdef PatternPtr new_pattern(self, TargetSidePtr rule, int shared, int gaps) except NULL
