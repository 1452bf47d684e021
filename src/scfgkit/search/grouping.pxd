from libcpp.vector cimport vector

from scfgkit.lm.fragments cimport Fragment
from scfgkit.parse.chart cimport Chart
from scfgkit.parse.types cimport ProductionPtr, TemplatePtr
from scfgkit.search.base cimport Search
from scfgkit.search.beam cimport Beam
from scfgkit.search.boundaries cimport Boundaries, GroupPtr
from scfgkit.search.forest cimport HypothesisPtr, StackPtr
from scfgkit.search.lookahead cimport Lookahead


cdef struct Slot:  # a gap of the target in hand
    StackPtr stack
    double bound  # on the merit of this gap and all after it, but for the gain at its left

cdef struct Prefix:  # the target in hand, filled up to some point
    Fragment state
    double own  # the rule's score and the gains so far: what becomes the arc's own score
    double rest  # the scores of the hypotheses chosen, and the gain expected at the start of the span

ctypedef Slot* SlotPtr


cdef class GroupingSearch(Search):
    cdef Lookahead lookahead
    cdef Boundaries boundaries
    cdef Beam beam
    cdef double target_hope, first_target_hope, gap_hope, join_hope
    # The span in hand.
    cdef int start, end
    cdef long long steps_left
    # The target in hand.
    cdef TemplatePtr rule
    cdef double threshold
    cdef vector[Slot] slots
    cdef bint ends_in_place  # it ends with the gap that ends the span
    cdef bint starts_in_place  # it starts with the gap that starts the span
    cdef GroupPtr first_group  # then: the group chosen there
    cdef float head_gain  # expected of the words that it starts with

    cdef int fill(self, Chart chart, int start, int end, ProductionPtr productions, int count) except -1
    cdef int try_targets(self, ProductionPtr production) except -1
    cdef double guess_merit(self, ProductionPtr production) noexcept
    cdef double bound_target(self, ProductionPtr production) except? -1
    cdef int bound_gaps(self, ProductionPtr production) except -1
    cdef int fill_target(self) except -1
    cdef int fill_gap(self, int gap, Prefix prefix) except -1
    cdef int pass_gap(self, int gap, HypothesisPtr member, Prefix prefix) except -1
    cdef int finish(self, HypothesisPtr last, Prefix whole) except -1
    cdef int add(self, double own_score, Fragment state, float left_gain, float right_gain) except -1
    cdef inline bint is_hopeless(self, double bound) noexcept
