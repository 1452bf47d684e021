cimport cython
from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmState
from scfgkit.native.arena cimport Arena
from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.chart cimport Chart
from scfgkit.search.hypothesis cimport AppliedRule, Hypothesis, HypothesisPtrs, StackPtr


cdef struct NewHypothesis:
    Hypothesis hypothesis
    int label
    int label_order  # labels are ordered by arrival, since their ids depend on earlier sentences
    int order

cdef struct LabelState:
    double best  # the highest priority so far
    double beam
    int order

ctypedef NewHypothesis* NewHypothesisPtr


@cython.final
cdef class Stacks:
    cdef Arena arena  # holds the hypotheses
    cdef bint keeps_all
    cdef bint has_pruned
    cdef int stack_limit
    cdef vector[StackPtr] stacks
    cdef int first_number
    cdef double beam  # the width with which each label starts a span
    # The current span.
    cdef vector[NewHypothesis] candidates
    cdef IdMap candidate_ids
    cdef vector[LabelState] labels

    cdef double add(self, AppliedRule rule, int label_id, int arity, HypothesisPtrs children, double own_score,
                    LmState state, float left_gain, float right_gain) except? -1
    cdef int finish_span(self, Chart chart, int start, int end, double floor) except -1
    cdef int add_cell(self, Chart chart, int start, int end, NewHypothesisPtr candidates, int count) except -1


cdef inline bint by_label_then_priority(const NewHypothesis& a, const NewHypothesis& b) noexcept:
    if a.label != b.label:
        return a.label_order < b.label_order
    if priority(&a.hypothesis) != priority(&b.hypothesis):
        return priority(&a.hypothesis) > priority(&b.hypothesis)
    return a.order < b.order
