# A sentence's derivations without the language model, with each target side cut into binary steps.
# Unlike a Hypergraph it may have cycles, and its nodes carry what the passes over it work out.

cimport cython
from libcpp.vector cimport vector

from scfgkit.scoring.types cimport TargetSidePtr
from scfgkit.search.exact.budget cimport SearchBudget
from scfgkit.search.hypothesis cimport HypothesisPtrs


# A hypothesis's left_gain is the most that its first words can gain beyond its node's `outside`.
cdef struct HypothesisList:
    HypothesisPtrs members  # by priority
    int count

cdef struct BinaryEdge:  # followed in memory by a pointer to each tail
    TargetSidePtr side  # words alone, one gap, two gaps, or a whole rule that repeats or omits a gap
    double score
    BinaryEdge* next
    double junction  # the most that the first word of a join's second tail can gain

cdef struct BinaryNode:  # a cell, or part of a target side
    BinaryEdge* edges
    HypothesisList hypotheses
    double outside  # the most that the rest of a derivation can add
    double first_gain  # the most that its first word can gain, if `outside` doesn't cover that
    int copies  # how often its words stand in the translation: 1, unless a target repeats or omits a gap
    int start  # of a cell
    int width  # in positions; the nodes of a cycle all have the same
    int newest_cell  # without cycles, sorting by width, this and `size` puts tails first
    int size
    int number
    int changed_at, filled_at  # by the search's clock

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
