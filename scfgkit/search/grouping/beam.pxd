cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.chart cimport Chart
from scfgkit.search.grouping.outside_estimate cimport OutsideEstimate
from scfgkit.search.stacks cimport Stacks


cdef struct LabelBeam:
    int visit  # the span that it was set for
    int count  # of the hypotheses built
    double width  # for the first


@cython.final
cdef class Beam:
    cdef Stacks stacks
    cdef double width, narrowing, span_width, cover_width, ceiling
    cdef size_t pop_limit
    cdef OutsideEstimate estimate
    cdef bint needs_losses
    # The span in hand.
    cdef int start, end, visit
    cdef vector[LabelBeam] labels
    cdef double floor  # for every label
    cdef vector[double] priorities  # of the best `pop_limit` hypotheses, negated; a heap once it is full

    cdef void start_span(self, int start, int end) noexcept
    cdef void open_label(self, int label, double loss) noexcept
    cdef inline double threshold(self, int label) noexcept
    cdef int note(self, int label, double priority) except -1
    cdef int finish_span(self, Chart chart) except -1
