cimport cython

from scfgkit.native.arena cimport Arena
from scfgkit.scoring.sentence_rules cimport SentenceRules


cdef enum:
    ENTRY_BYTES = 112  # for a key in an IdMap and its place in a vector, at their largest: while they grow


@cython.final
cdef class SearchBudget:
    cdef SentenceRules rules
    cdef Arena arena
    cdef readonly long long steps
    cdef long long most_steps, next_check
    cdef readonly long long most_bytes
    cdef long long other_bytes  # that are in use outside the arena

    cdef void* allocate(self, size_t size) except NULL
    cdef int charge(self, long long size) except -1
    cdef int check(self) except -1


cdef inline int spend(SearchBudget budget, long long steps) except -1:
    budget.steps += steps
    return budget.check() if budget.steps > budget.next_check else 0
