"""A pool of memory that is handed out in order and freed at once."""

import cython
from cython import NULL, cast
from cython.cimports.libc.stdlib import free, malloc
from cython.cimports.libcpp.vector import vector

CHUNK_BYTES = cython.declare(cython.size_t, 1 << 16)


class Arena:
    """Allocations never move, so the structures in an arena can point at each other."""

    def __init__(self) -> None:
        self.chunks = vector[cython.p_char]()
        self.free_size = 0
        self.size = 0

    def __dealloc__(self) -> None:
        self.clear()

    def allocate(self, size: cython.size_t) -> cython.p_void:
        """Uninitialised memory, aligned to 8 bytes."""
        size = (size + 7) // 8 * 8
        if size >= self.free_size:
            self.free_size = 0
            chunk_bytes = max(size, CHUNK_BYTES)
            self.free_start = cast(cython.p_char, malloc(chunk_bytes))
            if self.free_start == NULL:
                raise MemoryError
            self.chunks.push_back(self.free_start)
            self.free_size = chunk_bytes
            self.size += chunk_bytes
        self.free_start += size
        self.free_size -= size
        return self.free_start - size

    def clear(self) -> cython.void:
        for chunk in self.chunks:
            free(chunk)
        self.chunks.clear()
        self.free_size = 0
        self.size = 0
