cimport cython
from libcpp.vector cimport vector

from scfgkit.exact.budget cimport Budget
from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.chart cimport CellFiller, Chart
from scfgkit.parse.types cimport ProductionPtr


cdef struct Use:
    ProductionPtr production
    Use* next

cdef struct Recipe:  # the content of a cell: the productions that have a target with its label
    Use* uses  # the latest first
    int label
    int width
    int number

ctypedef Use* UsePtr
ctypedef Recipe* RecipePtr


cdef class Recorder(CellFiller):
    cdef Budget budget
    cdef readonly int rule_limit
    cdef bint sees_repeats
    cdef IdMap seen, recipe_ids
    cdef vector[RecipePtr] recipes

    cdef int fill(self, Chart chart, int start, int end, ProductionPtr productions, int count) except -1
    cdef bint is_new(self, ProductionPtr production, int start, int end) except -1
    cdef RecipePtr recipe(self, Chart chart, int start, int end, int label) except NULL
