cimport cython
from libcpp.vector cimport vector

from scfgkit.native.arena cimport Arena
from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.trie cimport TrieNodePtr
from scfgkit.parse.types cimport Cell, CellPtr, CellPtrs


cdef enum:
    SHARED_PREFIX = -1  # the label of a SharedPrefix's cell

cdef struct OpenItem:  # a dotted item: the first symbols of some rules, matched from the current start position
    TrieNodePtr node
    int end
    int path
    void* trie  # the SentenceTrie that holds the node
    int last_end  # as in CompressedParser

cdef struct GapCells:  # one way to match a dotted item
    CellPtr* cells  # a cell for each gap, except that one SharedPrefix's cell may stand for the first gaps
    int count
    GapCells* next

cdef struct SharedPrefix:  # a dotted item with all the ways to match it
    Cell cell  # stands for the item in each of its gaps, in the `children` of a production
    OpenItem item
    GapCells* ways

ctypedef GapCells* GapCellsPtr
ctypedef SharedPrefix* SharedPrefixPtr


@cython.final
cdef class DotChart:
    cdef bint merges
    cdef long long repeats_left
    cdef int prefix_count
    # The current start position.
    cdef int start
    cdef Arena arena
    cdef IdMap ids
    cdef vector[SharedPrefixPtr] waiting  # by id; NULL once the prefix has been taken
    cdef vector[SharedPrefixPtr] agenda  # a heap, with the earliest end on top, and then the fewest symbols

    cdef int begin_at(self, int start) except -1
    cdef bint holds_back(self, OpenItem item, CellPtrs children, double score) except -1
    cdef SharedPrefixPtr take(self, int end, CellPtrs children) noexcept


cdef inline int gaps_in(CellPtr cell) noexcept:
    # The number of a rule's gaps that a cell fills.
    return (<SharedPrefixPtr> cell).item.node.gaps if cell.label == SHARED_PREFIX else 1
