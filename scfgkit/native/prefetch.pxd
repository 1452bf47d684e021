cdef extern from *:
    """
    static inline void prefetch_line(const void *address) {
        __builtin_prefetch(address);
        __asm__ volatile("");  // Without this, GCC drops every call of a function that only prefetches.
    }
    """
    # Asks the processor to load an address into its cache. Any address is allowed, even NULL.
    void prefetch_line(const void* address) nogil
