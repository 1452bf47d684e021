cimport cython
from libc.stdint cimport uint64_t

from scfgkit.native.text cimport Text
from scfgkit.store.coding cimport Cursor
from scfgkit.store.database cimport Database


cdef struct StoredRecord:
    Cursor start
    Cursor end
    uint64_t next_location  # of the record with the pattern's further rules, or 0
    Cursor block


@cython.final
cdef class Blocks:
    cdef Database database
    cdef uint64_t bucket_flag  # in a location; 0 if the format has no buckets
    cdef dict cached_notes  # by block, the least recently used first

    cdef StoredRecord record(self, bytes pattern, uint64_t location) except *
    cdef bytes notes(self, uint64_t location)
    cdef tuple notes_of_records(self, uint64_t number)
    cdef StoredRecord record_bounds(self, Text block, Py_ssize_t offset) except *
