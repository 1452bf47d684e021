cimport cython
from libcpp.vector cimport vector


@cython.final
cdef class Arena:
    cdef vector[char*] chunks
    cdef char* free_start
    cdef size_t free_size
    cdef readonly size_t size

    cdef void* allocate(self, size_t size) except NULL
    cdef void clear(self) noexcept
