# As in a burst trie, a small subtree of the trie is kept whole in a bucket: one record with its patterns, front-coded,
# and their rules. See docs/store-format.md. Depths count symbols below the bucket's root.

from libc.stdint cimport uint32_t
from libcpp.string cimport string

from scfgkit.store.coding cimport Cursor, put_varint, read_varint
from scfgkit.store.packed_rule cimport skip_symbols


cdef enum:
    SHARED_BITS = 3
    MAX_SHARED = 7  # in an entry's first number; if that is reached, a second number says how many more

cdef struct BucketEntry:  # one pattern
    int shared  # symbols in common with the entry before
    int depth
    Cursor symbols  # those after the shared ones
    Cursor rules  # starting with their size


cdef inline int put_entry_head(string* output, int shared, int depth) except -1 nogil:
    put_varint(output, (depth - shared) << SHARED_BITS | min(shared, <int> MAX_SHARED))
    return put_varint(output, shared - MAX_SHARED) if shared >= MAX_SHARED else 0

cdef inline BucketEntry take_entry(Cursor* cursor) noexcept:
    cdef BucketEntry entry
    cdef uint32_t head = read_varint(cursor)
    entry.shared = head & MAX_SHARED
    if entry.shared == MAX_SHARED:
        entry.shared += read_varint(cursor)
    entry.depth = entry.shared + (head >> SHARED_BITS)
    entry.symbols = cursor[0]
    skip_symbols(cursor, head >> SHARED_BITS, 0)
    entry.rules = cursor[0]
    cdef uint32_t size = read_varint(cursor)
    cursor[0] += size
    return entry

cdef inline Cursor symbol_after(BucketEntry entry, int depth) noexcept:
    # The symbol that leads on from this depth, or NULL if the entry has none there or shares it.
    if not entry.shared <= depth < entry.depth:
        return NULL
    skip_symbols(&entry.symbols, depth - entry.shared, 0)
    return entry.symbols
