cimport cython
from libcpp.vector cimport vector

from scfgkit.forest.hypergraph cimport ChoicePtr, Hypergraph
from scfgkit.search.forest cimport HypothesisPtr
from scfgkit.search.kbest cimport KBest
from scfgkit.search.scribe cimport Scribe


cdef enum:
    EDGES_PER_MILESTONE = 32

cdef struct Milestone:  # where a search among a node's edges can start
    int* edge
    double share_before


@cython.final
cdef class Sampler:
    cdef Hypergraph graph
    cdef object uniform
    cdef Scribe scribe
    cdef KBest kbest  # of the sample in hand, which is a forest with one derivation
    cdef vector[vector[Milestone]] milestones  # per node, once it is visited

    cdef HypothesisPtr draw(self, int node) except NULL
    cdef int* draw_edge(self, int number) except NULL
    cdef int set_milestones(self, int number) except -1
    cdef ChoicePtr draw_rule(self, int number) except NULL
