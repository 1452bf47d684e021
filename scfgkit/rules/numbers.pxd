# Numbers in rule tables, read the same way in every locale.

from cpython.conversion cimport PyOS_string_to_double
from libc.math cimport NAN
from libc.stdint cimport uint64_t

from scfgkit.native.text cimport Text, bytes_of, take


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

cdef inline Py_ssize_t take_digits(Text* rest, uint64_t* value) noexcept nogil:
    # Appends the leading digits to `value` and returns how many there were.
    cdef Py_ssize_t count = 0
    while count < rest.size and c'0' <= rest.data[count] <= c'9':
        value[0] = value[0] * 10 + (rest.data[count] - c'0')
        count += 1
    take(rest, count)
    return count

cdef inline bint take_char(Text* rest, char wanted) noexcept nogil:
    return take(rest, rest.size and rest.data[0] == wanted).size

cdef inline int take_sign(Text* rest) noexcept nogil:
    if take_char(rest, c'-'):
        return -1
    take_char(rest, c'+')
    return 1

cdef inline bint has_nonzero_digit(Text number) noexcept nogil:
    # Whether a decimal number differs from 0, even if it is too small for a double.
    cdef Py_ssize_t index
    for index in range(number.size):
        if number.data[index] > c'0':
            return number.data[index] <= c'9'
    return False

cdef inline double parse_number(Text token) except? -1 nogil:
    # A decimal number, correctly rounded, or NaN if the token isn't one.
    cdef Text rest = token
    cdef uint64_t mantissa = 0, written_exponent = 0
    cdef int sign = take_sign(&rest), exponent_sign = 1
    cdef Py_ssize_t digits = take_digits(&rest, &mantissa), decimals = 0, exponent_digits = 1
    if take_char(&rest, c'.'):
        decimals = take_digits(&rest, &mantissa)
    if take_char(&rest, c'e') or take_char(&rest, c'E'):
        exponent_sign = take_sign(&rest)
        exponent_digits = take_digits(&rest, &written_exponent)
    if rest.size or digits + decimals == 0 or exponent_digits == 0:
        return NAN
    cdef int exponent = exponent_sign * <int> written_exponent - decimals
    if digits + decimals > 15 or exponent_digits > 3 or not -22 <= exponent <= 22:
        with gil:
            return PyOS_string_to_double(bytes_of(token), NULL, NULL)
    # Both operands are exact, so one multiplication or division rounds correctly (Clinger 1990).
    if exponent < 0:
        return sign * (mantissa / power_of_ten(-exponent))
    return sign * (mantissa * power_of_ten(exponent))
