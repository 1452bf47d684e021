from libcpp.string cimport string

from scfgkit.native.text cimport Text, TextPtr, find, part, take


cdef enum:
    SPACE = 32
    NEWLINE = 10


cdef class LineParser:
    cdef int score_count
    cdef bint checks_encoding
    cdef long long line_number, tiny_score_line
    cdef list faults
    cdef string record

    cdef bint parse(self, Text line) except -1 nogil
    cdef bint parse_rule(self, Text line) except -1 nogil
    cdef bint fail(self, str cause, Text token) except -1 with gil
    cdef bint check_source_length(self, size_t length) except -1 nogil
    cdef inline bint take_point(self, Text* field, size_t sources, size_t targets, size_t* i, size_t* j) except -1 nogil
    cdef inline float take_score(self, Text* field) except? -1 nogil
    cdef bint reject_score(self, Text token) except -1 nogil
    cdef inline int write(self, Text text, char end) except -1 nogil
    cdef inline int write_gap(self, int index) except -1 nogil
    cdef int write_feature(self, Text name, float value) except -1 nogil


cdef inline Text no_text() noexcept nogil:
    return Text(b"", 0)

cdef inline Text take_field(TextPtr rest) noexcept nogil:
    # The text before the next `|||`. After the last field, `rest.size` is -1 and fields are empty.
    if rest.size < 0:
        return no_text()
    cdef Py_ssize_t end = find(rest[0], c'|')
    while end + 2 < rest.size:
        if rest.data[end + 1] == c'|' and rest.data[end + 2] == c'|':
            return part(take(rest, end + 3), 0, end)
        end += 1 + find(part(rest[0], end + 1, rest.size), c'|')
    cdef Text field = rest[0]
    rest.size = -1
    return field

cdef inline bint is_bracketed(Text token) noexcept nogil:
    return token.size > 2 and token.data[0] == c'[' and token.data[token.size - 1] == c']'
