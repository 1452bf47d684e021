# A sentence's derivations without the language model, and the items that the search puts on them.

cimport cython
from libcpp.vector cimport vector

from scfgkit.exact.budget cimport Budget
from scfgkit.lm.fragments cimport Fragment
from scfgkit.parse.types cimport TemplatePtr


cdef struct Move:  # a step in making a rule's target side
    TemplatePtr shape  # how it arranges its children: words alone, one gap, two gaps, or the whole rule
    TemplatePtr rule  # that it completes, or NULL
    double score
    bint is_join  # its shape is two gaps

cdef struct Way:  # to build an item; followed in memory by a pointer to each child item
    double score  # without the children's
    Move* move
    Way* next

cdef struct Item:  # the derivations of a node that have one language model state
    double score
    double promise  # the score, plus the most that its first words can still gain beyond the node's `outside`
    Fragment state
    Way* ways
    int mark  # for finding loops

cdef struct Shelf:
    Item** items  # by promise
    int count

cdef struct Edge:  # followed in memory by a pointer to each child node
    Move* move
    Edge* next
    double junction  # the most that the first word of a join's second child can gain

cdef struct Node:  # a cell, or part of a rule's target side
    Edge* edges
    Shelf shelf
    double outside  # the most that the rest of a derivation can add
    double first_gain  # the most that its first word can gain, if `outside` doesn't cover that
    int copies  # how often its words stand in the translation: 1, unless a target repeats or omits a gap
    int width  # in positions; the nodes of a loop all have the same
    int newest_cell  # without loops, sorting by width, this and `size` puts children first
    int size
    int number
    int changed_at, filled_at  # by the search's clock

ctypedef Move* MovePtr
ctypedef Way* WayPtr
ctypedef Item* ItemPtr
ctypedef ItemPtr* ItemPtrs
ctypedef Edge* EdgePtr
ctypedef Node* NodePtr
ctypedef NodePtr* NodePtrs


@cython.final
cdef class Graph:
    cdef Budget budget
    cdef vector[NodePtr] nodes  # children first, where loops allow
    cdef vector[NodePtr] goals
    cdef readonly bint may_loop, is_nonlinear

    cdef NodePtr add_node(self, int copies) except NULL
    cdef EdgePtr add_edge(self, NodePtr node, MovePtr move, NodePtrs children) except NULL
    cdef MovePtr new_move(self, TemplatePtr shape, TemplatePtr rule, double score) except NULL
    cdef TemplatePtr gaps_alone(self, int arity) except NULL


cdef inline NodePtrs nodes_of(EdgePtr edge) noexcept:
    return <NodePtrs> (edge + 1)

cdef inline ItemPtrs items_of(WayPtr way) noexcept:
    return <ItemPtrs> (way + 1)
