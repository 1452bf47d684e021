cimport cython
from libcpp.vector cimport vector

from scfgkit.parse.chart cimport Chart
from scfgkit.parse.types cimport CellPtr, CellPtrs


@cython.final
cdef class Grid:
    cdef Chart chart
    cdef vector[vector[CellPtrs]] spans  # by start and end: a cell or NULL for each label; NULL for an empty span
    cdef vector[CellPtr] same_label  # by a cell's number: the next cell with its span and label, or NULL

    cdef int take_open_cells(self) except -1
