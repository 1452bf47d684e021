cimport cython
from cpython.buffer cimport PyBUF_READ
from cpython.memoryview cimport PyMemoryView_FromMemory

from scfgkit.native.text cimport Text


@cython.final
cdef class MappedFile:
    cdef readonly object path
    cdef Text content

    cdef void prefetch(self, Text part) noexcept


cdef inline object view_of(Text text):
    return PyMemoryView_FromMemory(<char*> text.data, text.size, PyBUF_READ)
