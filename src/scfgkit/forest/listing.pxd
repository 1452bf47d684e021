from libcpp.vector cimport vector

from scfgkit.forest.hypergraph cimport Choice, Hypergraph, NodePtr
from scfgkit.search.forest cimport ArcPtr, Hypothesis, HypothesisPtr
from scfgkit.search.kbest cimport KBest


cdef struct Option:  # an edge with one of its rules
    double score
    int* edge
    Choice* choice


cdef class Listing(KBest):
    cdef Hypergraph graph
    cdef size_t count
    cdef size_t most_arcs  # of a node: any beyond its best k can be in a list of k only if texts must differ
    cdef vector[Hypothesis] hypotheses  # per node
    cdef vector[Option] options

    cdef ArcPtr arcs_of(self, HypothesisPtr hypothesis) except? NULL
    cdef int find_options(self, NodePtr node) except -1
    cdef int keep_best(self) except -1
