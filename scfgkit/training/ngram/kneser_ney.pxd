cdef struct Discounted:
    double own  # u(w | context)
    double backoff  # b(context)
