from libcpp.vector cimport vector

from scfgkit.lm.states cimport LmState, LmStatePtr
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
    # If a rule's piece writes several parts, each has an LM state. The left half of the hypothesis's own state is then
    # the index of the first, in `part_states` once the span is finished, and in `new_states` until then.
    cdef vector[LmState] part_states
    # The current span.
    cdef vector[LmState] new_states
    cdef IdMap state_ids
    cdef vector[Corner] corners
    cdef vector[int] ranks
    cdef IdMap seen
    cdef Queue queue

    cdef int fill(self, Chart chart, int start, int end, ProductionPtr productions, int count) except -1
    cdef int push_neighbours(self, Corner corner) except -1
    cdef int push_corner(self, ProductionPtr production, TargetSidePtr earlier) except -1
    cdef double score_parts(self, TargetSidePtr side, LmStatePtr state) except? 1
    cdef int keep_states(self) except -1
    cdef int choose_children(self, ProductionPtr production, size_t ranks) except -1
