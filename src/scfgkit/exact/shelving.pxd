cimport cython
from libcpp.vector cimport vector

from scfgkit.exact.budget cimport Budget
from scfgkit.exact.graph cimport ItemPtr, ItemPtrs, MovePtr, Shelf
from scfgkit.lm.fragments cimport Fragment
from scfgkit.native.id_map cimport IdMap


@cython.final
cdef class Shelver:
    cdef Budget budget
    cdef bint keeps_ways  # else only an item's best
    cdef double least_gain  # that counts as a better score
    # The shelf in hand.
    cdef vector[ItemPtr] items
    cdef IdMap ids
    cdef bint has_changed
    cdef size_t most_items

    cdef int reopen(self, Shelf shelf) except -1
    cdef int add(self, Fragment state, MovePtr move, ItemPtrs children, double own_score, double hope) except -1
    cdef Shelf close(self) except *
