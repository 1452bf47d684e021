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
    cdef uint64_t location, next_location  # of the record in hand, and of the next; 0 for none
    cdef Cursor cursor, end
    cdef int index  # of the rule in its record
    cdef PackedRule rule
    cdef Cursor gap_labels  # of its group
    # What its rules share, once one is unpacked.
    cdef object read_notes  # of the record
    cdef list gaps  # of the group
    cdef tuple source
    cdef Cursor source_labels  # the gap labels that these two were made from

    cdef bint advance(self) except -1
    cdef bint next_record(self) except -1
    cdef object unpack(self)
