# A weighted hypergraph (Huang and Chiang 2005, section 2). Tails come before their heads, and the goal comes last.
#
# Rules that differ only in their target sides form a bundle, and share one hyperedge of a few bytes. Where a language
# model has scored the hyperedges, each has a bundle of its own with one rule.
#
# A lazy hypergraph gets a vertex's hyperedges only when it is expanded. Its vertices are in no order, so it is only
# good for k-best lists, which visit few of them.

cimport cython
from libcpp.vector cimport vector

from scfgkit.native.arena cimport Arena
from scfgkit.scoring.sentence_rules cimport SentenceRules
from scfgkit.scoring.types cimport TargetSidePtr


cdef enum:
    NO_LABEL = -1  # the goal
    NO_TARGET = -1

cdef struct Item:  # what a vertex stands for; the states of a language model are not kept
    int label
    int start
    int end
    int target_start  # NO_TARGET unless the target is given
    int target_end

cdef struct ScoredRule:
    TargetSidePtr side
    double score

cdef struct Bundle:
    ScoredRule* rules  # the best first
    int count
    int arity

cdef struct Hyperedge:  # followed in memory by the number of each tail, in source order, and then by the next hyperedge
    int bundle

cdef struct Vertex:
    double best  # the score of its best derivation
    Hyperedge* edges  # NULL until it is expanded
    Hyperedge* edges_end
    Item item

ctypedef ScoredRule* ScoredRulePtr
ctypedef Hyperedge* HyperedgePtr
ctypedef Vertex* VertexPtr
ctypedef vector[int]* PackedEdges  # hyperedges in a row, each with its tails


cdef class EdgeSource:
    cdef int add_edges(self, Hypergraph graph, int vertex) except -1


@cython.final
cdef class Hypergraph:
    cdef SentenceRules rules
    cdef readonly object model
    cdef readonly bint scores_text  # if not, no LM counts, and the word penalty counts each rule's words once
    cdef readonly bint has_one_text  # as in forced decoding
    cdef bint is_binarised  # by the exact search: see `rule` in a TargetSide
    cdef readonly bint is_cyclic  # then some tails follow their heads, and only k-best lists can be made
    cdef vector[Vertex] vertices
    cdef int goal
    cdef EdgeSource edge_source  # None unless it is lazy
    cdef vector[Bundle] bundles
    cdef Arena arena, edge_arena
    cdef size_t memory  # the limit, in bytes
    cdef str refusal  # the error message for passing it

    cdef int add_bundle(self, ScoredRulePtr rules, int count) except -1
    cdef int add_vertex(self, Item item, PackedEdges edges, double best) except -1
    cdef int add_unexpanded(self, double best) except -1
    cdef int expand(self, int vertex) except -1
    cdef int set_edges(self, int vertex, PackedEdges edges) except -1
    cdef double best_of(self, PackedEdges edges) noexcept
    cdef inline double best_with(self, HyperedgePtr edge, double rule_score) noexcept
    cdef inline HyperedgePtr next_edge(self, HyperedgePtr edge) noexcept
    cdef inline TargetSidePtr first_side(self, int vertex) noexcept
    cdef int check_memory(self, size_t more) except -1


cdef inline int* tails_of(HyperedgePtr edge) noexcept:
    return <int*> (edge + 1)
