from libcpp.vector cimport vector

from scfgkit.parse.chart cimport Chart
from scfgkit.parse.types cimport ProductionPtr
from scfgkit.search.base cimport Search
from scfgkit.search.grouping.beam cimport Beam
from scfgkit.search.grouping.junctions cimport Junctions
from scfgkit.search.grouping.outside cimport OutsidePass
from scfgkit.search.grouping.rounds cimport TargetRounds
from scfgkit.search.grouping.trace cimport TriedSpan
from scfgkit.search.hypothesis cimport StackPtr


cdef class GroupingSearch(Search):
    cdef Junctions junctions
    cdef Beam beam
    cdef TargetRounds rounds
    cdef OutsidePass earlier  # the outside pass that chose this pass's productions, or None
    cdef readonly OutsidePass outside  # the outside pass over this one, or None if no pass follows
    cdef vector[StackPtr] successors  # per stack of the earlier pass: this one's for the same cell, or NULL

    cdef int fill(self, Chart chart, int start, int end, ProductionPtr productions, int count) except -1
    cdef void raise_thresholds(self, int start, int end, double* thresholds) noexcept
    cdef int fill_again(self, Chart chart, TriedSpan span, TriedSpan after) except -1
    cdef size_t finish_span(self, Chart chart) except? 0
