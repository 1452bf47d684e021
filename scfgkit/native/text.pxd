# Views of bytes that another object owns, and cutting them up without copying.

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_GET_SIZE
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy
from libcpp cimport bool
from libcpp.string cimport string


cdef extern from *:
    """
    #include <cstdint>
    #include <cstring>

    static inline uint64_t eight_bytes(const char *data) { uint64_t bytes; memcpy(&bytes, data, 8); return bytes; }
    static inline int first_marked(uint64_t marks) { return marks ? __builtin_ctzll(marks) / 8 : 8; }
    """
    # Testing eight bytes at once spares a loop whose end the processor can't predict.
    uint64_t eight_bytes(const char* data) nogil  # the first is the lowest: stores need a little-endian machine
    int first_marked(uint64_t marks) nogil  # the index of the first of eight bytes that is not 0, or 8

cdef struct Text:
    const char* data
    Py_ssize_t size

ctypedef Text* TextPtr
ctypedef string* StringPtr

cdef enum:
    LENGTH_BYTES = 4


cdef inline Text text_of(bytes owner) noexcept:
    return Text(PyBytes_AS_STRING(owner), PyBytes_GET_SIZE(owner))

cdef inline Text text_in(string* owner) noexcept nogil:
    return Text(owner.data(), owner.size())

cdef inline bytes bytes_of(Text text):
    return text.data[:text.size]

cdef inline Text part(Text text, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
    return Text(text.data + start, end - start)

cdef inline bool is_equal(Text a, Text b) noexcept nogil:
    return a.size == b.size and memcmp(a.data, b.data, a.size) == 0

cdef inline bool is_before(Text a, Text b) noexcept nogil:
    cdef int order = memcmp(a.data, b.data, min(a.size, b.size))
    return order < 0 or (order == 0 and a.size < b.size)

cdef inline Py_ssize_t find(Text text, char wanted) noexcept nogil:
    # The index of `wanted`, or the size if it is absent.
    cdef const char* found = <const char*> memchr(text.data, wanted, text.size)
    return text.size if found == NULL else found - text.data

cdef inline Text take(Text* rest, Py_ssize_t size) noexcept nogil:
    rest.data += size
    rest.size -= size
    return Text(rest.data - size, size)

cdef inline Text take_until(Text* rest, char end) noexcept nogil:
    # Take the text up to the first `end`, and skip that byte.
    cdef Text head = take(rest, find(rest[0], end))
    take(rest, min(rest.size, 1))
    return head

cdef inline bint is_blank(char c) noexcept nogil:
    return c == c' ' or c == c'\t' or c == c'\r'

cdef inline bint skip_blanks(Text* rest) noexcept nogil:
    # Returns whether a token follows.
    while rest.size and is_blank(rest.data[0]):
        take(rest, 1)
    return rest.size > 0

cdef inline Text take_token(Text* rest) noexcept nogil:
    # Take the next run of bytes that are not blank. It is empty at the end of the text.
    cdef Py_ssize_t size = 0
    cdef uint64_t eight
    skip_blanks(rest)
    while size + 8 <= rest.size:  # skip the bytes above the space
        eight = eight_bytes(rest.data + size)
        eight = (eight - 0x2121212121212121ULL) & ~eight & 0x8080808080808080ULL
        size += first_marked(eight)
        if eight:
            break
    while size < rest.size and not is_blank(rest.data[size]):
        size += 1
    return take(rest, size)

cdef inline Text stripped(Text text) noexcept nogil:
    skip_blanks(&text)
    while text.size and is_blank(text.data[text.size - 1]):
        text.size -= 1
    return text

cdef inline int append(string* output, Text text) except -1 nogil:
    output.append(text.data, text.size)
    return 0

# A batch is a sequence of records, each after its length.

cdef inline Py_ssize_t peek_length(Text batch) noexcept nogil:
    cdef uint32_t length = 0
    memcpy(&length, batch.data, LENGTH_BYTES)
    return length

cdef inline Text take_record(Text* batch) noexcept nogil:
    return take(batch, peek_length(take(batch, LENGTH_BYTES)))

cdef inline int append_record(string* batch, Text record) except -1 nogil:
    cdef uint32_t length = record.size
    batch.append(<const char*> &length, LENGTH_BYTES)
    return append(batch, record)
