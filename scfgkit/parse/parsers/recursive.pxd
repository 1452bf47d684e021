cimport cython

from scfgkit.parse.parsers.base cimport Parser
from scfgkit.parse.parsers.grid cimport Grid
from scfgkit.parse.trie cimport TrieNodePtr


cdef class RecursiveParser(Parser):
    cdef Grid grid

    cdef int add_to_chart(self, TrieNodePtr node, int end, double score) except -1
    cdef int consume_words(self, TrieNodePtr node, int position, double score) except -1
    @cython.final
    cdef inline int consume_cells(self, TrieNodePtr node, int start, int end, double score) except -1
