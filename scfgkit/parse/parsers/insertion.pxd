cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.cells cimport CellMaker
from scfgkit.parse.matched cimport MatchedSentence
from scfgkit.parse.parsers.compressed cimport CompressedParser
from scfgkit.parse.trie cimport TrieNodePtr
from scfgkit.parse.types cimport CellPtr, CellPtrs
from scfgkit.scoring.types cimport RuleGroupPtr


cdef struct EmptyPrefix:  # a partial production that has only empty cells, or none
    TrieNodePtr node
    CellPtrs children
    double score
    int table
    size_t cells_tried


@cython.final
cdef class InsertingParser:
    cdef MatchedSentence matched
    cdef CompressedParser parser
    cdef CellMaker maker
    cdef vector[EmptyPrefix] prefixes  # at the start position in hand
    cdef set labels  # of the span in hand

    cdef int fill_span(self, int end) except -1
    cdef int fill(self, int end) except -1
    cdef int extend_prefixes(self) except -1
    cdef int add_prefix(self, int table, TrieNodePtr node, double score) except -1
    cdef int take_up(self, EmptyPrefix prefix) except -1
    cdef int start_with(self, CellPtr cell) except -1
    cdef int put_off(self, int end) except -1
    cdef int level_of(self, RuleGroupPtr group) except -1
    cdef object endless(self, RuleGroupPtr group)
