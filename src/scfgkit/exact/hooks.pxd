cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from scfgkit.exact.budget cimport Budget
from scfgkit.exact.graph cimport EdgePtr, ItemPtr, MovePtr, NodePtr, Shelf
from scfgkit.exact.optimism cimport Optimism
from scfgkit.exact.shelving cimport Shelver
from scfgkit.lm.fragments cimport FragmentScorer
from scfgkit.native.id_map cimport IdMap


@cython.final
cdef class HookSearch:
    cdef Budget budget
    cdef FragmentScorer lm
    cdef double lm_weight
    cdef Optimism optimism  # None without bounds
    cdef double floor  # of a whole derivation
    cdef bint uses_hooks
    cdef readonly long long combinations
    cdef int clock
    cdef MovePtr pass_on
    cdef Shelver node_items, hook_items
    cdef IdMap hook_ids
    cdef vector[Shelf] hooks
    cdef vector[ItemPtr] children

    cdef int fill(self, NodePtr node) except -1
    cdef int join(self, NodePtr node, EdgePtr edge) except -1
    cdef Shelf hook(self, NodePtr node, uint32_t left) except *
    cdef int combine_directly(self, NodePtr node, EdgePtr edge, int gap) except -1
    cdef inline double hope(self, NodePtr node, uint32_t left) except? 1
    cdef inline int count(self, int combinations) except -1
