cimport cython

from scfgkit.native.arena cimport Arena
from scfgkit.scoring.sentence_rules cimport SentenceRules


cdef enum:
    ENTRY_BYTES = 112  # the peak for one key: six 16-byte slots while an IdMap doubles, and 16 bytes in a vector


@cython.final
cdef class SearchBudget:
    cdef SentenceRules rules
    cdef Arena arena
    cdef readonly long long steps
    cdef long long max_steps, next_check
    cdef readonly long long max_bytes
    cdef long long other_bytes  # the memory in use outside the arena

    cdef void* allocate(self, size_t size) except NULL
    cdef int charge(self, long long size) except -1
    cdef int check(self) except -1


cdef inline int spend(SearchBudget budget, long long steps) except -1:
    budget.steps += steps
    return budget.check() if budget.steps > budget.next_check else 0
