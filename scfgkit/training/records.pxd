# The record of a rule in the external sorts: four texts, then a RecordTail. Records thus sort by their first side,
# and the alignments of one rule are neighbours.

from libc.stdint cimport uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.string cimport string

from scfgkit.native.text cimport LENGTH_BYTES, Text, part, take, take_record


cdef struct RuleRecord:
    Text first  # the target side until it is counted, then the source side
    Text second
    Text gap_order  # per target gap, its source position
    Text links  # per target symbol, its source positions, then END_OF_LINKS
    uint64_t count
    uint64_t target_count  # the total count of this target side, once that is known

cdef packed struct RecordTail:
    uint64_t count
    uint64_t target_count
    uint16_t first_size
    uint16_t second_size
    uint16_t gap_order_size

cdef enum:
    END_OF_LINKS = -1
    LONG_POSITION = 255
    BATCH_BYTES = 1 << 18


cdef inline uint64_t unit_count() noexcept nogil:
    # The integer that stands for a count of 1. Counts are integers, so that no sum depends on its order, and this is
    # the least common multiple of 1 to 24, so that up to 24 rules can share it exactly.
    return 5354228880ULL

cdef inline double as_fraction(uint64_t count) noexcept nogil:
    return count / <double> unit_count()

cdef inline uint64_t rounded_up(uint64_t count) noexcept nogil:
    # The ceiling, except that rounded shares adding up to less than 1e-5 above a whole number count as that number.
    return max(<uint64_t> (as_fraction(count) + 0.99999), <uint64_t> 1)

cdef inline int write_position(string* output, int position) except -1 nogil:
    # A position takes one byte, or LONG_POSITION and two more, so that codes sort bytewise as positions do.
    cdef int code = position - END_OF_LINKS
    if code >= LONG_POSITION:
        output.push_back(<char> LONG_POSITION)
        output.push_back(<char> (code >> 8))
    output.push_back(<char> code)
    return 0

cdef inline int take_position(Text* rest) noexcept nogil:
    cdef int code = <unsigned char> take(rest, 1).data[0]
    if code == LONG_POSITION:
        code = <unsigned char> rest.data[0] << 8 | <unsigned char> rest.data[1]
        take(rest, 2)
    return code + END_OF_LINKS

cdef inline Text view(string* text) noexcept nogil:
    return Text(text.data(), text.size())

cdef inline Text rule_of(RuleRecord* record) noexcept nogil:
    # The bytes that identify a rule: its sides and gap order. The record must come from `take_rule`.
    return Text(record.first.data, record.links.data - record.first.data)

cdef inline RuleRecord take_rule(Text* batch) noexcept nogil:
    cdef Text rest = take_record(batch)
    cdef RecordTail tail
    cdef RuleRecord record
    memcpy(&tail, rest.data + rest.size - sizeof(RecordTail), sizeof(RecordTail))
    record.first = take(&rest, tail.first_size)
    record.second = take(&rest, tail.second_size)
    record.gap_order = take(&rest, tail.gap_order_size)
    record.links = part(rest, 0, rest.size - sizeof(RecordTail))
    record.count = tail.count
    record.target_count = tail.target_count
    return record

cdef inline char* put(char* place, const void* data, size_t size) noexcept nogil:
    memcpy(place, data, size)
    return place + size

cdef inline int append_rule(string* batch, RuleRecord* record) except -1 nogil:
    cdef RecordTail tail = RecordTail(
        record.count, record.target_count, record.first.size, record.second.size, record.gap_order.size
    )
    cdef uint32_t size = sizeof(RecordTail) + record.links.size
    size += tail.first_size + tail.second_size + tail.gap_order_size
    cdef size_t start = batch.size()
    batch.resize(start + LENGTH_BYTES + size)
    cdef char* place = put(&batch[0][start], &size, LENGTH_BYTES)
    place = put(place, record.first.data, record.first.size)
    place = put(place, record.second.data, record.second.size)
    place = put(place, record.gap_order.data, record.gap_order.size)
    place = put(place, record.links.data, record.links.size)
    put(place, &tail, sizeof(RecordTail))
    return 0
