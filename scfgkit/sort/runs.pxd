from libc.stdint cimport uint64_t


cdef extern from *:
    # The number whose most significant byte is the first in memory. Like a store, it needs a little-endian machine.
    uint64_t big_endian "__builtin_bswap64"(uint64_t) nogil
