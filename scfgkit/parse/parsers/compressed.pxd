cimport cython

from scfgkit.parse.parsers.base cimport Parser
from scfgkit.parse.prefixes cimport SharedPrefixPtr
from scfgkit.parse.trie cimport TrieNodePtr
from scfgkit.parse.types cimport CellPtr


@cython.final
cdef class CompressedParser(Parser):
    cdef int last_end  # the last position where the span limit lets the current partial production end

    cdef int start_with_words(self) except -1
    cdef int start_with_cell(self, CellPtr cell) except -1
    cdef int add_to_chart(self, TrieNodePtr node, int end, double score) except -1
    cdef bint is_held_back(self, TrieNodePtr node, int end, double score) except -1
    cdef SharedPrefixPtr load_shared(self, int end) except? NULL
    cdef int extend_shared(self, int end) except -1
    cdef inline int consume_words(self, TrieNodePtr node, int position, double score) except -1
    cdef inline int consume_cells(self, TrieNodePtr node, int position, double score) except -1
