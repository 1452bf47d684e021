cimport cython

from scfgkit.parse.grid cimport Grid
from scfgkit.parse.parser cimport Parser
from scfgkit.parse.trie cimport NodePtr


cdef class RecursiveParser(Parser):
    cdef Grid grid
    cdef int least_gap  # the positions that a gap covers at least

    cdef int add_to_chart(self, NodePtr node, int end, double score) except -1
    cdef int consume_words(self, NodePtr node, int position, double score) except -1
    @cython.final
    cdef inline int consume_cells(self, NodePtr node, int start, int end, double score) except -1
