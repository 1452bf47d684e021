cimport cython
from libcpp.vector cimport vector

from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.chart cimport CellFiller, Chart
from scfgkit.parse.types cimport ProductionPtr
from scfgkit.search.exact.budget cimport SearchBudget


cdef struct ProductionList:
    ProductionPtr production
    ProductionList* next

cdef struct RecordedCell:  # a chart cell's content: the productions that have a rule with the cell's label
    ProductionList* productions  # the latest first
    int label
    int number

ctypedef ProductionList* ProductionListPtr
ctypedef RecordedCell* RecordedCellPtr


cdef class Recorder(CellFiller):
    cdef SearchBudget budget
    cdef readonly int rule_limit
    cdef bint sees_repeats  # with insertions, the parser may offer a production more than once
    cdef IdMap seen, recorded_ids
    cdef vector[RecordedCellPtr] cells

    cdef int fill(self, Chart chart, int start, int end, ProductionPtr productions, int count) except -1
    cdef int check_count(self, int count) except -1
    cdef bint check_pieces(self, ProductionPtr productions, int count) except -1
    cdef int add_cell(self, Chart chart, int start, int end, int label) except -1
    cdef bint is_new(self, ProductionPtr production, int start, int end) except -1
    cdef RecordedCellPtr recorded(self, Chart chart, int start, int end, int label) except NULL
