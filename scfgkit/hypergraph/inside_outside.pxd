cimport cython
from libcpp.vector cimport vector

from scfgkit.hypergraph.graph cimport HyperedgePtr, Hypergraph
from scfgkit.hypergraph.log_sum cimport LogSum


@cython.final
cdef class Inside:
    cdef Hypergraph graph
    cdef vector[double] of_bundle, of_vertex

    cdef inline double of_edge(self, HyperedgePtr edge) noexcept


@cython.final
cdef class Outside:
    cdef Inside inside
    cdef vector[LogSum] of_bundle, of_vertex  # a bundle's is summed over its hyperedges, and includes their tails

    cdef double expected_count(self, int bundle, int rank) noexcept
