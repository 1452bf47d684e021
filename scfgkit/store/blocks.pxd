cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from scfgkit.native.text cimport Text
from scfgkit.store.coding cimport Cursor
from scfgkit.store.database cimport Database


cdef enum:
    KNOWN_BLOCKS = 2048

cdef struct KnownBlock:
    uint32_t number
    Text records

cdef struct StoredRecord:
    Cursor start
    Cursor end
    uint64_t next_location  # of the record with the pattern's further rules, or 0
    Cursor block


@cython.final
cdef class Blocks:
    cdef Database database
    cdef uint64_t bucket_flag  # in a location; 0 if the format has no buckets
    cdef vector[KnownBlock] known_blocks  # a direct-mapped cache
    cdef dict cached_notes  # by block, the least recently used first

    cdef Text block(self, uint32_t number) except *
    cdef StoredRecord record(self, bytes pattern, uint64_t location) except *
    cdef bytes notes(self, uint64_t location)
    cdef tuple notes_of_records(self, uint64_t number)
    cdef StoredRecord record_bounds(self, Text block, Py_ssize_t offset) except *
