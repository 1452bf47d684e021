# A priority queue of numbered items. Among equal priorities the lowest number comes first, on every platform.

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport pop_heap, push_heap
from libcpp.vector cimport vector


ctypedef vector[uint64_t] Queue  # each has the priority in its high half, as an ordered integer, and ~item in its low


cdef inline uint64_t entry_for(float priority, uint32_t item) noexcept:
    cdef uint32_t bits = 0
    memcpy(&bits, &priority, 4)
    bits ^= <uint32_t> (<int> bits >> 31) | 0x80000000U
    return <uint64_t> bits << 32 | <uint32_t> ~item

cdef inline int push(Queue* queue, float priority, uint32_t item) except -1:
    queue.push_back(entry_for(priority, item))
    push_heap(queue.begin(), queue.end())
    return 0

cdef inline uint32_t pop(Queue* queue) noexcept:
    pop_heap(queue.begin(), queue.end())
    cdef uint32_t item = ~(<uint32_t> queue.back())
    queue.pop_back()
    return item
