cimport cython
from libc.stdint cimport uint64_t

from scfgkit.store.coding cimport Cursor
from scfgkit.store.packed_rule cimport PackedRule
from scfgkit.store.reader cimport Store


@cython.final
cdef class PatternReader:
    cdef Store store
    cdef bytes pattern
    cdef int arity
    cdef uint64_t location, next_location  # of the current record and the next one; 0 if there is none
    cdef Cursor cursor, end
    cdef int index  # the current rule's place in its record
    cdef PackedRule rule
    cdef Cursor gap_labels  # those of the current rule's group
    # Unpacked rules share these objects.
    cdef object read_notes  # reads the notes of the current record
    cdef list gaps
    cdef tuple source
    cdef Cursor source_labels  # the gap labels that `gaps` and `source` were made from

    cdef bint advance(self) except -1
    cdef void count_rule(self) noexcept
    cdef bint next_record(self) except -1
    cdef object unpack(self)
