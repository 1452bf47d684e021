cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.lexicon cimport Lexicon


cdef struct LabelPair:
    int label
    int gap_label  # what a gap with this pair waits for in the chart
    int source_lhs  # as in a RuleGroup


@cython.final
cdef class LabelPairs:
    cdef Lexicon lexicon
    cdef object default_label
    cdef vector[LabelPair] items


@cython.final
cdef class SparseFeatures:
    cdef object model, table
    cdef list names  # pairs of the model's name and the sign of the values
    cdef vector[double] weights
