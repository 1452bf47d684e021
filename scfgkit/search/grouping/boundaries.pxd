cimport cython

from scfgkit.lm.states cimport Boundary, BoundaryPtr, LmScorer
from scfgkit.native.arena cimport Arena
from scfgkit.native.buffer cimport Buffer
from scfgkit.native.id_map cimport IdMap
from scfgkit.search.hypothesis cimport HypothesisPtrs, StackPtr


cdef struct BoundaryGroup:  # the hypotheses of a cell that have the same words on one side
    int size
    HypothesisPtrs members  # the best first

ctypedef BoundaryGroup* BoundaryGroupPtr

cdef struct GroupDraft:
    Boundary boundary
    BoundaryGroup group


@cython.final
cdef class Boundaries:
    cdef LmScorer lm
    cdef Arena arena
    cdef IdMap group_ids
    cdef Buffer[BoundaryGroupPtr] group_of_member
    cdef Buffer[GroupDraft] drafts

    cdef inline BoundaryPtr of(self, StackPtr stack, int side) except NULL
    cdef inline BoundaryGroupPtr groups(self, StackPtr stack, int side) except NULL
    cdef int split(self, StackPtr stack, int side) except -1
