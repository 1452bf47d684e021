from libcpp.vector cimport vector

from scfgkit.hypergraph.graph cimport EdgeSource, Hypergraph
from scfgkit.native.arena cimport Arena
from scfgkit.native.id_map cimport IdMap
from scfgkit.scoring.sentence_rules cimport SentenceRules
from scfgkit.scoring.types cimport TargetSidePtr
from scfgkit.search.hypothesis cimport BackpointerPtr, HypothesisPtr


cdef enum:
    ON_PATH = -1

cdef struct PathEntry:  # a hypothesis on the path of the depth-first search, and the child to visit next
    HypothesisPtr hypothesis
    int id
    BackpointerPtr backpointer
    int gap


cdef class Backtrace(EdgeSource):
    cdef Hypergraph graph
    cdef SentenceRules compact_rules  # None if the backpointers hold whole sides
    cdef vector[HypothesisPtr] goals
    cdef IdMap ids  # numbers the hypotheses that have been reached
    cdef vector[int] vertex_of  # by id; ON_PATH until all of the hypothesis's children have a vertex
    cdef vector[HypothesisPtr] hypotheses  # by vertex
    cdef vector[PathEntry] path
    cdef vector[int] edges  # the packed hyperedges of the current vertex
    cdef Arena arena  # holds the hypotheses of a lazy hypergraph

    cdef int build(self) except -1
    cdef Hypergraph lazy_graph(self, Arena arena)
    cdef int add_edges(self, Hypergraph graph, int vertex) except -1
    cdef int pack_edges(self, Hypergraph graph, HypothesisPtr hypothesis) except -1
    cdef TargetSidePtr side_of(self, BackpointerPtr backpointer) except NULL
    cdef int add_goal(self, Hypergraph graph) except -1
    cdef int tail(self, Hypergraph graph, HypothesisPtr hypothesis) except -1
    cdef int number_from(self, HypothesisPtr goal) except -1
    cdef int enter(self, HypothesisPtr hypothesis) except -1
    cdef int set_span(self, HypothesisPtr hypothesis, int start, int end) except -1
