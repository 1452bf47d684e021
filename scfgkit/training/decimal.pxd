# Writes numbers as `%g` does, but several times as fast and the same in every locale.

from libc.math cimport floor, log10
from libcpp.string cimport string


cdef inline double power_of_ten(int exponent) noexcept nogil:
    # The result is exact up to 10^22.
    cdef double power = 1
    cdef double square = 10
    while exponent:
        if exponent & 1:
            power *= square
        square *= square
        exponent >>= 1
    return power

cdef inline int write_integer(string* output, int number) except -1 nogil:
    if number >= 10:
        write_integer(output, number // 10)
    output.push_back(c'0' + number % 10)
    return 0

cdef inline int write_decimal(string* output, double number) except -1 nogil:
    # Write six significant digits of a number that is not negative.
    if number == 1 or number < 1e-300:
        return write_integer(output, number == 1)
    cdef int exponent = <int> floor(log10(number))
    cdef double scaled = number * power_of_ten(5 - exponent) if exponent <= 5 else number / power_of_ten(exponent - 5)
    cdef int rest = <int> (scaled + 0.5)
    if rest >= 1000000:
        rest //= 10
        exponent += 1

    cdef char digits[6]
    cdef int place, count = 0
    for place in range(5, -1, -1):
        digits[place] = c'0' + rest % 10
        if count == 0 and rest % 10:
            count = place + 1
        rest //= 10

    cdef bint is_plain = -4 <= exponent < 6
    cdef int before_point = exponent + 1 if is_plain else 1
    if before_point <= 0:
        output.append(b"0.000", 2 - before_point)
    for place in range(max(count, before_point)):
        if place and place == before_point:
            output.push_back(c'.')
        output.push_back(digits[place])
    if not is_plain:
        output.append(b"e-0" if exponent < 0 else b"e+0", 3 if -10 < exponent < 10 else 2)
        write_integer(output, -exponent if exponent < 0 else exponent)
    return 0
