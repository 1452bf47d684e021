cimport cython
from libcpp.vector cimport vector

from scfgkit.native.arena cimport Arena
from scfgkit.parse.cells cimport CellMaker
from scfgkit.parse.parsers.base cimport Parser
from scfgkit.parse.parsers.grid cimport Grid
from scfgkit.parse.trie cimport TrieNodePtr
from scfgkit.parse.types cimport CellPtr


cdef struct DottedItem:
    TrieNodePtr node
    DottedItem* parent  # the item without the last symbol; NULL if there is only one symbol
    CellPtr cell  # the cell that the last symbol matched; NULL for a word
    DottedItem* next  # the next item with the same start and table
    double score
    int end
    int path

ctypedef DottedItem* DottedItemPtr


@cython.final
cdef class CykPlusParser(Parser):
    cdef Grid grid
    cdef vector[DottedItemPtr] dot_chart  # a list for each table and start
    cdef DottedItemPtr* items  # the list of the current table and start
    cdef Arena arena  # holds the items of the current start

    cdef int fill_span(self, CellMaker maker, int end) except -1
    cdef DottedItem select_table(self, size_t table) except *
    cdef inline int consume_words(self, DottedItemPtr item, int end) except -1
    cdef inline int consume_cells(self, DottedItemPtr item, int end) except -1
    cdef int add_to_chart(self, DottedItemPtr parent, TrieNodePtr node, CellPtr cell, int end, double score,
                          int path) except -1
    cdef void load_item(self, DottedItemPtr item) noexcept
