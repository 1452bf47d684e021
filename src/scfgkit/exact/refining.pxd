cimport cython
from libcpp.vector cimport vector

from scfgkit.exact.ceilings cimport Ceilings
from scfgkit.exact.graph cimport EdgePtr, Graph, NodePtr
from scfgkit.native.id_map cimport IdMap


cdef struct Part:  # of a node: its derivations with one first and one last boundary
    NodePtr node
    int first
    int last


@cython.final
cdef class Refiner:
    cdef Ceilings ceilings
    cdef Graph refined
    cdef double floor
    cdef double most_gain  # at any junction
    cdef IdMap part_ids
    cdef vector[vector[Part]] parts  # by the number of the node that they refine
    cdef vector[int] row_of, column_of  # by boundary, in the edge in hand; -1 for none
    cdef vector[int] columns

    cdef int split_edge(self, NodePtr node, EdgePtr edge) except -1
    cdef int split_join(self, Part part, EdgePtr edge, int u, int v) except -1
    cdef NodePtr part(self, NodePtr node, int row, int column, double outside) except NULL
