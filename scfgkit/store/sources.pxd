cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from scfgkit.store.blocks cimport Blocks
from scfgkit.store.coding cimport Cursor, CursorPtr
from scfgkit.store.database cimport Database
from scfgkit.store.mapping cimport MappedFile


cdef struct Prefix:  # a node of the trie; `location` and `followers` are both 0 if no pattern has this prefix
    uint64_t location  # of the rules with this source side, or 0
    uint32_t followers  # see coding.pxd
    # In a bucket, the next two bound the entries with this prefix. Elsewhere they are NULL.
    Cursor first_entry
    Cursor end
    int depth
    uint64_t entry_location  # the location of `first_entry`

ctypedef Prefix* PrefixPtr


@cython.final
cdef class Shard:
    cdef MappedFile file
    cdef object trie  # None until it is first used
    cdef Cursor nodes

    cdef uint64_t node(self, size_t key_id) noexcept


@cython.final
cdef class SourceTrie:
    cdef object manifest
    cdef Database database
    cdef Blocks blocks
    cdef list shards, shard_ends
    cdef list symbols  # the common source symbols, which have codes in buckets
    cdef dict codes
    cdef vector[uint32_t] follower_bits  # per common symbol
    cdef Prefix root
    cdef dict known_keys  # the place of each key's node in `known_nodes`; None if nodes are not kept
    cdef vector[Prefix] known_nodes

    cdef Prefix child(self, PrefixPtr parent, bytes key, bytes symbol) except *
    cdef Prefix find(self, bytes key) except *
    cdef Prefix look_up_once(self, bytes key) except *
    cdef Prefix look_up(self, bytes key) except *
    cdef Prefix child_in_bucket(self, PrefixPtr parent, bytes symbol) except *
    cdef Prefix prefix_in_bucket(self, Cursor first_entry, Cursor end, int depth, uint64_t entry_location) noexcept
    cdef list patterns_at(self, bytes key)
    cdef bytes read_symbol(self, CursorPtr cursor)
    cdef Shard shard(self, Py_ssize_t number)
