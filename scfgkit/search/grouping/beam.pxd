cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.chart cimport Chart
from scfgkit.search.grouping.outside_estimate cimport OutsideEstimate
from scfgkit.search.stacks cimport Stacks


cdef struct LabelBeam:
    int visit  # the entry is valid only while this equals the Beam's `visit`, which counts the spans
    int count  # of the hypotheses built
    double width  # before any narrowing


@cython.final
cdef class Beam:
    cdef Stacks stacks
    cdef double width, narrowing, span_width, cover_width, long_span, ceiling
    cdef size_t pop_limit
    cdef long long max_steps
    cdef OutsideEstimate estimate
    cdef bint needs_losses
    # The current span.
    cdef int start, end, visit
    cdef double length_factor  # see `Beams.long_span`
    cdef vector[LabelBeam] labels
    cdef long long steps_left
    cdef double threshold  # of the selected label
    cdef double floor  # the lowest priority that a hypothesis of any label may have
    cdef vector[double] priorities  # of the best `pop_limit` hypotheses, negated; a heap once it is full

    cdef void start_span(self, int start, int end) noexcept
    cdef void open_label(self, int label, double loss) noexcept
    cdef inline void select(self, int label) noexcept
    cdef inline bint excludes(self, double bound) noexcept
    cdef int add(self, int label, double priority) except -1
    cdef int finish_span(self, Chart chart) except -1
