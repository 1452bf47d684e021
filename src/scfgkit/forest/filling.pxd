from libcpp.vector cimport vector

from scfgkit.forest.hypergraph cimport Choice, Hypergraph
from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.chart cimport CellFiller, Chart
from scfgkit.parse.matched cimport MatchedSentence
from scfgkit.parse.types cimport CellPtr, ProductionPtr, TemplatePtr
from scfgkit.search.tally cimport Tally


cdef struct GroupBundle:  # the rules of a group that have one label
    int bundle
    int label
    float shortfall  # of its best rule's estimate, below the group's
    bint is_last


cdef class ForestFiller(CellFiller):
    cdef MatchedSentence matched
    cdef Hypergraph graph
    cdef Tally tally
    cdef int rule_limit
    cdef int most_productions
    cdef IdMap group_ids
    cdef vector[GroupBundle] group_bundles
    cdef vector[Choice] choices
    cdef vector[int] children
    cdef vector[double] estimates  # per label, in the span in hand

    cdef int fill(self, Chart chart, int start, int end, ProductionPtr productions, int count) except -1
    cdef int check_count(self, int count) except -1
    cdef int bundles_of(self, ProductionPtr production) except -1
    cdef int choose(self, TemplatePtr rule) except -1
    cdef int add_goal_edges(self, CellPtr cell) except -1
    cdef int add_goal_edge(self, int node, double score) except -1


cdef inline int node_of(CellPtr cell) noexcept:
    return <size_t> cell.content
