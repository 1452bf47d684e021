cimport cython
from libc.math cimport log, logf


cdef inline cython.floating floored_log(cython.floating probability) noexcept nogil:
    # The feature value of a probability. Moses uses the same floor, so that 0 has a finite value.
    if cython.floating is float:
        return max(logf(probability), <float> -100)
    else:
        return max(log(probability), -100.0)
