cdef extern from *:
    """
    static inline bool is_time_to_poll() { static unsigned calls = 0; return ++calls % 1024 == 0; }
    """
    bint is_time_to_poll()


cdef int check_interrupts() except -1

cdef inline int poll_interrupts() except -1:
    # For inner loops, whose steps take less time than a check.
    return check_interrupts() if is_time_to_poll() else 0
