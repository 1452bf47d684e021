# The byte codes inside a store's records, each encoder beside its decoder. See docs/store-format.md.
# A decoder advances its cursor and trusts the bytes: the record's checksum has been checked.

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.string cimport string

from scfgkit.native.text cimport Text
from scfgkit.rules.layout cimport mark
from scfgkit.rules.numbers cimport POWERS_OF_TEN


ctypedef const uint8_t* Cursor
ctypedef Cursor* CursorPtr

cdef enum:
    # Flags in the low bits of a rule's header; the length of its target is above them.
    STARTS_GROUP = 1
    HAS_SPARSE = 2
    PLAIN_LABELS = 4  # all its labels have the code 1, and are left out; format 1 lacks this flag
    HEADER_FLAG_BITS = 3
    MAX_PLAIN_LABELS = 8

    # A symbol's code is its id + 1, or this if it is spelled out in place.
    SPELLED = 0

    # A score's first byte says how it is coded; below SHORT_SCORE it starts a three-byte decimal.
    SHORT_SCORE = 128
    LONG_SCORE = 192
    RAW_SCORE = 255
    SHORT_SCORES = 64
    MAX_SCORE_BYTES = 5
    MAX_COMMON_SCORES = 16192  # 64 + 63 * 256
    MANTISSAS = 900000  # with six digits

    # A trie node is its record's location, then these bits: a hashed set of the symbols that may follow it.
    FOLLOWER_BITS = 16
    GAP_FOLLOWS = 1
    # A location is a block's number, from 1, then an offset into the block's records.
    OFFSET_BITS = 16
    NODE_BYTES = 8
    CHECKSUM_BYTES = 4


cdef inline uint64_t location_at(uint64_t block, uint64_t offset) noexcept nogil:
    return block << OFFSET_BITS | offset

cdef inline uint64_t block_of(uint64_t location) noexcept:
    return location >> OFFSET_BITS

cdef inline Py_ssize_t offset_of(uint64_t location) noexcept:
    return location & ((1 << OFFSET_BITS) - 1)

cdef inline uint64_t in_bucket() noexcept nogil:
    # The top bit of a location, set for a bucket and for the rules inside one.
    return location_at(1U << 31, 0)


cdef inline int put_varint(string* output, uint64_t value) except -1 nogil:
    while value >= 128:
        output.push_back(<char> (value | 128))
        value >>= 7
    output.push_back(<char> value)
    return 0

cdef inline uint32_t read_varint(Cursor* cursor) noexcept:
    # One or two bytes are read without a branch, which the processor could not predict. A checksum always follows.
    cdef uint32_t goes_on = cursor[0][0] >> 7
    cdef uint32_t byte = cursor[0][1] & -goes_on
    cdef uint32_t value = cursor[0][0] & 127 | (byte & 127) << 7
    cdef int shift = 14
    cursor[0] += 1 + goes_on
    while byte >= 128 and shift < 32:
        byte = read_byte(cursor)
        value |= (byte & 127) << shift
        shift += 7
    return value

cdef inline uint32_t read_byte(Cursor* cursor) noexcept:
    cursor[0] += 1
    return cursor[0][-1]

cdef inline int put_fixed(string* output, uint32_t value, int size) except -1 nogil:
    # Writes the most significant byte first.
    while size:
        size -= 1
        output.push_back(<char> (value >> 8 * size))
    return 0

cdef inline uint32_t read_fixed(Cursor* cursor, int size) noexcept:
    cdef uint32_t value = 0
    cdef int _
    for _ in range(size):
        value = value << 8 | read_byte(cursor)
    return value

cdef inline Text read_spelling(Cursor* cursor) noexcept:
    cdef uint32_t size = read_varint(cursor)
    cursor[0] += size
    return Text(<const char*> (cursor[0] - size), size)


cdef inline float float_of(uint32_t bits) noexcept nogil:
    cdef float value = 0
    memcpy(&value, &bits, 4)
    return value

cdef inline float decimal_value(uint32_t code) noexcept nogil:
    # A code stands for a decimal with six digits, as most tools print them, from 9.99999 down to 1e-8.
    return <float> ((100000 + code % MANTISSAS) / POWERS_OF_TEN[5 + code // MANTISSAS])

cdef inline int decimal_code(uint32_t bits) noexcept nogil:
    # The code whose value is exactly the float with these bits, or -1.
    cdef float value = float_of(bits)
    # The binary exponent times log10(2), which is about 77 / 256, gives the decimal exponent or one less.
    cdef int exponent = min(max(127 - <int> (bits >> 23), 0) * 77 // 256, 7)
    exponent += value * POWERS_OF_TEN[5 + exponent] < 99999.9
    cdef double mantissa = value * POWERS_OF_TEN[5 + exponent]
    if not 99999.9 <= mantissa < 999999.4:
        return -1
    cdef int code = exponent * MANTISSAS + <int> (mantissa + 0.5) - 100000
    return code if decimal_value(code) == value else -1

cdef inline int write_score(char* output, uint32_t bits, int common_index) noexcept nogil:
    # Returns the code's length. `output` needs MAX_SCORE_BYTES, and `common_index` is the score's place in the table of
    # common scores, or -1.
    cdef int code, is_long = common_index >= SHORT_SCORES
    if common_index >= 0:
        code = common_index - SHORT_SCORES
        output[0] = <char> ((LONG_SCORE + (code >> 8)) * is_long + (SHORT_SCORE + common_index) * (1 - is_long))
        output[1] = <char> code
        return 1 + is_long
    code = decimal_code(bits)
    if code >= 0:
        output[0], output[1], output[2] = <char> (code >> 16), <char> (code >> 8), <char> code
        return 3
    output[0] = <char> RAW_SCORE
    for code in range(4):
        output[1 + code] = <char> (bits >> 24 - 8 * code)
    return MAX_SCORE_BYTES

cdef inline int read_common_index(Cursor* cursor) noexcept:
    # The next score's place in the table of common scores. For any other score it returns -1, and does not advance.
    cdef int first = cursor[0][0], is_long = first >= LONG_SCORE
    if first < SHORT_SCORE or first == RAW_SCORE:
        return -1
    cdef int long_index = (first - LONG_SCORE << 8) + cursor[0][1] + SHORT_SCORES
    cursor[0] += 1 + is_long
    return long_index & -is_long | first - SHORT_SCORE & is_long - 1

cdef inline float read_rare_score(Cursor* cursor) noexcept:
    if cursor[0][0] != RAW_SCORE:
        cursor[0] += 3
        return decimal_value(cursor[0][-3] << 16 | cursor[0][-2] << 8 | cursor[0][-1])
    read_byte(cursor)
    return float_of(read_fixed(cursor, 4))

cdef inline float read_score(Cursor* cursor, const float* common) noexcept:
    cdef int index = read_common_index(cursor)
    return common[index] if index >= 0 else read_rare_score(cursor)


cdef inline uint32_t follower_bit(Text symbol) noexcept:
    # GAP_FOLLOWS, or one of the 15 bits above it, chosen by the FNV-1a hash of a word and its space.
    if symbol.size and symbol.data[0] == mark():
        return GAP_FOLLOWS
    cdef uint32_t hashed = 2166136261U
    cdef Py_ssize_t index
    for index in range(symbol.size):
        hashed = (hashed ^ <uint8_t> symbol.data[index]) * 16777619U
    return 2 << (hashed % 15)

cdef inline int count_gaps(Text pattern) noexcept nogil:
    cdef int count = 0
    cdef Py_ssize_t index
    for index in range(pattern.size):
        count += pattern.data[index] == mark()
    return count
