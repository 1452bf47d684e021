# A hash of a sequence of words that can be put together from the hashes of its parts: a polynomial modulo 2^61 - 1.

from libc.stdint cimport uint64_t


cdef extern from *:
    ctypedef unsigned long long uint128 "unsigned __int128"

cdef struct TextHash:
    uint64_t value
    uint64_t shift  # the base to the power of the length


cdef inline uint64_t multiply_add(uint64_t a, uint64_t b, uint64_t c) noexcept:
    cdef uint64_t prime = 0x1FFFFFFFFFFFFFFFULL
    cdef uint128 product = <uint128> a * b + c
    cdef uint64_t folded = (<uint64_t> product & prime) + <uint64_t> (product >> 61)
    return folded - prime if folded >= prime else folded

cdef inline TextHash empty_hash() noexcept:
    return TextHash(0, 1)

cdef inline TextHash word_hash(int word) noexcept:
    return TextHash(word + 1, 0x0D6E8FEB86659FD9ULL)

cdef inline TextHash joined_hash(TextHash before, TextHash after) noexcept:
    return TextHash(multiply_add(before.value, after.shift, after.value), multiply_add(before.shift, after.shift, 0))
