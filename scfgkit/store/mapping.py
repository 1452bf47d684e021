"""Maps files for reading. Python's mmap keeps a descriptor open for each, and a store can have thousands."""

import os
from mmap import PAGESIZE
from pathlib import Path

import cython
from cython import NULL, cast
from cython.cimports.libc.errno import errno
from cython.cimports.posix.mman import (
    MADV_RANDOM,
    MADV_WILLNEED,
    MAP_FAILED,
    MAP_SHARED,
    PROT_READ,
    madvise,
    mmap,
    munmap,
)
from cython.cimports.scfgkit.native.text import Text

from scfgkit.errors import StoreError
from scfgkit.store.manifest import RECOMPILE

PAGE_BYTES = cython.declare(cython.size_t, PAGESIZE)
PREFETCH_BYTES = cython.declare(cython.size_t, 1 << 17)  # Linux cuts a larger request down to the disk's read-ahead


class MappedFile:
    """A file's bytes, which stay readable if it is deleted. Only `prefetch` makes the kernel read ahead."""

    def __init__(self, path: Path, size: int) -> None:
        """Checks the size, since touching a page beyond the end of the file would kill the process."""
        self.path = path
        try:
            if not path.is_file():
                raise StoreError(f"the file is missing; {RECOMPILE}", path)
            with path.open("rb", buffering=0) as file:
                if (found := os.fstat(file.fileno()).st_size) != size:
                    raise StoreError(f"the file has {found} bytes, but should have {size}; {RECOMPILE}", path)
                start = mmap(NULL, size, PROT_READ, MAP_SHARED, file.fileno(), 0)
                if start == MAP_FAILED:
                    raise OSError(errno, os.strerror(errno))
        except OSError as error:
            raise StoreError(f"cannot read: {error.strerror}", path) from error
        self.content = Text(cast(cython.p_char, start), size)
        madvise(start, size, MADV_RANDOM)

    def __dealloc__(self) -> None:
        if self.content.size:
            munmap(cast(cython.p_void, self.content.data), self.content.size)

    def prefetch(self, part: Text) -> cython.void:
        """Tell the kernel that all of `part` is about to be read."""
        start: cython.size_t = cast(cython.size_t, part.data) // PAGE_BYTES * PAGE_BYTES
        end: cython.size_t = cast(cython.size_t, part.data) + part.size
        while start + 2 * PAGE_BYTES < end:
            madvise(cast(cython.p_void, start), min(end - start, PREFETCH_BYTES), MADV_WILLNEED)
            start += PREFETCH_BYTES
