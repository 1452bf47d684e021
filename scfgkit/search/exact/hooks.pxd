cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmScorer
from scfgkit.native.id_map cimport IdMap
from scfgkit.scoring.types cimport TargetSidePtr
from scfgkit.search.exact.binarised cimport BinaryEdgePtr, BinaryNodePtr, HypothesisList
from scfgkit.search.exact.budget cimport SearchBudget
from scfgkit.search.exact.recombiner cimport Recombiner
from scfgkit.search.hypothesis cimport HypothesisPtr


@cython.final
cdef class HookSearch:
    cdef SearchBudget budget
    cdef LmScorer lm
    cdef double lm_weight
    cdef bint uses_hooks
    cdef readonly long long combinations
    cdef int clock
    cdef TargetSidePtr one_gap
    cdef Recombiner node_recombiner, hook_recombiner
    cdef IdMap hook_ids
    cdef vector[HypothesisList] hooks
    cdef vector[HypothesisPtr] children

    cdef int fill(self, BinaryNodePtr node) except -1
    cdef int join(self, BinaryNodePtr node, BinaryEdgePtr edge) except -1
    cdef HypothesisList hook(self, BinaryNodePtr node, uint32_t left) except *
    cdef int combine_directly(self, BinaryNodePtr node, BinaryEdgePtr edge, int gap) except -1
    cdef inline int count(self, int combinations) except -1
