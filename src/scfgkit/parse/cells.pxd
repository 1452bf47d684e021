cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.chart cimport CellFiller, Chart
from scfgkit.parse.collection cimport Collections
from scfgkit.parse.matched cimport MatchedSentence
from scfgkit.parse.types cimport CellPtr


@cython.final
cdef class CellMaker:
    cdef MatchedSentence matched
    cdef Chart chart
    cdef CellFiller search
    cdef Collections unary  # by level, not by end
    cdef int top_level
    cdef bint unary_ignores_span

    cdef int make_cells(self, Collections collections, int start, int end) except -1
    cdef int fill(self, Collections collections, int slot, int start, int end) except -1
    cdef int collect_unary(self, CellPtr cell) except -1
