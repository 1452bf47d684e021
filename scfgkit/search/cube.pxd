from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmState
from scfgkit.native.id_map cimport IdMap
from scfgkit.parse.chart cimport Chart
from scfgkit.parse.types cimport ProductionPtr
from scfgkit.scoring.types cimport TargetSidePtr
from scfgkit.search.base cimport Search
from scfgkit.search.queue cimport Queue


cdef struct Corner:
    ProductionPtr production
    size_t ranks  # where its ranks start in `CubeSearch.ranks`: one for each gap, then the target's
    TargetSidePtr rule
    double own_score
    LmState state


cdef class CubeSearch(Search):
    # The current span.
    cdef vector[Corner] corners
    cdef vector[int] ranks
    cdef IdMap seen
    cdef Queue queue

    cdef int fill(self, Chart chart, int start, int end, ProductionPtr productions, int count) except -1
    cdef int push_neighbours(self, Corner corner) except -1
    cdef int push_corner(self, ProductionPtr production, TargetSidePtr earlier) except -1
    cdef int choose_children(self, ProductionPtr production, size_t ranks) except -1
