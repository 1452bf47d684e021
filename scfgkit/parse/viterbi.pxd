cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.trie cimport TrieNodePtr
from scfgkit.scoring.types cimport RuleGroupPtr


@cython.final
cdef class ViterbiScores:
    cdef IdMap prefix_ids, label_ids
    cdef vector[double] scores

    cdef int clear(self) except -1
    cdef bint improves_prefix(self, TrieNodePtr node, int end, double score) except -1
    cdef bint improves_label(self, RuleGroupPtr group, int end, double score) except -1
    cdef inline bint improves(self, int number, double score) except -1
