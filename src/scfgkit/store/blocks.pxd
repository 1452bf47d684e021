cimport cython
from libc.stdint cimport uint64_t

from scfgkit.native.text cimport Text
from scfgkit.store.coding cimport Cursor
from scfgkit.store.database cimport Database


cdef struct Record:
    Cursor start
    Cursor end
    uint64_t next_location  # of the record that goes on with this pattern, or 0
    Cursor block


@cython.final
cdef class Blocks:
    cdef Database database
    cdef uint64_t twig_flag  # in a location; 0 if the format has no twigs
    cdef tuple latest_notes

    cdef Record record(self, bytes pattern, uint64_t location) except *
    cdef bytes notes(self, uint64_t location)
    cdef tuple notes_of_records(self, uint64_t number)
    cdef Record frame(self, Text block, Py_ssize_t offset) except *
