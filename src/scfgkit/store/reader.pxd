cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from scfgkit.store.coding cimport Cursor, CursorPtr


cdef struct Record:
    Cursor start
    Cursor end
    uint64_t next_location  # of the record that goes on with this pattern, or 0


@cython.final
cdef class Vocabulary:
    cdef object database
    cdef bytes kind
    cdef dict pages

    cdef bytes spelling(self, uint32_t code, CursorPtr cursor)


@cython.final
cdef class Store:
    cdef readonly object folder, manifest, database
    cdef readonly Vocabulary words, labels, feature_names
    cdef vector[float] common_scores
    cdef int score_count
    cdef readonly list shards
    cdef list shard_files, shard_ends, node_tables
    cdef dict blocks
    cdef tuple latest_notes

    cpdef uint64_t node(self, bytes key) except? 0
    cdef Record record(self, bytes pattern, uint64_t location) except *
    cdef bytes notes(self, uint64_t location)
