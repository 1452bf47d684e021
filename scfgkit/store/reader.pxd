cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from scfgkit.store.blocks cimport Blocks
from scfgkit.store.coding cimport Cursor, CursorPtr
from scfgkit.store.database cimport Database
from scfgkit.store.packed_rule cimport RuleCoding
from scfgkit.store.sources cimport SourceTrie


@cython.final
cdef class Vocabulary:
    cdef Database database
    cdef bytes kind
    cdef bint marks_end
    cdef dict pages

    cdef bytes spelling(self, uint32_t code, CursorPtr cursor)


@cython.final
cdef class Store:
    cdef readonly object folder, manifest
    cdef readonly Database database
    cdef readonly SourceTrie sources
    cdef readonly Vocabulary words, labels, feature_names
    cdef Blocks blocks
    cdef vector[float] common_scores
    cdef RuleCoding coding

    cdef Py_ssize_t place_of(self, Cursor packed) noexcept
