cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.chart cimport Chart
from scfgkit.search.grouping.outside_estimate cimport OutsideEstimate
from scfgkit.search.stacks cimport Stacks


@cython.final
cdef class Beam:
    cdef Stacks stacks
    cdef OutsideEstimate cover
    cdef double crowded_width, narrowing, span_width, cover_width
    cdef size_t pop_limit
    # The span in hand.
    cdef int start, end
    cdef double floor  # for every label
    cdef vector[double] priorities  # of the best `pop_limit` hypotheses, negated; a heap once it is full

    cdef int start_span(self, int start, int end) except -1
    cdef double threshold(self, int label) noexcept
    cdef int note(self, int label, double priority) except -1
    cdef int finish_span(self, Chart chart) except -1
