cimport cython
from libcpp.vector cimport vector

from scfgkit.lm.fragments cimport Fragment
from scfgkit.native.arena cimport Arena
from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.chart cimport Chart
from scfgkit.parse.types cimport TemplatePtr
from scfgkit.search.forest cimport Hypothesis, HypothesisPtrs


cdef struct Candidate:
    Hypothesis hypothesis
    int label
    int label_order  # labels are taken as they arrive, since their ids depend on earlier sentences
    int order

cdef struct LabelState:
    double best  # merit
    double beam
    int order

ctypedef Candidate* CandidatePtr


@cython.final
cdef class Stacks:
    cdef Arena arena  # holds the forest
    cdef bint keeps_arcs
    cdef bint has_pruned
    cdef int stack_limit, stack_count
    cdef double beam  # that each label starts a span with
    # The span in hand.
    cdef vector[Candidate] candidates
    cdef IdMap candidate_ids
    cdef vector[LabelState] labels

    cdef double add(self, TemplatePtr rule, HypothesisPtrs children, double own_score, Fragment state,
                    float left_gain, float right_gain) except? -1
    cdef int finish_span(self, Chart chart, int start, int end, double floor) except -1
    cdef int add_cell(self, Chart chart, int start, int end, CandidatePtr candidates, int count) except -1
