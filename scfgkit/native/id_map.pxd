# A hash table from 64-bit keys to ids, with linear probing. It empties in constant time.

from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from scfgkit.native.prefetch cimport prefetch_line


cdef struct IdSlot:
    uint64_t key
    int id
    uint32_t generation  # the slot is in use when this is the table's generation

cdef struct IdMap:  # starts zeroed, as the attribute of an extension type does
    vector[IdSlot] slots
    size_t count
    uint32_t generation


cdef inline uint64_t scramble(uint64_t key) noexcept nogil:
    key *= 0x9E3779B97F4A7C15ULL
    return key ^ (key >> 32)

cdef inline uint64_t pair_key(uint32_t high, uint32_t low) noexcept nogil:
    return <uint64_t> high << 32 | low

cdef inline IdSlot* slot_for(IdMap* table, uint64_t key) noexcept nogil:
    cdef size_t mask = table.slots.size() - 1
    cdef size_t index = scramble(key) & mask
    while table.slots[index].generation == table.generation and table.slots[index].key != key:
        index = (index + 1) & mask
    return &table.slots[index]

cdef inline int find_id(IdMap* table, uint64_t key) noexcept nogil:
    # The key's id, or -1 if it has none.
    if table.count == 0:
        return -1
    cdef IdSlot* slot = slot_for(table, key)
    return slot.id if slot.generation == table.generation else -1

cdef inline void prefetch_id(IdMap* table, uint64_t key) noexcept nogil:
    if table.count:
        prefetch_line(&table.slots[scramble(key) & (table.slots.size() - 1)])

cdef inline int intern(IdMap* table, uint64_t key, int new_id) except -1 nogil:
    # The key's id, which becomes `new_id` if it had none.
    if 2 * table.count >= table.slots.size():
        grow(table)
    cdef IdSlot* slot = slot_for(table, key)
    if slot.generation != table.generation:
        slot[0] = IdSlot(key, new_id, table.generation)
        table.count += 1
    return slot.id

cdef inline int grow(IdMap* table) except -1 nogil:
    cdef vector[IdSlot] old
    cdef IdSlot slot
    old.resize(max(2 * table.slots.size(), <size_t> 64))
    old.swap(table.slots)
    table.generation = max(table.generation, <uint32_t> 1)
    for slot in old:
        if slot.generation == table.generation:
            slot_for(table, slot.key)[0] = slot
    return 0

cdef inline void clear_ids(IdMap* table) noexcept:
    table.count = 0
    table.generation += 1
    if table.generation == 0:  # after wrapping around, old slots would look current
        table.slots.clear()
