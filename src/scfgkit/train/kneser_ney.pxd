cdef struct Share:
    double own  # u(w | context)
    double backoff  # b(context)
