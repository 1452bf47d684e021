cimport cython
from libcpp.vector cimport vector

from scfgkit.native.id_map cimport IdMap
from scfgkit.search.exact.binarised cimport BinarisedForest, BinaryEdgePtr, BinaryNodePtr
from scfgkit.search.exact.coarse_inside cimport CoarseInside


cdef struct SplitNode:  # of a node: its derivations with one first and one last boundary
    BinaryNodePtr node
    int first
    int last


@cython.final
cdef class CoarseOutside:
    cdef CoarseInside inside
    cdef BinarisedForest pruned
    cdef double floor
    cdef double most_gain  # at any junction
    cdef IdMap part_ids
    cdef vector[vector[SplitNode]] parts  # by the number of the node that they split
    cdef vector[int] row_of, column_of  # by boundary, in the edge in hand; -1 for none
    cdef vector[int] columns

    cdef int split_edge(self, BinaryNodePtr node, BinaryEdgePtr edge) except -1
    cdef int split_join(self, SplitNode part, BinaryEdgePtr edge, int u, int v) except -1
    cdef BinaryNodePtr part(self, BinaryNodePtr node, int row, int column, double outside) except NULL
