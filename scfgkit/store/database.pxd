cimport cython
from libc.stdint cimport uint32_t, uint64_t

from scfgkit.native.text cimport Text
from scfgkit.store.mapping cimport MappedFile


# The layout of an LMDB 0.9 file, as far as a lookup needs it. "_AT" is an offset in bytes.
cdef enum:
    # Fields of the two meta pages that start the file. The page with the later transaction is the valid one.
    MAGIC_AT = 16
    PAGE_SIZE_AT = 40
    DEPTH_AT = 94
    ROOT_AT = 128
    TRANSACTION_AT = 144

    # Fields of a B-tree page. Its header is followed by two-byte offsets of its items, or else by one large value.
    OFFSETS_END_AT = 12
    PAGE_HEADER_BYTES = 16

    # Fields of an item. It starts with its child's six-byte page number, or in a leaf with its value's four-byte size.
    FLAGS_AT = 4
    KEY_SIZE_AT = 6
    KEY_AT = 8
    IS_LARGE = 1  # a flag: the key is followed by the number of the value's page, and not by the value


cdef struct StoredPair:
    Text first
    Text second  # in msgpack's encoding


@cython.final
cdef class Database:
    cdef MappedFile file
    cdef bint checks_keys
    cdef uint64_t page_size, root
    cdef int depth

    cdef StoredPair pair(self, bytes kind, uint32_t number) except *
    cdef Text checked(self, bytes kind, uint32_t number) except *
    cdef object unpack(self, Text packed)
    cdef Text find(self, Text key) except *
    cdef uint64_t last_item_up_to(self, Text key, uint64_t page) except? 0
    cdef Text key_of(self, uint64_t item) except *
    cdef uint64_t integer(self, uint64_t offset, int size) except? 0
    cdef Text span(self, uint64_t offset, uint64_t size) except *
