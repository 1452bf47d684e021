cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from scfgkit.native.id_map cimport IdMap
from scfgkit.search.grouping.junctions cimport Junctions
from scfgkit.search.hypothesis cimport StackPtr


cdef enum:
    MAX_NEIGHBOURS = 8  # kept for each side of a span; set along with the widths in schedule.py

cdef struct Neighbour:  # words that can stand beside a span in the translation
    float score  # the best outside score with them, without their gain with the span
    uint32_t words  # the side of their state that faces the span

cdef struct NeighbourList:  # for one side of one span
    int count
    Neighbour best[MAX_NEIGHBOURS]  # by falling score
    # The latest list of words that was offered whole, and its score, for each of the two sources of such lists.
    int offered[2]
    float offered_score[2]

ctypedef NeighbourList* NeighbourListPtr

cdef struct SpanNeighbours:
    NeighbourList lists[2]
    StackPtr stack  # NULL until the span is entered

ctypedef SpanNeighbours* SpanNeighboursPtr


@cython.final
cdef class Neighbours:
    cdef Junctions junctions
    cdef IdMap span_ids
    cdef vector[SpanNeighboursPtr] spans

    cdef NeighbourListPtr lists_of(self, int start, int end) except NULL
    cdef inline bint add(self, NeighbourListPtr found, uint32_t words, float score) noexcept
    cdef inline bint is_new_offer(self, NeighbourListPtr found, int source, int offer, float score) noexcept
    cdef int enter(self, int start, int end) except -1
    cdef StackPtr as_stack(self, NeighbourListPtr lists) except NULL
