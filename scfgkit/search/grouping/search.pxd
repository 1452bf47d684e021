from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmState
from scfgkit.parse.chart cimport Chart
from scfgkit.parse.types cimport ProductionPtr
from scfgkit.scoring.types cimport TargetSidePtr
from scfgkit.search.base cimport Search
from scfgkit.search.grouping.beam cimport Beam
from scfgkit.search.grouping.boundaries cimport Boundaries
from scfgkit.search.grouping.neighbours cimport Neighbours
from scfgkit.search.grouping.outside cimport OutsidePass
from scfgkit.search.grouping.trace cimport TriedProduction, TriedSpan
from scfgkit.search.hypothesis cimport HypothesisPtr, StackPtr


cdef struct PartialHypothesis:  # the current target, with its first gaps filled
    LmState state
    double own  # the rule's score and the gains so far: what becomes the backpointer's own score
    double rest  # the scores of the hypotheses chosen, and the gain expected at the start of the span


cdef class GroupingSearch(Search):
    cdef Neighbours neighbours
    cdef Boundaries boundaries
    cdef Beam beam
    cdef OutsidePass earlier  # the outside pass that chose this pass's productions, or None
    cdef readonly OutsidePass outside  # the outside pass over this one, or None if no pass follows
    cdef double target_slack, first_target_slack, gap_slack, join_slack
    cdef vector[StackPtr] successors  # per stack of the earlier pass: this one's for the same cell, or NULL
    # The current span.
    cdef long long steps_left
    cdef double best_priority, usual_gain  # the priority and the expected gains of its best hypothesis so far
    cdef vector[StackPtr] cells  # in the current production's gaps, in source order
    # The current target.
    cdef TargetSidePtr rule
    cdef double threshold
    cdef vector[StackPtr] tails  # the same cells, in target order
    cdef vector[double] bounds  # per gap: the most that it and all after it can add, without the gain at its left

    cdef int fill(self, Chart chart, int start, int end, ProductionPtr productions, int count) except -1
    cdef void raise_thresholds(self, int start, int end, double* thresholds) noexcept
    cdef int fill_again(self, Chart chart, TriedSpan span, TriedSpan after) except -1
    cdef int start_span(self, int start, int end) except -1
    cdef int try_targets(self, TriedProduction production) except -1
    cdef double try_target(self) except? -1
    cdef int fill_gap(self, int gap, PartialHypothesis prefix) except -1
    cdef int continue_after_gap(self, int gap, HypothesisPtr member, PartialHypothesis prefix) except -1
    cdef int finish(self, PartialHypothesis whole) except -1
    cdef inline bint is_pruned(self, double bound) noexcept
