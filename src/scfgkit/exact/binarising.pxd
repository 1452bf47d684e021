cimport cython
from libcpp.vector cimport vector

from scfgkit.exact.graph cimport Graph, MovePtr, NodePtr
from scfgkit.exact.recording cimport RecipePtr
from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.rule_book cimport RuleBook
from scfgkit.parse.types cimport CellPtr, ProductionPtr, TemplatePtr


cdef struct Task:
    NodePtr node
    RecipePtr recipe


@cython.final
cdef class Binariser:
    cdef Graph graph
    cdef RuleBook book
    cdef TemplatePtr one_gap, two_gaps
    cdef MovePtr plain_join
    cdef IdMap cell_ids, run_ids, join_ids
    cdef vector[Task] tasks  # cells whose edges are still to be made
    cdef vector[NodePtr] parts  # of the target in hand

    cdef int add_cell_edges(self, Task task) except -1
    cdef int add_rule(self, NodePtr node, ProductionPtr production, TemplatePtr rule) except -1
    cdef int split_target(self, ProductionPtr production, TemplatePtr rule, int copies) except -1
    cdef double score_of_words(self, TemplatePtr rule) except? 1
    cdef NodePtr cell(self, CellPtr cell, long long copies) except NULL
    cdef NodePtr run(self, TemplatePtr rule, int piece, int start, int end, int copies) except NULL
    cdef NodePtr joined(self, NodePtr before, NodePtr after) except NULL
    cdef NodePtr node(self, IdMap* ids, unsigned long long key, int copies) except NULL
