cimport cython
from libcpp.vector cimport vector

from scfgkit.hypergraph.graph cimport HyperedgePtr, Hypergraph, ScoredRulePtr
from scfgkit.hypergraph.inside_outside cimport Inside
from scfgkit.hypergraph.translation_reader cimport DerivationReader, SubtreePtr
from scfgkit.native.arena cimport Arena


cdef enum:
    EDGES_PER_CHECKPOINT = 32

cdef struct EdgeCheckpoint:  # where a scan of a vertex's hyperedges can start
    HyperedgePtr edge
    double share_before  # the total probability of the hyperedges before it


@cython.final
cdef class DerivationSampler:
    cdef Hypergraph graph
    cdef Inside inside
    cdef object uniform
    cdef DerivationReader reader
    cdef Arena arena  # holds the current sample
    cdef int rules_drawn  # in the current sample
    cdef vector[vector[EdgeCheckpoint]] checkpoints  # per vertex, once it is visited

    cdef SubtreePtr draw(self, int vertex, int depth) except NULL
    cdef HyperedgePtr draw_edge(self, int vertex) except NULL
    cdef int set_checkpoints(self, int vertex) except -1
    cdef double share_of(self, int vertex, HyperedgePtr edge) noexcept
    cdef ScoredRulePtr draw_rule(self, int number) except NULL
