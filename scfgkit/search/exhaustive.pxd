from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from scfgkit.hypergraph.graph cimport Hypergraph, Item, ScoredRule
from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.chart cimport CellFiller, Chart
from scfgkit.parse.matched cimport MatchedSentence
from scfgkit.parse.types cimport CellPtr, ProductionPtr
from scfgkit.scoring.feature_vector cimport FeatureVector
from scfgkit.scoring.text_features cimport TextFeatures
from scfgkit.scoring.types cimport TargetSidePtr


cdef struct GroupBundle:  # the rules of a group that have one label
    int bundle
    int label
    float shortfall  # how far its best rule's estimate is below the group's best
    bint is_last  # of its group

cdef struct OpenVertex:  # a vertex of the current span, which can still get hyperedges
    uint64_t key
    Item item
    vector[int] edges

ctypedef OpenVertex* OpenVertexPtr


cdef class ExhaustiveSearch(CellFiller):
    cdef MatchedSentence matched
    cdef Hypergraph graph
    cdef TextFeatures text
    cdef FeatureVector features
    cdef int rule_limit, max_productions
    cdef list counts  # per vertex; None unless derivations are only counted
    cdef IdMap group_ids
    cdef vector[GroupBundle] group_bundles
    cdef vector[ScoredRule] scored
    cdef vector[int] tails
    # The current span.
    cdef vector[OpenVertex] open_vertices
    cdef IdMap open_ids
    cdef size_t open_bytes
    cdef vector[double] estimates  # per label

    cdef int fill(self, Chart chart, int start, int end, ProductionPtr productions, int count) except -1
    cdef int check_count(self, int count) except -1
    cdef int bundles_of(self, ProductionPtr production) except -1
    cdef double score_of(self, TargetSidePtr side) except? 1
    cdef int add_edge(self, int label, int target_start, int target_end, int bundle) except -1
    cdef int add_edge_at(self, uint64_t key, Item item, int bundle) except -1
    cdef int close_vertices(self, int start, int end) except -1
    cdef int add_goal_edges(self, CellPtr cell) except -1
    cdef int add_goal_edge(self, int tail, double score) except -1


cdef inline int vertex_in(CellPtr cell) noexcept:
    return <size_t> cell.content
