"""The memory and threads that compiling may use."""

import os
from typing import NamedTuple

from scfgkit.errors import ConfigError
from scfgkit.files.sizes import parse_size
from scfgkit.log import logger
from scfgkit.store.writer import Geometry

MB = 1 << 20
FIXED_BYTES = 56 * MB  # the interpreter, its libraries, and buffers of constant size
LEAST_WORKING_BYTES = 8 * MB


class Budget(NamedTuple):
    """How the memory is shared out. Sorting and packing never overlap, but freed memory may stay with the process."""

    threads: int
    run_bytes: int
    sample_bytes: int
    dictionary_bytes: int
    shard_bytes: int
    open_runs: int
    geometry: Geometry = Geometry()

    @classmethod
    def of(cls, memory: int | str = "1G", threads: int | None = None) -> "Budget":
        working = parse_size(memory) - FIXED_BYTES
        if working < LEAST_WORKING_BYTES:
            logger.warning("compiling needs about %d MB at least", (FIXED_BYTES + LEAST_WORKING_BYTES) // MB)
            working = LEAST_WORKING_BYTES
        if threads is not None and threads < 1:
            raise ConfigError(f"the number of threads must be 1 or more, not {threads}")
        threads = min(threads or os.cpu_count() or 1, 16, working // (4 * MB))
        return cls(
            threads,
            # Each thread and the reader hold a run, which can double as records and again with its index.
            run_bytes=min(working // (8 * (threads + 1)), 64 * MB),
            sample_bytes=min(working // 32, 8 * MB),
            dictionary_bytes=working // 4,
            shard_bytes=min(working // 4, 64 * MB),
            open_runs=min(working // MB * 2, 512, max(os.sysconf("SC_OPEN_MAX") // 4, 2)),
        )
