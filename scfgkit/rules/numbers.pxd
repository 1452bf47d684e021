# Numbers in rule tables, read the same way in every locale.

from cpython.conversion cimport PyOS_string_to_double
from libc.math cimport NAN
from libc.stdint cimport int64_t, uint64_t

from scfgkit.native.text cimport Text, bytes_of, eight_bytes, first_marked, is_blank, take, take_token


cdef extern from *:
    """
    static const double POWERS_OF_TEN[] = {
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
        1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22
    };
    """
    const double[23] POWERS_OF_TEN  # all those that a double holds exactly


cdef inline Py_ssize_t take_digits(Text* rest, uint64_t* value) noexcept nogil:
    # Appends the leading digits to `value` and returns how many there were.
    cdef Py_ssize_t count = 0
    cdef uint64_t digit
    while count < rest.size:
        digit = rest.data[count] - c'0'  # a lower byte wraps around
        if digit > 9:
            break
        value[0] = value[0] * 10 + digit
        count += 1
    take(rest, count)
    return count

cdef inline Py_ssize_t take_decimals(Text* rest, uint64_t* value) noexcept nogil:
    # `take_digits` for digits whose number varies. It sums eight in pairs, then in fours, then in one.
    if rest.size < 8:
        return take_digits(rest, value)
    cdef uint64_t digits = eight_bytes(rest.data) ^ 0x3030303030303030ULL
    cdef int count = first_marked((digits | digits + 0x7676767676767676ULL) & 0x8080808080808080ULL)
    if count == 0:
        return 0
    digits <<= 64 - 8 * count
    digits = (digits * 10 + (digits >> 8)) & 0x00FF00FF00FF00FFULL
    digits = (digits * 100 + (digits >> 16)) & 0x0000FFFF0000FFFFULL
    value[0] = value[0] * <uint64_t> POWERS_OF_TEN[count] + ((digits * 10000 + (digits >> 32)) & 0xFFFFFFFFULL)
    take(rest, count)
    return count + take_digits(rest, value)

cdef inline bint take_char(Text* rest, char wanted) noexcept nogil:
    if rest.size == 0 or rest.data[0] != wanted:
        return False
    take(rest, 1)
    return True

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

cdef inline double take_number(Text* field) except? -1 nogil:
    # Take the token at the very start, and return its correctly rounded value, or NaN if it is not a decimal number.
    cdef Text rest = field[0]
    cdef uint64_t mantissa = 0, written_exponent = 0
    cdef int sign = take_sign(&rest), exponent_sign = 1
    cdef Py_ssize_t digits = take_digits(&rest, &mantissa), decimals = 0, exponent_digits = 1
    if take_char(&rest, c'.'):
        decimals = take_decimals(&rest, &mantissa)
    if take_char(&rest, c'e') or take_char(&rest, c'E'):
        exponent_sign = take_sign(&rest)
        exponent_digits = take_digits(&rest, &written_exponent)
    if (rest.size and not is_blank(rest.data[0])) or digits + decimals == 0 or exponent_digits == 0:
        take_token(field)
        return NAN
    cdef Text token = take(field, field.size - rest.size)
    cdef int exponent = exponent_sign * <int> written_exponent - decimals
    if digits + decimals > 15 or exponent_digits > 3 or not -22 <= exponent <= 22:
        return parse_long_number(token)
    # Both operands are exact, so one multiplication or division rounds correctly (Clinger 1990).
    if exponent < 0:
        return sign * (<int64_t> mantissa / POWERS_OF_TEN[-exponent])
    return sign * (<int64_t> mantissa * POWERS_OF_TEN[exponent])

cdef inline double parse_long_number(Text token) except? -1 with gil:
    return PyOS_string_to_double(bytes_of(token), NULL, NULL)
