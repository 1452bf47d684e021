# A sentence's derivations without the language model, with each target side cut into binary steps.
# Unlike a Hypergraph it may have cycles, and its nodes carry what the passes over it work out.

cimport cython
from libcpp.vector cimport vector

from scfgkit.scoring.types cimport TargetSidePtr
from scfgkit.search.exact.budget cimport SearchBudget
from scfgkit.search.hypothesis cimport HypothesisPtrs


cdef struct HypothesisList:
    HypothesisPtrs members  # by priority
    int count

cdef struct BinaryEdge:  # followed in memory by a pointer to each tail
    TargetSidePtr side  # words alone, one gap, two gaps, or a whole rule that repeats or omits a gap
    double score
    BinaryEdge* next
    int run  # if it has words alone: their number among the sentence's runs

cdef struct BinaryNode:  # a cell, or part of a target side
    BinaryEdge* edges
    HypothesisList hypotheses
    int copies  # how often its words stand in the translation: 1, unless a target repeats or omits a gap
    int start  # of a cell
    int width  # in positions; the nodes of a cycle all have the same
    int newest_cell  # without cycles, sorting by width, this and `size` puts tails first
    int size
    int number
    bint is_empty  # it has no words; only set by empties.py
    int changed_at, filled_at  # by the search's clock

cdef struct WordedTails:  # of a hyperedge, without the empty ones
    int count
    BinaryNode* before  # the same as `after`, unless there are two
    BinaryNode* after
    double score  # the hyperedge's, and the best of its empty tail

ctypedef BinaryEdge* BinaryEdgePtr
ctypedef BinaryNode* BinaryNodePtr
ctypedef BinaryNodePtr* BinaryNodePtrs


@cython.final
cdef class BinarisedForest:
    cdef SearchBudget budget
    cdef vector[BinaryNodePtr] nodes  # tails first, where cycles allow
    cdef vector[BinaryNodePtr] goals
    cdef readonly bint may_loop, is_nonlinear

    cdef BinaryNodePtr add_node(self, int copies) except NULL
    cdef BinaryEdgePtr add_edge(self, BinaryNodePtr node, TargetSidePtr side, double score,
                                BinaryNodePtrs tails) except NULL


cdef inline BinaryNodePtrs tail_nodes(BinaryEdgePtr edge) noexcept:
    return <BinaryNodePtrs> (edge + 1)

cdef inline bint is_join(BinaryEdgePtr edge) noexcept:
    return edge.side.arity == 2 and edge.side.rule != edge.side

cdef inline WordedTails worded_tails(BinaryEdgePtr edge) noexcept:
    cdef WordedTails found = WordedTails(0, NULL, NULL, edge.score)
    cdef int gap
    for gap in range(edge.side.arity):
        if tail_nodes(edge)[gap].is_empty:
            found.score += tail_nodes(edge)[gap].hypotheses.members[0].score
        else:
            found.after = tail_nodes(edge)[gap]
            found.before = found.before if found.count else found.after
            found.count += 1
    return found
