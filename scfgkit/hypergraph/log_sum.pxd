# The logarithm of a sum of exponentials, taken one term at a time without overflow or underflow.

from libc.math cimport INFINITY, exp, log


cdef struct LogSum:
    double largest
    double total  # of exp(term - largest)


cdef inline LogSum empty_sum() noexcept:
    return LogSum(-INFINITY, 0)

cdef inline void add_term(LogSum* terms, double term) noexcept:
    if term > terms.largest:
        terms[0] = LogSum(term, terms.total * exp(terms.largest - term) + 1)
    elif term > terms.largest - 50:  # exp(-50) is far below a double's precision, so a smaller term adds nothing
        terms.total += exp(term - terms.largest)

cdef inline double value_of(LogSum terms) noexcept:
    return terms.largest + log(terms.total)
