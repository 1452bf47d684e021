cdef extern from *:
    # Asks the processor to load an address into its cache. Any address is allowed, even NULL.
    void prefetch_line "__builtin_prefetch"(const void* address) nogil
