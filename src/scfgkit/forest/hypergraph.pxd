# A forest without a language model's states. Children come before their parents, and the goal is the last node.
# An edge is a run of ints: the number of a bundle, then a node for each gap.

cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from scfgkit.native.arena cimport Arena
from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.matched cimport MatchedSentence
from scfgkit.parse.types cimport TemplatePtr


cdef enum:
    NO_TARGET = -1

cdef struct Choice:
    TemplatePtr rule
    double score

cdef struct Bundle:  # rules that differ only in their targets, and so share their edges
    Choice* choices  # the best first
    int count
    int arity
    double best
    double total

cdef struct Head:
    int label
    int target_start  # NO_TARGET unless the target is given
    int target_end

cdef struct Node:
    double best
    double inside
    int* edges
    int* edges_end
    int start
    int end
    Head head

cdef struct OpenNode:
    uint64_t key
    Head head
    vector[int] edges

ctypedef Choice* ChoicePtr
ctypedef vector[Choice]* Choices
ctypedef Node* NodePtr
ctypedef OpenNode* OpenNodePtr


@cython.final
cdef class Hypergraph:
    cdef MatchedSentence matched  # keeps the rules alive
    cdef readonly object model
    cdef readonly list goal_texts  # if the target is given: (bundle, word ids) for each way to write it
    cdef Arena arena
    cdef vector[Bundle] bundles
    cdef vector[Node] nodes
    cdef int rule_bundles  # the others lead to the goal
    cdef size_t memory
    # The span in hand.
    cdef vector[OpenNode] open_nodes
    cdef IdMap open_ids
    cdef size_t open_bytes

    cdef int add_bundle(self, Choices choices) except -1
    cdef int add_edge(self, Head head, int bundle, int* children) except -1
    cdef int close_nodes(self, int start, int end) except -1
    cdef int add_node(self, OpenNodePtr finished, int start, int end) except -1
    cdef int check_memory(self, size_t more) except -1
    cdef int* next_edge(self, int* edge) noexcept
    cdef double edge_best(self, int* edge, double own) noexcept
    cdef double edge_inside(self, int* edge) noexcept
