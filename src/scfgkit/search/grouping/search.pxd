from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmState
from scfgkit.parse.chart cimport Chart
from scfgkit.parse.types cimport ProductionPtr
from scfgkit.scoring.types cimport TargetSidePtr
from scfgkit.search.base cimport Search
from scfgkit.search.grouping.beam cimport Beam
from scfgkit.search.grouping.boundaries cimport Boundaries, BoundaryGroupPtr
from scfgkit.search.grouping.lookahead cimport Lookahead
from scfgkit.search.hypothesis cimport HypothesisPtr, StackPtr


cdef struct GapBound:  # a gap of the target in hand
    StackPtr stack
    double bound  # on the priority of this gap and all after it, but for the gain at its left

cdef struct PartialHypothesis:  # the target in hand, filled up to some point
    LmState state
    double own  # the rule's score and the gains so far: what becomes the backpointer's own score
    double rest  # the scores of the hypotheses chosen, and the gain expected at the start of the span

ctypedef GapBound* GapBoundPtr


cdef class GroupingSearch(Search):
    cdef Lookahead lookahead
    cdef Boundaries boundaries
    cdef Beam beam
    cdef double target_slack, first_target_slack, gap_slack, join_slack
    # The span in hand.
    cdef int start, end
    cdef long long steps_left
    # The target in hand.
    cdef TargetSidePtr rule
    cdef double threshold
    cdef vector[GapBound] gap_bounds
    cdef bint ends_in_place  # it ends with the gap that ends the span
    cdef bint starts_in_place  # it starts with the gap that starts the span
    cdef BoundaryGroupPtr first_group  # then: the group chosen there
    cdef float head_gain  # expected of the words that it starts with

    cdef int fill(self, Chart chart, int start, int end, ProductionPtr productions, int count) except -1
    cdef int try_targets(self, ProductionPtr production) except -1
    cdef double guess_priority(self, ProductionPtr production) noexcept
    cdef double bound_target(self, ProductionPtr production) except? -1
    cdef int bound_gaps(self, ProductionPtr production) except -1
    cdef int fill_target(self) except -1
    cdef int fill_gap(self, int gap, PartialHypothesis prefix) except -1
    cdef int pass_gap(self, int gap, HypothesisPtr member, PartialHypothesis prefix) except -1
    cdef int finish(self, HypothesisPtr last, PartialHypothesis whole) except -1
    cdef int add(self, double own_score, LmState state, float left_gain, float right_gain) except -1
    cdef inline bint is_pruned(self, double bound) noexcept
