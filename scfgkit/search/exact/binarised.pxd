# A sentence's derivations without the language model, with each target side cut into binary steps.
# Unlike a Hypergraph it may have cycles, and its nodes hold their hypotheses.

cimport cython
from libcpp.vector cimport vector

from scfgkit.scoring.types cimport TargetSidePtr
from scfgkit.search.exact.budget cimport SearchBudget
from scfgkit.search.hypothesis cimport HypothesisPtrs


cdef struct HypothesisList:
    HypothesisPtrs members  # by priority
    int count

cdef struct BinaryEdge:  # followed in memory by a pointer to each tail
    TargetSidePtr side  # a run, one gap, two gaps, or a whole rule that repeats or omits a gap
    double score
    BinaryEdge* next
    int run  # for a run, its index in BoundaryWords.runs

cdef struct BinaryNode:  # a cell, or part of a target side
    BinaryEdge* edges
    HypothesisList hypotheses
    int copies  # how often its words stand in the translation: 1, unless a target repeats or omits a gap
    int start  # the first source position, if the node is a cell
    int width  # the source positions that it covers; all nodes of a cycle have the same width
    int newest_cell  # the highest number of a cell in it, or -1 for a run
    int size  # the cells and joins in it; without cycles, the order (width, newest_cell, size) puts tails first
    int number
    bint is_empty  # all its derivations have no target words; only empties.py sets this
    int changed_at, filled_at  # HookSearch.clock when its hypotheses last changed, and were last computed

cdef struct NonemptyTails:  # a hyperedge's tails that have target words
    int count
    BinaryNode* before  # the same as `after`, unless there are two
    BinaryNode* after
    double score  # the hyperedge's score, plus the best score of each empty tail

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

cdef inline NonemptyTails nonempty_tails(BinaryEdgePtr edge) noexcept:
    cdef NonemptyTails found = NonemptyTails(0, NULL, NULL, edge.score)
    cdef int gap
    for gap in range(edge.side.arity):
        if tail_nodes(edge)[gap].is_empty:
            found.score += tail_nodes(edge)[gap].hypotheses.members[0].score
        else:
            found.after = tail_nodes(edge)[gap]
            found.before = found.before if found.count else found.after
            found.count += 1
    return found
