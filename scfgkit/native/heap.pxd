cdef extern from *:
    """
    #include <cstdlib>
    #ifdef __GLIBC__
    #include <malloc.h>
    static void trim_heap() { malloc_trim(0); }
    #else
    static void trim_heap() {}
    #endif
    """
    void trim_heap() nogil
