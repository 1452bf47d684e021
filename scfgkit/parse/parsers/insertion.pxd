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
    void* trie  # the SentenceTrie that holds the node
    size_t cells_tried


@cython.final
cdef class InsertingParser:
    cdef MatchedSentence matched
    cdef CompressedParser parser
    cdef CellMaker maker
    cdef vector[EmptyPrefix] prefixes  # at the current start position
    cdef set labels  # those that the current span has cells for
    cdef vector[double] empty_sizes  # per label: the rules in its largest empty derivation that repeats no loop

    cdef int fill_span(self, int end) except -1
    cdef int fill(self, int end, int iteration) except -1
    cdef int check_empty_sizes(self) except -1
    cdef int extend_prefixes(self) except -1
    cdef int add_prefix(self, TrieNodePtr node, double score) except -1
    cdef int keep_prefix(self, TrieNodePtr node, double score) except -1
    cdef int load_prefix(self, EmptyPrefix prefix) except -1
    cdef int start_with(self, CellPtr cell) except -1
    cdef int defer_to_levels(self, int end) except -1
    cdef int level_of(self, RuleGroupPtr group) except -1
    cdef object loop_error(self, RuleGroupPtr group)
