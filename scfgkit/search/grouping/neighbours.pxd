cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from scfgkit.lm.states cimport Boundary, GainPruning, LmScorer
from scfgkit.native.id_map cimport IdMap


cdef enum:
    MAX_NEIGHBOURS = 12  # kept for each side of a span; set by hand along with the widths in schedule.py

cdef struct Neighbour:  # words that can stand beside a span in the translation
    float score  # the best outside score with them, without their gain with the span
    uint32_t words  # the side of their state that faces the span

cdef struct NeighbourList:  # for one side of one span
    int count
    Neighbour best[MAX_NEIGHBOURS]  # by falling score

ctypedef NeighbourList* NeighbourListPtr


@cython.final
cdef class Neighbours:
    cdef LmScorer lm
    cdef GainPruning pruning
    cdef IdMap span_ids
    cdef vector[NeighbourList] lists  # two for each span
    # The current span.
    cdef int counts[2]  # by side
    cdef Boundary here[2][MAX_NEIGHBOURS]  # their scores are relative to the best
    cdef IdMap gain_ids
    cdef vector[float] gains

    cdef NeighbourListPtr lists_of(self, int start, int end) except NULL
    cdef void add(self, NeighbourListPtr found, uint32_t words, float score) noexcept
    cdef int enter(self, int start, int end) except -1
    cdef inline float gain(self, int side, uint32_t words) except? 1
