"""Giving freed memory back to the system."""

import cython
from cython.cimports.scfgkit.native.heap import trim_heap


def release_freed_memory() -> None:
    """Streaming through buffers of uneven size leaves holes in glibc's heap, which would otherwise stay resident."""
    with cython.nogil:
        trim_heap()
