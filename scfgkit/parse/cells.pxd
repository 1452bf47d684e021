cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.chart cimport CellFiller, Chart
from scfgkit.parse.heaps cimport ProductionHeaps
from scfgkit.parse.matched cimport MatchedSentence
from scfgkit.parse.types cimport CellPtr


@cython.final
cdef class CellMaker:
    cdef MatchedSentence matched
    cdef Chart chart
    cdef CellFiller search
    cdef ProductionHeaps unary  # by level, not by end
    cdef int top_level
    cdef bint unary_ignores_span

    cdef int make_cells(self, ProductionHeaps heaps, int start, int end) except -1
    cdef int fill(self, ProductionHeaps heaps, int slot, int start, int end) except -1
    cdef int collect_unary(self, CellPtr cell) except -1
