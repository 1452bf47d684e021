cimport cython
from libcpp.vector cimport vector

from scfgkit.scoring.lexicon cimport Lexicon


cdef struct LabelPair:
    int label
    int gap_label  # the label under which the chart lists the cells that fit a gap with this pair
    int source_lhs  # as in a RuleGroup


@cython.final
cdef class LabelPairs:
    cdef Lexicon lexicon
    cdef object default_label
    cdef vector[LabelPair] items
