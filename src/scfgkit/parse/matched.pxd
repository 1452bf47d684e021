cimport cython
from libcpp.vector cimport vector

from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.chart cimport Chart
from scfgkit.parse.rule_book cimport RuleBook
from scfgkit.parse.sentence cimport Sentence
from scfgkit.parse.types cimport PatternPtr, ProductionPtr, RuleGroupPtr


@cython.final
cdef class MatchedSentence:
    cdef readonly RuleBook book
    cdef Sentence sentence
    cdef list tries  # one per table
    cdef vector[PatternPtr] copy_rules  # per arc; NULL where the word needs none
    cdef readonly size_t target_count
    cdef IdMap variant_ids
    cdef vector[PatternPtr] variants

    cdef bint has_rule_for(self, int arc) except -1
    cdef bint fits_tree(self, RuleGroupPtr group, int start, int end) except -1
    cdef int add_tree_cells(self, Chart chart, size_t first_cell) except -1
    cdef int put_on_path(self, ProductionPtr production) except -1
