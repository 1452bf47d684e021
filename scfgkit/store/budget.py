"""The memory and threads that compiling may use."""

import os
from typing import NamedTuple

from scfgkit.arguments import as_size, as_whole_number
from scfgkit.sort.external_sort import MAX_RUN_BYTES, MB, share_out
from scfgkit.store.writer import Geometry

FIXED_BYTES = 56 * MB  # the interpreter, its libraries, and buffers of constant size


class Budget(NamedTuple):
    """Each part's share of the memory. Sorting and packing get separate shares, as a process may keep freed memory."""

    threads: int
    run_bytes: int
    sample_bytes: int
    dictionary_bytes: int
    shard_bytes: int
    open_runs: int
    geometry: Geometry = Geometry()

    @classmethod
    def of(cls, memory: int | str = "1G", threads: int | None = None) -> "Budget":
        threads = None if threads is None else as_whole_number("number of threads", threads, 1)
        working, threads = share_out(as_size("memory", memory), FIXED_BYTES, 4 * MB, threads, "compiling")
        return cls(
            threads,
            # Each thread may be sorting a run, which can triple with its index, while one more run fills and one waits.
            run_bytes=min(working // (8 * (threads + 1)), MAX_RUN_BYTES),
            sample_bytes=min(working // 32, 8 * MB),
            dictionary_bytes=working // 4,
            shard_bytes=min(working // 4, 64 * MB),
            open_runs=min(working // MB * 2, 512, max(os.sysconf("SC_OPEN_MAX") // 4, 2)),
        )
