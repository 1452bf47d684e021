cimport cython
from libcpp.vector cimport vector

from scfgkit.native.arena cimport Arena
from scfgkit.parse.types cimport CellPtr, ProductionPtr


cdef struct ColumnEntry:
    int end
    double best
    CellPtr cell

ctypedef ColumnEntry* ColumnEntryPtr

cdef struct Columns:  # of one start position: label L has the entries from offsets[L] up to offsets[L + 1], by end
    ColumnEntry* entries
    int* offsets


@cython.final
cdef class Chart:
    cdef Arena arena
    cdef int label_count  # a label with this id or a higher one is in no rule's gap
    cdef int cell_count
    cdef vector[Columns] columns  # per finished start position
    cdef vector[CellPtr] open_cells  # the cells of the current start position, by end
    cdef vector[CellPtr] goal_cells  # over the whole sentence

    cdef CellPtr add_cell(self, int start, int end, int label, double best, void* content) except NULL
    cdef CellPtr withdraw_cell(self) noexcept
    cdef int finish_start(self, int start) except -1


cdef class CellFiller:
    cdef int fill(self, Chart chart, int start, int end, ProductionPtr productions, int count) except -1
    cdef int check_count(self, int count) except -1
    cdef void raise_thresholds(self, int start, int end, double* thresholds) noexcept
